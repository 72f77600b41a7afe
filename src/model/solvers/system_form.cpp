#include "model/solvers/system_form.h"

#include <algorithm>
#include <iterator>

#include "model/solvers/solver.h"

namespace biophase {

SystemForm::SystemForm(const Binding& bound, std::vector<std::size_t> by_values)
    : binding(bound),
      graph(bound.equations.scope.graph),
      derivatives(std::move(by_values)),
      carried(bound.equations.scope.live_columns_in(system_nodes(bound.equations))) {
  const auto moves = [&](Symbol symbol) { return ramps(symbol); };
  slopes = graph.rewrite(state_slopes(binding.equations), [&](Node node) {
    const Graph::Entry entry = graph[node];
    if (entry.op != Op::less && entry.op != Op::less_equal) return node;
    const Node margin = graph.subtract(entry.operands[1], entry.operands[0]);
    if (!graph.depends(margin, moves) || graph.depends(margin, is_state) || !graph.is_affine(margin, moves))
      return node;
    tests.push_back({margin, entry.op == Op::less_equal});
    return graph.symbol(Symbol::Kind::column, test_column(tests.size() - 1));
  });
}

bool SystemForm::has_slope(Symbol symbol) const {
  if (is_state(symbol)) return true;
  return std::ranges::count(symbol.kind == Symbol::Kind::value ? derivatives : carried, symbol.index) > 0;
}

bool SystemForm::is_linear() const {
  const auto moves = [&](Symbol symbol) { return is_state(symbol) || ramps(symbol); };
  return std::ranges::all_of(slopes, [&](Node slope) { return graph.is_affine(slope, moves); });
}

std::vector<Node> SystemForm::with_derivatives(std::vector<Node> nodes, bool through_states) {
  const std::vector<Node> originals = nodes;
  for (std::size_t d = 0; d < derivatives.size(); ++d) {
    const auto slope_of = [&](Symbol symbol) {
      if (symbol.kind == Symbol::Kind::value) return symbol.index == derivatives[d] ? Graph::kOne : Graph::kZero;
      if (is_state(symbol))
        return through_states ? graph.symbol(symbol.kind, (d + 1) * slopes.size() + symbol.index) : Graph::kZero;
      const auto k = static_cast<std::size_t>(std::ranges::find(carried, symbol.index) - carried.begin());
      return k < carried.size() ? graph.symbol(symbol.kind, carried_slope_column(k, d)) : Graph::kZero;
    };
    std::ranges::copy(graph.differentiate(originals, slope_of), std::back_inserter(nodes));
  }
  return nodes;
}

}  // namespace biophase
