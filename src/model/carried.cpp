#include "model/carried.h"

#include <algorithm>

namespace biophase {

Carried::Carried(const Binding& binding, std::span<const Node> outputs, std::size_t first, std::size_t derivatives)
    : binding_(binding),
      first_(first),
      width_(1 + derivatives),
      places_(binding.equations.scope.live_columns_in(outputs)) {}

std::vector<Node> Carried::in(Graph& graph, std::span<const Node> nodes) const {
  if (empty()) return {nodes.begin(), nodes.end()};
  return graph.substitute(nodes, [&](Symbol symbol) {
    if (!binding_.equations.scope.is_live(symbol)) return graph.symbol(symbol.kind, symbol.index);
    return graph.symbol(
        Symbol::Kind::state,
        first_ + static_cast<std::size_t>(std::ranges::find(places_, symbol.index) - places_.begin()));
  });
}

void Carried::compile(Graph& graph, const Seen& seen, const Slopes& slopes) {
  if (empty()) return;
  const auto program_of = [&](Node MadeColumn::*part) {
    std::vector<Node> nodes;
    nodes.reserve(places_.size());
    for (const std::size_t place : places_) nodes.push_back(binding_.equations.scope.made.at(place).*part);
    nodes = in(graph, seen(nodes));
    std::vector<Node> outputs = nodes;
    for (std::size_t d = 0; d + 1 < width_; ++d) std::ranges::copy(slopes(nodes, d), std::back_inserter(outputs));
    return ScalarProgram(graph, outputs, [&](Symbol symbol) { return binding_.varies(symbol); });
  };
  at_first_ = program_of(&MadeColumn::first);
  next_ = program_of(&MadeColumn::value);
}

void Carried::fill(std::size_t subject, std::span<const double> values, double* trajectory) const {
  const std::size_t rows = binding_.subjects[subject].time.size();
  if (empty() || rows == 0) return;
  std::size_t from = 0;
  const auto source = [&](Symbol symbol) {
    if (symbol.kind == Symbol::Kind::value) return values[symbol.index];
    return is_state(symbol) ? trajectory[symbol.index * rows + from]
                            : binding_.inputs[subject].source(symbol)[from];
  };
  thread_local std::vector<double> registers;
  thread_local std::vector<double> results;
  results.resize(columns());
  at_first_.run(source, results);
  next_.prepare(source, registers);
  for (std::size_t row = 0; row < rows; from = row++) {
    if (row > 0) next_.finish(source, registers, results);
    for (std::size_t k = 0; k < results.size(); ++k) trajectory[(first_ + k) * rows + row] = results[k];
  }
}

}  // namespace biophase
