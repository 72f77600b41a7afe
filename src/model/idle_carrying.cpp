#include "model/idle_carrying.h"

#include <algorithm>
#include <bitset>
#include <map>

#include "model/language/random_errors.h"
#include "model/language/scalar_program.h"
#include "model/mixture.h"
#include "warnings/models.h"

namespace biophase {
namespace {

constexpr std::size_t kMostFollowed = 256;
using CarriedColumns = std::bitset<kMostFollowed>;

/// The carried columns that each part of the model reads, in the rows that take one way through its choices.
struct Reads {
  CarriedColumns slopes;
  CarriedColumns initial;
  CarriedColumns doses;
  std::vector<CarriedColumns> endpoints;
  std::vector<CarriedColumns> values;  // of each carried column
};

std::vector<Node*> parts_of(Endpoint& endpoint) {
  std::vector<Node*> parts{&endpoint.mean, &endpoint.variance, &endpoint.deviance};
  for (std::vector<Node>* list : {&endpoint.arguments, &endpoint.error_slopes}) {
    for (Node& node : *list) parts.push_back(&node);
  }
  return parts;
}

std::vector<Node*> parts_of(State& state) {
  std::vector<Node*> parts{&state.derivative, &state.initial, &state.bioavailability, &state.lag};
  for (std::optional<Node>* node : {&state.rate, &state.duration}) {
    if (*node) parts.push_back(&**node);
  }
  return parts;
}

class CarryingTracer {
 public:
  CarryingTracer(Binding& binding, std::vector<std::size_t> carried)
      : binding_(binding), scope_(binding.equations.scope), carried_(std::move(carried)) {
    const Graph& graph = scope_.graph;
    const std::vector<bool> unknown = graph.dependents([&](Symbol symbol) {
      if (symbol.kind == Symbol::Kind::value) return symbol.index != class_;
      return is_state(symbol) || scope_.is_live(symbol) || error_of(scope_, symbol);
    });
    only_at_rows_ = graph.dependents([&](Symbol symbol) {
      return symbol.kind == Symbol::Kind::column &&
             binding.columns[symbol.index].interpolation != Interpolation::next;
    });
    const std::vector<bool> carries = graph.dependents([&](Symbol symbol) { return place_of(symbol).has_value(); });
    for (Node node = 0; node < graph.size(); ++node) {
      if (!carries[node]) continue;
      nodes_.push_back(node);
      const Op op = graph[node].op;
      const int deciding = op == Op::select ? 1 : (op == Op::multiply || op == Op::scale ? 2 : 0);
      for (int k = 0; k < deciding; ++k) {
        const Node operand = graph[node].operands.at(k);
        if (!unknown[operand] && test_of_.try_emplace(operand, tests_.size()).second) tests_.push_back(operand);
      }
    }
    program_ = ScalarProgram(graph, tests_);
  }

  void run() {
    const std::size_t classes = binding_.model.mixture ? binding_.model.mixture->probabilities.size() : 1;
    for (std::size_t s = 0; s < binding_.subjects.size(); ++s) {
      for (std::size_t k = 1; k <= classes; ++k) trace(s, static_cast<double>(k));
    }
    for (State& state : binding_.equations.states) drop(parts_of(state), by_states_);
    for (Endpoint& endpoint : binding_.equations.endpoints) drop(parts_of(endpoint), by_endpoints_);
  }

 private:
  std::optional<std::size_t> place_of(Symbol symbol) const {
    const auto found = std::ranges::find(carried_, symbol.index);
    if (symbol.kind != Symbol::Kind::column || found == carried_.end()) return std::nullopt;
    return static_cast<std::size_t>(found - carried_.begin());
  }

  std::vector<CarriedColumns> reads_of_nodes(const std::vector<bool>& holds, bool between_rows) const {
    const Graph& graph = scope_.graph;
    std::vector<CarriedColumns> reads(graph.size());
    const auto is = [&](Node node, bool value) {
      return test_of_.contains(node) && !(between_rows && only_at_rows_[node]) && holds[test_of_.at(node)] == value;
    };
    for (const Node node : nodes_) {
      const Graph::Entry& entry = graph[node];
      const auto [a, b, c] = entry.operands;
      const bool is_product = entry.op == Op::multiply || entry.op == Op::scale;
      if (entry.op == Op::symbol) {
        reads[node].set(place_of(entry.symbol).value());
      } else if (entry.op == Op::select && (is(a, true) || is(a, false))) {
        reads[node] = reads[a] | reads[is(a, true) ? b : c];
      } else if (is_product && (is(a, false) || is(b, false))) {
        reads[node] = reads[is(a, false) ? a : b];
      } else {
        reads[node] = reads[a] | reads[b] | reads[c];
      }
    }
    return reads;
  }

  const Reads& reads_at(const SubjectInputs& inputs, std::size_t row, double own_class) {
    std::vector<double> results(tests_.size());
    program_.run(
        [&](Symbol symbol) { return symbol.kind == Symbol::Kind::value ? own_class : inputs.source(symbol)[row]; },
        results);
    const auto [found, is_new] = ways_.try_emplace(std::vector<bool>(results.begin(), results.end()));
    Reads& reads = found->second;
    if (!is_new) return reads;
    const std::vector<CarriedColumns> of = reads_of_nodes(found->first, false);
    const std::vector<CarriedColumns> between = reads_of_nodes(found->first, true);
    for (const State& state : binding_.equations.states) {
      reads.slopes |= between[state.derivative] | between[state.rate.value_or(Graph::kZero)];
      reads.initial |= of[state.initial];
      for (const Node node : {state.bioavailability, state.lag, state.rate.value_or(Graph::kZero),
                              state.duration.value_or(Graph::kZero)})
        reads.doses |= of[node];
    }
    for (Endpoint& endpoint : binding_.equations.endpoints) {
      reads.endpoints.emplace_back();
      for (const Node* node : parts_of(endpoint)) reads.endpoints.back() |= of[*node];
    }
    for (const std::size_t place : carried_) reads.values.push_back(of[scope_.made.at(place).value]);
    return reads;
  }

  void trace(std::size_t s, double own_class) {
    const Subject& subject = binding_.subjects[s];
    const SubjectInputs& inputs = binding_.inputs[s];
    const Dosing& dosing = inputs.dosing;
    const double* endpoints = inputs.source({Symbol::Kind::column, binding_.endpoint_column()});
    CarriedColumns unset;
    for (std::size_t k = 0; k < carried_.size(); ++k) unset[k] = scope_.made.at(carried_[k]).unset;
    for (std::size_t row = 0; row < subject.time.size(); ++row) {
      const Reads& reads = reads_at(inputs, row, own_class);
      const bool starts = row == 0 || std::ranges::binary_search(dosing.resets, row);
      const bool has_dose = std::ranges::binary_search(dosing.doses, row, {}, &Dose::row);
      const CarriedColumns& of_endpoint = reads.endpoints[static_cast<std::size_t>(endpoints[row])];
      CarriedColumns of_states = starts ? reads.initial : CarriedColumns();
      if (has_dose) of_states |= reads.doses;
      if (row > 0) by_states_ |= of_states | reads.slopes;
      if (row > 0) by_endpoints_ |= of_endpoint;

      if (!starts && subject.time[row] > subject.time[row - 1]) of_states |= reads.slopes;
      if (std::ranges::binary_search(subject.observed, row)) of_states |= of_endpoint;
      const CarriedColumns before = unset;
      for (std::size_t k = 0; k < carried_.size() && before.any(); ++k) {
        if (of_states[k] && before[k]) warn_of(k, subject);
        unset[k] = (reads.values[k] & before).any();
      }
    }
  }

  void warn_of(std::size_t k, const Subject& subject) {
    if (!warned_.emplace(k, subject.id).second) return;
    const ColumnUse& use = scope_.columns[carried_[k]];
    binding_.warnings.add(warning<warn::kReadBeforeSet>(use.name).at(use.where).about({subject.id}));
  }

  /// At a subject's first row a carried column is its `first`, so that can stand for one that no later row reads.
  void drop(const std::vector<Node*>& parts, const CarriedColumns& needed) {
    Graph& graph = scope_.graph;
    std::vector<Node> nodes;
    nodes.reserve(parts.size());
    for (const Node* part : parts) nodes.push_back(*part);
    nodes = graph.substitute(nodes, [&](Symbol symbol) {
      const std::optional<std::size_t> k = place_of(symbol);
      const bool is_idle = k && !needed[*k] && scope_.is_live(symbol) &&
                           graph[scope_.made.at(symbol.index).first].op == Op::constant;
      return is_idle ? scope_.made.at(symbol.index).first : graph.symbol(symbol.kind, symbol.index);
    });
    for (std::size_t k = 0; k < parts.size(); ++k) *parts[k] = nodes[k];
  }

  Binding& binding_;
  Scope& scope_;
  std::vector<std::size_t> carried_;  // places among the columns
  std::optional<std::size_t> class_ = class_position(binding_.model);
  std::vector<Node> nodes_;  // that depend on a carried column
  std::vector<Node> tests_;  // that the data decide, and on which it depends what those nodes read
  std::map<Node, std::size_t> test_of_;
  std::vector<bool> only_at_rows_;  // for each node: it may be otherwise in the interval that leads to a row
  ScalarProgram program_;
  std::map<std::vector<bool>, Reads> ways_;
  CarriedColumns by_states_;
  CarriedColumns by_endpoints_;
  std::set<std::pair<std::size_t, std::string>> warned_;
};

}  // namespace

void drop_idle_carrying(Binding& binding) {
  std::vector<std::size_t> carried;
  bool matters = false;
  for (const auto& [place, made] : binding.equations.scope.made) {
    if (made.kind != MadeColumn::Kind::carried) continue;
    carried.push_back(place);
    matters = matters || made.live || made.unset;
  }
  // With a delay, a row sees other rows' columns.
  if (matters && carried.size() <= kMostFollowed && !binding.equations.has_delay())
    CarryingTracer(binding, carried).run();
}

}  // namespace biophase
