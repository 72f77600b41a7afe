#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "model/language/operation.h"

namespace biophase {

/// An unknown in an expression.
struct Symbol {
  enum class Kind : std::uint8_t {
    value,          ///< a parameter's individual value, or a residual variance
    column,         ///< a data column at the row
    column_before,  ///< the same at the row before
    state,          ///< a state; further on, its derivatives by the values
  };
  Kind kind = Kind::value;
  std::size_t index = 0;

  bool operator==(const Symbol&) const = default;
};

/// An expression, as its position in a Graph.
using Node = std::uint32_t;

/// Expressions that share their common parts: the same expression is always the same node. Constants are folded
/// and identities such as x * 1 dropped as nodes are made. A node comes after its operands, so no pass recurses.
class Graph {
 public:
  struct Entry {
    Op op = Op::constant;
    std::array<Node, 3> operands{};
    double constant = 0;
    Symbol symbol;
  };
  using SymbolRule = std::function<Node(Symbol)>;
  using SymbolTest = std::function<bool(Symbol)>;

  static constexpr Node kZero = 0;
  static constexpr Node kOne = 1;

  Graph();

  Node constant(double value);
  Node symbol(Symbol::Kind kind, std::size_t index);
  Node make(Op op, Node a, Node b = kZero, Node c = kZero);

  Node add(Node a, Node b) { return make(Op::add, a, b); }
  Node subtract(Node a, Node b) { return make(Op::subtract, a, b); }
  Node multiply(Node a, Node b) { return make(Op::multiply, a, b); }
  Node divide(Node a, Node b) { return make(Op::divide, a, b); }
  Node is_zero(Node a) { return make(Op::equal, a, kZero); }
  Node power(Node base, Node exponent);

  const Entry& operator[](Node node) const { return entries_[node]; }
  std::size_t size() const { return entries_.size(); }

  /// The roots and all that they are made of, operands first.
  std::vector<Node> reachable(std::span<const Node> roots) const;
  /// For every node, whether it depends on a chosen symbol.
  std::vector<bool> dependents(const SymbolTest& on) const;
  bool depends(std::span<const Node> roots, const SymbolTest& on) const;
  bool depends(Node root, const SymbolTest& on) const { return depends(std::array{root}, on); }
  /// Whether the root is a constant plus a multiple of each chosen symbol. It judges by form, so a step such as
  /// if(x > 1, a, b) is not affine in x, although its derivative holds no x.
  bool is_affine(Node root, const SymbolTest& in) const;

  /// The roots with every symbol replaced.
  std::vector<Node> substitute(std::span<const Node> roots, const SymbolRule& replacement);
  /// The roots with every node replaced. The rule is given the node as it stands once its operands have been.
  std::vector<Node> rewrite(std::span<const Node> roots, const std::function<Node(Node)>& replacement);
  /// The roots' derivatives, given that of every symbol.
  std::vector<Node> differentiate(std::span<const Node> roots, const SymbolRule& derivative);
  /// The roots' partial derivatives by one symbol.
  std::vector<Node> differentiate(std::span<const Node> roots, Symbol by);

 private:
  Node intern(const Entry& entry);
  std::optional<Node> simplify(Op op, Node a, Node b, Node c);
  /// Maps each reachable node to `rule(node, the images of its operands)`.
  std::vector<Node> transform(std::span<const Node> roots,
                              const std::function<Node(Node, const std::array<Node, 3>&)>& rule);

  std::vector<Entry> entries_;
  std::map<std::tuple<Op, std::array<Node, 3>, std::uint64_t, Symbol::Kind, std::size_t>, Node> known_;
};

inline bool is_state(Symbol symbol) { return symbol.kind == Symbol::Kind::state; }

}  // namespace biophase
