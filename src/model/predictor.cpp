#include "biophase/model/predictor.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <stdexcept>

#include "core/text.h"
#include "model/carried.h"
#include "model/delays.h"
#include "model/error_links.h"
#include "model/events/binding.h"
#include "model/language/program.h"
#include "model/language/random_errors.h"
#include "model/responses/family.h"
#include "model/solvers/solver.h"

namespace biophase {
namespace {

std::atomic<std::uint64_t> next_identity = 1;

/// Whichever endpoint a row observes.
Endpoint observed_endpoint(Graph& g, const Binding& binding) {
  std::vector<Endpoint> endpoints = binding.equations.endpoints;
  std::size_t arguments = 0;
  for (const Endpoint& endpoint : endpoints) arguments = std::max(arguments, endpoint.arguments.size());
  for (Endpoint& endpoint : endpoints) {
    endpoint.arguments.resize(arguments, Graph::kZero);
    endpoint.error_slopes.resize(binding.equations.scope.errors.size(), Graph::kZero);
  }
  Endpoint observed = endpoints[0];
  for (std::size_t k = 1; k < endpoints.size(); ++k) {
    const Node chosen = g.make(Op::equal, g.symbol(Symbol::Kind::column, binding.endpoint_column()),
                               g.constant(static_cast<double>(k)));
    for (Node Endpoint::*part : {&Endpoint::mean, &Endpoint::variance, &Endpoint::delay, &Endpoint::deviance})
      observed.*part = g.make(Op::select, chosen, endpoints[k].*part, observed.*part);
    for (std::vector<Node> Endpoint::*list : {&Endpoint::arguments, &Endpoint::error_slopes}) {
      for (std::size_t a = 0; a < (observed.*list).size(); ++a)
        (observed.*list)[a] = g.make(Op::select, chosen, (endpoints[k].*list)[a], (observed.*list)[a]);
    }
  }
  return observed;
}

std::vector<std::size_t> values_in(const Graph& g, std::span<const Node> roots) {
  std::vector<std::size_t> values;
  for (const Node node : g.reachable(roots)) {
    if (g[node].op == Op::symbol && g[node].symbol.kind == Symbol::Kind::value)
      values.push_back(g[node].symbol.index);
  }
  return values;
}

std::vector<Node> named_nodes(const BoundModel& model, const std::vector<std::string>& names) {
  const Scope& scope = binding_of(model).equations.scope;
  std::vector<Node> nodes;
  for (const std::string& name : names) {
    const auto found = scope.names.find(name);
    if (found == scope.names.end())
      throw InputError(fmt::format("the model has no variable '{}'{}", name, suggest(name, model.variables())));
    nodes.push_back(found->second);
  }
  return nodes;
}

std::vector<Node> all_that_is_read(const Equations& equations, std::vector<Node> variables) {
  for (const Endpoint& own : equations.endpoints) {
    variables.insert(variables.end(), {own.mean, own.variance, own.deviance});
    variables.insert(variables.end(), own.arguments.begin(), own.arguments.end());
    variables.insert(variables.end(), own.error_slopes.begin(), own.error_slopes.end());
  }
  return variables;
}

std::vector<std::size_t> unread_states(const Equations& equations, const std::vector<Node>& variables) {
  std::vector<Node> read = all_that_is_read(equations, variables);
  std::ranges::copy(equations.lookbacks(), std::back_inserter(read));
  std::vector<std::size_t> unread;
  for (std::size_t s = 0; s < equations.states.size(); ++s) {
    if (!equations.scope.graph.depends(read, [&](Symbol symbol) { return is_state(symbol) && symbol.index == s; }))
      unread.push_back(s);
  }
  return unread;
}

}  // namespace

struct Predictor::Compiled {
  /// Without `with_delays`, every row is at its own time.
  Compiled(const BoundModel& model, PredictorOptions given, bool with_delays);

  struct Trajectory {
    std::uint64_t identity = 0;
    std::size_t subject = 0;
    std::vector<double> values;
    /// The states and their derivatives at the rows to predict, in columns of stride().
    std::vector<double> columns;
    std::shared_ptr<const StepLog> steps;
    bool rough = false;
    bool guided = false;
  };

  /// It holds until this thread's next call, which solves again only if it would differ. Null if there is a guide,
  /// and its steps do not serve.
  const Trajectory* trajectory(std::size_t subject, std::span<const double> values, StepTrack& track) const;
  std::size_t stride(const Subject& rows) const {
    return solves_all_rows() ? rows.time.size() : rows.observed.size();
  }
  bool solves_all_rows() const { return !delays || options.all_rows || !carried->empty(); }
  bool predict(std::size_t subject, std::span<const double> values, StepTrack& track, Prediction& out) const;

  std::shared_ptr<const Binding> binding;
  PredictorOptions options;
  std::unique_ptr<Solver> solver;
  std::optional<Delays> delays;
  std::optional<Carried> carried;
  std::size_t channels = 2;  // the mean, the variance and any deviance
  std::size_t arguments = 0;
  std::size_t loadings = 0;                   // with their derivatives
  std::unique_ptr<const Compiled> undelayed;  // for the variables, where the rows see them only later
  std::size_t value_count = 0;
  std::vector<std::size_t> state_values;  // all that the trajectory depends on
  std::size_t trajectory_columns = 0;
  std::vector<Node>
      outputs;  // the channels, then their derivatives by each value, the variables, the arguments and the loadings
  Program program;
  std::uint64_t identity = next_identity++;
};

Predictor::Compiled::Compiled(const BoundModel& model, PredictorOptions given, bool with_delays)
    : binding(model.binding_), options(std::move(given)), value_count(initial_values(binding->model).size()) {
  Graph g = binding->equations.scope.graph;
  const std::size_t states = binding->equations.states.size();
  const Endpoint endpoint = observed_endpoint(g, *binding);
  state_values = values_in(g, system_nodes(binding->equations));
  std::vector<std::size_t> solved;  // those of them to differentiate by
  for (const std::size_t value : options.derivatives) {
    if (value >= value_count) throw std::invalid_argument(fmt::format("the model has no value {}", value));
    if (std::count(state_values.begin(), state_values.end(), value) > 0) solved.push_back(value);
  }
  const std::vector<Node> variables = named_nodes(model, options.variables);
  solver = make_solver(*binding, solved, unread_states(binding->equations, variables));
  trajectory_columns = states * (1 + solved.size());

  if (with_delays) trajectory_columns = delays.emplace(*binding, g, endpoint.delay, solved.size()).columns();
  trajectory_columns += carried
                            .emplace(*binding, all_that_is_read(binding->equations, variables), trajectory_columns,
                                     options.derivatives.size())
                            .columns();
  if (with_delays || !carried->empty()) {
    for (const std::size_t value : values_in(g, binding->equations.lookbacks())) state_values.push_back(value);
  }
  const auto seen_like = [&](std::span<const Node> nodes, std::span<const Node> like) {
    return delays ? delays->at_moment(g, nodes, like) : std::vector(nodes.begin(), nodes.end());
  };
  const auto slopes = [&](std::span<const Node> nodes, std::size_t d) {
    const Symbol by{Symbol::Kind::value, options.derivatives[d]};
    const auto place = static_cast<std::size_t>(std::find(solved.begin(), solved.end(), by.index) - solved.begin());
    return g.differentiate(nodes, [&](Symbol symbol) {
      if (!is_state(symbol)) return symbol == by ? Graph::kOne : Graph::kZero;
      if (carried->owns(symbol)) return carried->slope_of(g, symbol, d);
      const bool is_solved = symbol.index < states && place < solved.size();
      const Node own =
          is_solved ? g.symbol(Symbol::Kind::state, (place + 1) * states + symbol.index) : Graph::kZero;
      return delays ? g.add(own, delays->drift(g, symbol, by)) : own;
    });
  };
  carried->compile(
      g, [&](std::span<const Node> nodes) { return seen_like(nodes, nodes); }, slopes);

  std::vector<Node> observed{endpoint.mean, endpoint.variance};
  if (has_families(binding->model)) observed.push_back(endpoint.deviance);
  channels = observed.size();
  outputs = observed = carried->in(g, seen_like(observed, std::array{endpoint.mean}));
  // A distribution's variance only steers the search, so its slopes are not needed.
  if (std::ranges::all_of(binding->model.observations,
                          [](const Observation& own) { return own.distribution.has_value(); }))
    observed[1] = Graph::kZero;
  for (std::size_t d = 0; d < options.derivatives.size(); ++d)
    std::ranges::copy(slopes(observed, d), std::back_inserter(outputs));
  std::ranges::copy(carried->in(g, seen_like(variables, variables)), std::back_inserter(outputs));
  if (with_delays && !variables.empty() && !options.delayed_variables)
    undelayed = std::make_unique<Compiled>(model, PredictorOptions{{}, options.variables, options.all_rows}, false);
  arguments = options.arguments ? endpoint.arguments.size() : 0;
  std::ranges::copy(
      carried->in(g, seen_like(std::span(endpoint.arguments).first(arguments), std::array{endpoint.mean})),
      std::back_inserter(outputs));
  if (binding->equations.error_group && !options.all_rows) {
    const std::vector<Node> own =
        carried->in(g, seen_like(error_loadings(g, binding->equations, endpoint), std::array{endpoint.mean}));
    loadings = own.size() * (1 + options.derivatives.size());
    std::ranges::copy(own, std::back_inserter(outputs));
    for (std::size_t d = 0; d < options.derivatives.size(); ++d)
      std::ranges::copy(slopes(own, d), std::back_inserter(outputs));
  }
  program = Program(g, outputs, [&](Symbol symbol) { return binding->varies(symbol); });
}

const Predictor::Compiled::Trajectory* Predictor::Compiled::trajectory(std::size_t subject,
                                                                       std::span<const double> values,
                                                                       StepTrack& track) const {
  thread_local Trajectory last;
  const StepLog* guide = track.guide;
  if (last.identity == identity && last.subject == subject &&
      (guide != nullptr ? last.steps.get() == guide : !last.guided && last.rough == track.rough) &&
      std::all_of(state_values.begin(), state_values.end(),
                  [&](std::size_t k) { return last.values[k] == values[k]; }))
    return &last;

  const Subject& rows = binding->subjects[subject];
  const std::size_t all = rows.time.size();
  last.identity = 0;
  last.columns.resize(std::max(last.columns.size(), trajectory_columns * all));
  track.taken.rough = track.rough;
  if (guide == nullptr && last.steps) {
    track.taken.steps.reserve(2 * last.steps->steps.size());
    track.taken.lanes.reserve(last.steps->lanes.size());
  }
  delays ? delays->solve(*solver, subject, values, solves_all_rows(), last.columns.data(), track)
         : solver->solve(subject, values, last.columns.data(), track);
  if (guide != nullptr && (track.lost || track.followed < guide->steps.size())) return nullptr;
  last.rough = track.rough;
  last.guided = guide != nullptr;
  if (last.guided) {
    last.steps = guide->shared_from_this();
  } else {
    last.steps = track.lost || solver->is_exact() ? nullptr : std::make_shared<StepLog>(std::move(track.taken));
  }
  carried->fill(subject, values, last.columns.data());
  for (std::size_t k = 0; k < trajectory_columns && !options.all_rows && rows.observed.size() < stride(rows); ++k) {
    double* column = last.columns.data() + k * all;
    for (std::size_t i = 0; i < rows.observed.size(); ++i) column[i] = column[rows.observed[i]];
  }
  last.identity = identity;
  last.subject = subject;
  last.values.assign(values.begin(), values.end());
  return &last;
}

Predictor::Predictor(const BoundModel& model, const PredictorOptions& options)
    : compiled_(std::make_shared<const Compiled>(model, options, model.binding_->equations.has_delay())) {}

bool Predictor::is_exact() const { return compiled_->solver->is_exact(); }

bool Predictor::moves_states(std::size_t k) const {
  const std::vector<std::size_t>& values = compiled_->state_values;
  return std::find(values.begin(), values.end(), compiled_->options.derivatives.at(k)) != values.end();
}

bool Predictor::moves_events(std::size_t k) const {
  const Equations& equations = compiled_->binding->equations;
  const Symbol value{Symbol::Kind::value, compiled_->options.derivatives.at(k)};
  const auto is_it = [&](Symbol symbol) { return symbol == value; };
  const auto moves_doses = [&](const State& state) {
    const std::array times{state.lag, state.rate.value_or(Graph::kZero), state.duration.value_or(Graph::kZero)};
    return equations.scope.graph.depends(times, is_it);
  };
  const auto moves_kinks = [&](const Endpoint& endpoint) {
    return equations.scope.graph.depends(endpoint.delay, is_it) &&
           has_kinks_in_delay(*compiled_->binding, endpoint);
  };
  return std::ranges::any_of(equations.states, moves_doses) ||
         std::ranges::any_of(equations.endpoints, moves_kinks);
}

bool Predictor::moves_mean(std::size_t k) const {
  return compiled_->outputs.at(compiled_->channels * (k + 1)) != Graph::kZero;
}
bool Predictor::moves_variance(std::size_t k) const {
  return compiled_->outputs.at(compiled_->channels * (k + 1) + 1) != Graph::kZero;
}

bool Predictor::Compiled::predict(std::size_t subject, std::span<const double> values, StepTrack& track,
                                  Prediction& out) const {
  if (values.size() < value_count)
    throw std::invalid_argument(fmt::format("the model needs {} values, and got {}", value_count, values.size()));
  const Subject& rows = binding->subjects.at(subject);
  const SubjectInputs& inputs = binding->inputs[subject];
  const std::size_t n = options.all_rows ? rows.time.size() : rows.observed.size();

  const Trajectory* solved = trajectory(subject, values, track);
  if (solved == nullptr) return false;
  const double* columns = solved->columns.data();
  out.steps = solved->steps;
  out.rows = n;
  out.mean.resize(n);
  out.variance.resize(n);
  out.mean_slopes.resize(n * options.derivatives.size());
  out.variance_slopes.resize(n * options.derivatives.size());
  out.variables.resize(n * options.variables.size());
  out.deviance.resize(channels > 2 ? n : 0);
  out.deviance_slopes.resize(out.deviance.size() * options.derivatives.size());
  out.arguments.resize(n * arguments);
  thread_local std::vector<double*> places;
  places = {out.mean.data(), out.variance.data()};
  if (channels > 2) places.push_back(out.deviance.data());
  for (std::size_t k = 0; k < options.derivatives.size(); ++k) {
    places.insert(places.end(), {out.mean_slopes.data() + k * n, out.variance_slopes.data() + k * n});
    if (channels > 2) places.push_back(out.deviance_slopes.data() + k * n);
  }
  for (std::size_t k = 0; k < options.variables.size(); ++k) places.push_back(out.variables.data() + k * n);
  for (std::size_t k = 0; k < arguments; ++k) places.push_back(out.arguments.data() + k * n);
  thread_local std::vector<double> loading_columns;
  loading_columns.resize(n * loadings);
  for (std::size_t k = 0; k < loadings; ++k) places.push_back(loading_columns.data() + k * n);
  const auto source = [&](Symbol symbol) -> const double* {
    if (symbol.kind == Symbol::Kind::value) return &values[symbol.index];
    if (is_state(symbol)) return columns + symbol.index * stride(rows);
    return options.all_rows ? inputs.source(symbol) : inputs.observed[symbol.index].data();
  };
  program.run(std::cref(source), n, places);
  correlate_shared_errors(rows, loading_columns, options.derivatives.size(), out);
  if (!undelayed) return true;
  Prediction now;
  StepTrack own;
  undelayed->predict(subject, values, own, now);
  out.variables = std::move(now.variables);
  return true;
}

void Predictor::predict(std::size_t subject, std::span<const double> values, Prediction& out) const {
  StepTrack track;
  compiled_->predict(subject, values, track, out);
}

void Predictor::predict_roughly(std::size_t subject, std::span<const double> values, Prediction& out) const {
  StepTrack track;
  track.rough = !is_exact();
  compiled_->predict(subject, values, track, out);
}

bool Predictor::predict_along(std::size_t subject, std::span<const double> values, const StepLog& steps,
                              double distance, Prediction& out) const {
  StepTrack track;
  track.rough = steps.rough;
  track.guide = &steps;
  track.distance = distance;
  return compiled_->predict(subject, values, track, out);
}

}  // namespace biophase
