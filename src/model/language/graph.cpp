#include "model/language/graph.h"

#include <algorithm>
#include <bit>

namespace biophase {

Graph::Graph() {
  constant(0);
  constant(1);
}

Node Graph::intern(const Entry& entry) {
  const auto [found, added] =
      known_.try_emplace({entry.op, entry.operands, std::bit_cast<std::uint64_t>(entry.constant), entry.symbol.kind,
                          entry.symbol.index},
                         static_cast<Node>(entries_.size()));
  if (added) entries_.push_back(entry);
  return found->second;
}

Node Graph::constant(double value) { return intern({Op::constant, {}, value == 0 ? 0 : value, {}}); }

Node Graph::symbol(Symbol::Kind kind, std::size_t index) { return intern({Op::symbol, {}, 0, {kind, index}}); }

// For the operations that commute, make() has put a constant 0 or 1 first.
std::optional<Node> Graph::simplify(Op op, Node a, Node b, Node c) {
  switch (op) {
    case Op::select:
      if (b == c) return b;
      if (entries_[a].op == Op::constant) return a != kZero ? b : c;
      break;
    case Op::add:
      if (a == kZero) return b;
      break;
    case Op::subtract:
      if (b == kZero) return a;
      if (a == kZero) return make(Op::negate, b);
      // 1 - pnorm(x) is pnorm(-x), which keeps its digits in the tail.
      for (std::size_t k = 0; k < 2 && a == kOne && entries_[b].op == Op::multiply; ++k) {
        const Node factor = entries_[b].operands.at(k);
        const Entry other = entries_[entries_[b].operands.at(1 - k)];
        if (entries_[factor].op == Op::constant && entries_[factor].constant == 0.5 && other.op == Op::erfc)
          return multiply(factor, make(Op::erfc, make(Op::negate, other.operands[0])));
      }
      break;
    case Op::multiply:
    case Op::scale:
      if (a == kZero) return kZero;
      if (a == kOne) return b;
      break;
    case Op::divide:
      if (a == kZero || b == kOne) return a;
      break;
    case Op::negate:
      if (entries_[a].op == Op::negate) return entries_[a].operands[0];
      break;
    default:
      break;
  }
  return std::nullopt;
}

Node Graph::make(Op op, Node a, Node b, Node c) {
  if (b < a && (op == Op::add || op == Op::multiply || op == Op::scale || op == Op::equal)) std::swap(a, b);
  if (entries_[a].op == Op::constant && entries_[b].op == Op::constant && entries_[c].op == Op::constant) {
    return constant(evaluate(op, entries_[a].constant, entries_[b].constant, entries_[c].constant));
  }
  if (const std::optional<Node> simpler = simplify(op, a, b, c)) return *simpler;
  return intern({op, {a, b, c}, 0, {}});
}

Node Graph::power(Node base, Node exponent) {
  if (exponent == kZero) return kOne;
  if (exponent == kOne) return base;
  if (exponent == constant(2)) return multiply(base, base);
  return make(Op::power, base, exponent, make(Op::log, base));
}

std::vector<Node> Graph::reachable(std::span<const Node> roots) const {
  std::vector<bool> needed(entries_.size());
  for (const Node root : roots) needed[root] = true;
  std::vector<Node> nodes;
  for (auto node = static_cast<Node>(entries_.size()); node-- > 0;) {
    if (!needed[node]) continue;
    nodes.push_back(node);
    for (int k = 0; k < operand_count(entries_[node].op); ++k) needed[entries_[node].operands.at(k)] = true;
  }
  std::reverse(nodes.begin(), nodes.end());
  return nodes;
}

std::vector<bool> Graph::dependents(const SymbolTest& on) const {
  std::vector<bool> result(entries_.size());
  for (std::size_t node = 0; node < entries_.size(); ++node) {
    const auto [a, b, c] = entries_[node].operands;
    result[node] =
        entries_[node].op == Op::symbol ? on(entries_[node].symbol) : result[a] || result[b] || result[c];
  }
  return result;
}

// The test is put only to the symbols that the roots read. A solver's graph has others, which it may not know.
bool Graph::depends(std::span<const Node> roots, const SymbolTest& on) const {
  return std::ranges::any_of(
      reachable(roots), [&](Node node) { return entries_[node].op == Op::symbol && on(entries_[node].symbol); });
}

bool Graph::is_affine(Node root, const SymbolTest& in) const {
  std::vector<int> degree(entries_.size());
  for (const Node node : reachable(std::array{root})) {
    const Entry& entry = entries_[node];
    const int a = degree[entry.operands[0]];
    const int b = degree[entry.operands[1]];
    const int c = degree[entry.operands[2]];
    switch (entry.op) {
      case Op::symbol:
        degree[node] = in(entry.symbol) ? 1 : 0;
        break;
      case Op::add:
      case Op::subtract:
      case Op::negate:
        degree[node] = std::max(a, b);
        break;
      case Op::multiply:
      case Op::scale:
        degree[node] = a + b;
        break;
      case Op::divide:
        degree[node] = a + 2 * b;
        break;
      case Op::select:
        degree[node] = std::max({2 * a, b, c});
        break;
      default:
        degree[node] = 2 * std::max({a, b, c});
    }
    if (degree[node] > 1) return false;
  }
  return true;
}

std::vector<Node> Graph::transform(std::span<const Node> roots,
                                   const std::function<Node(Node, const std::array<Node, 3>&)>& rule) {
  std::vector<Node> image(entries_.size(), kZero);
  for (const Node node : reachable(roots)) {
    const auto [a, b, c] = entries_[node].operands;
    image[node] = rule(node, {image[a], image[b], image[c]});
  }
  std::vector<Node> images;
  images.reserve(roots.size());
  for (const Node root : roots) images.push_back(image[root]);
  return images;
}

std::vector<Node> Graph::rewrite(std::span<const Node> roots, const std::function<Node(Node)>& replacement) {
  return transform(roots, [&](Node node, const std::array<Node, 3>& operands) {
    const Op op = entries_[node].op;
    return replacement(operand_count(op) == 0 ? node : make(op, operands[0], operands[1], operands[2]));
  });
}

std::vector<Node> Graph::substitute(std::span<const Node> roots, const SymbolRule& replacement) {
  return transform(roots, [&](Node node, const std::array<Node, 3>& operands) {
    const Entry entry = entries_[node];
    if (entry.op == Op::constant) return node;
    return entry.op == Op::symbol ? replacement(entry.symbol)
                                  : make(entry.op, operands[0], operands[1], operands[2]);
  });
}

}  // namespace biophase
