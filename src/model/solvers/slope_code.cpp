#include "model/solvers/slope_code.h"

#include <algorithm>
#include <map>

namespace biophase {
namespace {

bool has_steps(Op op) { return op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::floor; }

/// A sum keeps the order of its terms, and no product is spread over one, so that what cancels as it is written
/// still does. Whatever a test reads is not rearranged at all, since the last bit may decide it.
class SlopeCompiler {
 public:
  SlopeCompiler(Graph& graph, std::span<const Node> slopes, const Graph::SymbolTest& ramps,
                const Graph::SymbolTest& has_slope)
      : graph_(graph),
        slopes_(slopes),
        nodes_(graph.reachable(slopes)),
        moves_(graph.dependents([&](Symbol symbol) { return is_state(symbol) || ramps(symbol); })),
        has_slope_(graph.dependents(has_slope)),
        verbatim_(graph.size()),
        uses_(graph.size()),
        sums_(graph.size()) {
    for (const Node slope : slopes) ++uses_[slope];
    for (std::size_t k = nodes_.size(); k-- > 0;) {
      const Graph::Entry& entry = graph[nodes_[k]];
      for (const Node operand : operands_of(entry)) {
        ++uses_[operand];
        if (verbatim_[nodes_[k]] || has_steps(entry.op)) verbatim_[operand] = true;
      }
    }
    for (const Node node : nodes_) {
      if (moves(node)) sums_[node] = as_sum(node);
    }
  }

  void emit(SlopeCode& code) {
    const std::vector<Node> needed = needed_nodes();
    const std::size_t states = slopes_.size();
    std::vector<Node> computed;
    for (const Node node : needed) {
      const Graph::Entry& entry = graph_[node];
      if (!moves(node)) {
        code.constants.push_back(node);
      } else if (entry.op != Op::symbol) {
        computed.push_back(node);
      } else if (is_state(entry.symbol)) {
        place_[node] = entry.symbol.index;
      } else {
        place_[node] = states + code.ramp_columns.size();
        code.ramp_columns.push_back(entry.symbol.index);
      }
    }
    code.registers = states + code.ramp_columns.size();
    for (const Node node : code.constants) place_[node] = code.registers++;
    for (const Node node : computed) {
      place_[node] = code.registers++;
      code.instructions.push_back(instruction_for(node, code));
    }
    for (const Node slope : slopes_) code.slopes.push_back(add_terms(opened(slope), code));
  }

 private:
  struct Product {
    Node left, right;  // the left is the constant, if either is
  };
  using Sum = std::vector<Product>;

  // A power's third operand is a logarithm that the kernel takes itself.
  static std::span<const Node> operands_of(const Graph::Entry& entry) {
    return std::span(entry.operands).first(entry.op == Op::power ? 2 : operand_count(entry.op));
  }

  bool moves(Node node) const { return node < moves_.size() && moves_[node]; }
  bool is_scaled(const Sum& sum) const { return sum.size() == 1 && !moves(sum[0].left); }

  /// The terms that a node brings to a sum: its own, unless that would repeat their work.
  Sum opened(Node node) const {
    if (node == Graph::kZero) return {};
    if (!moves(node)) return {{node, Graph::kOne}};
    const Sum& own = sums_[node];
    if (!verbatim_[node] && !own.empty() && (uses_[node] == 1 || own.size() == 1)) return own;
    return {{Graph::kOne, node}};
  }

  /// A node as a constant times one register.
  Product factored(Node node) const {
    const Sum sum = opened(node);
    return is_scaled(sum) ? sum[0] : Product{Graph::kOne, node};
  }

  Product negated(Node node) {
    const Product product = factored(node);
    return {graph_.make(Op::negate, product.left), product.right};
  }

  /// Empty if the node is no sum of products.
  Sum as_sum(Node node) {
    const Op op = graph_[node].op;
    const Node a = graph_[node].operands[0];
    const Node b = graph_[node].operands[1];
    if (op == Op::negate) return {negated(a)};
    if (op == Op::multiply && moves(a) && moves(b)) return {{a, b}};
    if (op == Op::multiply) {
      const Product product = factored(moves(a) ? a : b);
      return {{graph_.multiply(product.left, moves(a) ? b : a), product.right}};
    }
    if (op == Op::divide && !moves(b) && !verbatim_[node]) {
      const Product product = factored(a);
      return {{graph_.divide(product.left, b), product.right}};
    }
    if (op != Op::add && op != Op::subtract) return {};
    Sum first = opened(a);
    Sum second = op == Op::add ? opened(b) : Sum{negated(b)};
    if (first.size() == 1 && second.size() > 1) first.swap(second);
    first.push_back(second.size() == 1 ? second[0] : Product{Graph::kOne, b});
    return first;
  }

  /// Those that need a register, operands first.
  std::vector<Node> needed_nodes() const {
    std::vector<bool> needed(graph_.size());
    const auto need = [&](const Sum& sum) {
      for (const Product& product : sum) needed[product.left] = needed[product.right] = true;
    };
    for (const Node slope : slopes_) need(opened(slope));
    std::vector<Node> nodes;
    for (std::size_t k = nodes_.size(); k-- > 0;) {
      const Node node = nodes_[k];
      if (!needed[node] || !moves(node)) continue;
      need(sums_[node]);
      for (const Node operand : operands_of(graph_[node])) needed[operand] = needed[operand] || sums_[node].empty();
    }
    for (Node node = 0; node < needed.size(); ++node) {
      if (needed[node]) nodes.push_back(node);
    }
    return nodes;
  }

  SlopeCode::Terms add_terms(const Sum& sum, SlopeCode& code) const {
    const auto begin = static_cast<std::uint32_t>(code.terms.size());
    for (const Product& product : sum) code.terms.push_back({place_.at(product.left), place_.at(product.right)});
    return {begin, static_cast<std::uint32_t>(code.terms.size())};
  }

  SlopeCode::Kind kind_of(const Graph::Entry& entry) const {
    using Kind = SlopeCode::Kind;
    if (has_steps(entry.op) || entry.op == Op::abs) return Kind::test;
    if (entry.op == Op::power) return has_slope_[entry.operands[1]] ? Kind::power : Kind::fixed_power;
    if (entry.op == Op::divide) return Kind::divide;
    if (entry.op == Op::exp) return Kind::exp;
    if (entry.op == Op::log) return Kind::log;
    return entry.op == Op::select ? Kind::select : Kind::function;
  }

  SlopeCode::Instruction instruction_for(Node node, SlopeCode& code) const {
    const Graph::Entry& entry = graph_[node];
    if (!sums_[node].empty()) {
      const SlopeCode::Terms terms = add_terms(sums_[node], code);
      return {SlopeCode::Kind::sum, entry.op, place_.at(node), terms.begin, terms.end, 0};
    }
    std::array<std::uint32_t, 3> places{};
    std::ranges::transform(operands_of(entry), places.begin(), [&](Node operand) { return place_.at(operand); });
    const SlopeCode::Kind kind = kind_of(entry);
    if (kind == SlopeCode::Kind::test) places[2] = code.tests++;
    return {kind, entry.op, place_.at(node), places[0], places[1], places[2]};
  }

  Graph& graph_;
  std::span<const Node> slopes_;
  std::vector<Node> nodes_;
  std::vector<bool> moves_;  // between events
  std::vector<bool> has_slope_;
  std::vector<bool> verbatim_;
  std::vector<int> uses_;
  std::vector<Sum> sums_;
  std::map<Node, std::uint32_t> place_;
};

}  // namespace

SlopeCode::SlopeCode(Graph& graph, std::span<const Node> state_slopes, const Graph::SymbolTest& ramps,
                     const Graph::SymbolTest& has_slope) {
  SlopeCompiler(graph, state_slopes, ramps, has_slope).emit(*this);
}

}  // namespace biophase
