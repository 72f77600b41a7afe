#include "model/solvers/state_feedback.h"

namespace biophase {

StateFeedback::StateFeedback(SystemForm& form) : columns_(form.carried), place_of_(form.columns(), -1) {
  if (columns_.empty()) return;
  for (std::size_t column = form.carried_slope_column(0, 0); column < form.test_column(0); ++column)
    columns_.push_back(column);
  for (std::size_t k = 0; k < columns_.size(); ++k) place_of_[columns_[k]] = static_cast<std::ptrdiff_t>(k);
  const auto program_of = [&](Node MadeColumn::*part) {
    std::vector<Node> nodes;
    nodes.reserve(form.carried.size());
    for (const std::size_t place : form.carried) nodes.push_back(form.binding.equations.scope.made.at(place).*part);
    nodes = form.with_derivatives(nodes, true);
    return ScalarProgram(form.graph, nodes);
  };
  first_ = program_of(&MadeColumn::first);
  next_ = program_of(&MadeColumn::value);
}

StateFeedback::Rows::Rows(const StateFeedback& feedback, const SubjectInputs& inputs,
                          std::span<const double> values)
    : feedback_(feedback), inputs_(inputs), values_(values) {
  if (!feedback.columns_.empty() && inputs.padded.front().size() > 1) add_row(feedback.first_, 0, {});
}

void StateFeedback::Rows::add_row(const ScalarProgram& program, std::size_t from, std::span<const double> states) {
  const std::size_t end = carried_.size();
  carried_.resize(end + program.size());
  program.run([&](Symbol symbol) { return is_state(symbol) ? states[symbol.index] : at(symbol, from); },
              std::span(carried_).subspan(end));
}

void StateFeedback::Rows::set_carried(std::size_t row, Interval& interval) const {
  const std::vector<std::size_t>& columns = feedback_.columns_;
  for (std::size_t k = 0; k < columns.size(); ++k)
    interval.start[columns[k]] = interval.end[columns[k]] = carried_[row * columns.size() + k];
}

}  // namespace biophase
