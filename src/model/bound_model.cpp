#include "biophase/model/bound_model.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/text.h"
#include "model/error_links.h"
#include "model/events/binding.h"
#include "model/events/occasions.h"
#include "model/idle_carrying.h"
#include "model/language/scalar_program.h"
#include "model/mixture.h"
#include "model/model_parts.h"
#include "model/solvers/solver.h"
#include "model/solvers/system_form.h"
#include "warnings/mixtures.h"
#include "warnings/models.h"

namespace biophase {
namespace {

void check_requirement(Binding& binding, const Requirement& requirement) {
  const Scope& scope = binding.equations.scope;
  const ScalarProgram program(scope.graph, std::array{requirement.test});
  for (std::size_t s = 0; s < binding.subjects.size(); ++s) {
    for (std::size_t row = 0; row < binding.subjects[s].time.size(); ++row) {
      const auto value_of = [&](Symbol symbol) { return binding.inputs[s].source(symbol)[row]; };
      double holds = 0;
      program.run(value_of, {&holds, 1});
      if (holds != 0) continue;
      std::vector<std::string> values;
      for (const Node node : scope.graph.reachable(std::array{requirement.test})) {
        const Symbol symbol = scope.graph[node].symbol;
        if (scope.graph[node].op == Op::symbol && !scope.columns[symbol.index].text)
          values.push_back(fmt::format("{} is {}", scope.columns[symbol.index].name, value_of(symbol)));
      }
      const std::string& test = requirement.line;
      const Subject& subject = binding.subjects[s];
      if (!requirement.only_expected) {
        throw InputError(fmt::format("{}: {}{}the model has {}", subject.describe(row), join(values, " and "),
                                     values.empty() ? "" : ", but ", test));
      }
      if (!is_missing(subject.time[row])) values.push_back(fmt::format("at TIME {:.6g}", subject.time[row]));
      binding.warnings.add(
          warning<warn::kUnexpectedValue>(test).at(subject.location(row)).about({subject.id}).with(join(values)));
      break;
    }
  }
}

void warn_of_unused_parameters(Binding& binding, const std::vector<Node>& class_probabilities) {
  const Equations& equations = binding.equations;
  std::vector<Node> roots = system_nodes(equations);
  roots.insert(roots.end(), class_probabilities.begin(), class_probabilities.end());
  for (const Node node : equations.lookbacks()) roots.push_back(node);
  for (const Endpoint& own : equations.endpoints) roots.insert(roots.end(), {own.mean, own.variance, own.deviance});
  for (std::size_t i = 0; i < binding.model.parameters.size(); ++i) {
    const Parameter& parameter = binding.model.parameters[i];
    const auto is_it = [&](Symbol symbol) { return symbol == Symbol{Symbol::Kind::value, i}; };
    const auto is_phi = [&](const Observation& observation) { return observation.ar1 == parameter.name; };
    if (std::any_of(binding.model.observations.begin(), binding.model.observations.end(), is_phi)) continue;
    if (std::ranges::count(binding.model.correlations, parameter.name, &ErrorCorrelation::parameter) > 0) continue;
    if (parameter.fixed || equations.scope.graph.depends(roots, is_it)) continue;
    binding.warnings.add(warning<warn::kUnusedParameter>(parameter.name).at(parameter.where).of({parameter.name}));
  }
}

/// Where the solver cannot work out the time of a jump beforehand, the derivative by that time is zero at all times
/// but one, so the search would never move it.
void warn_of_moving_steps(Binding& binding) {
  const SystemForm form(binding, {});
  const Graph& graph = form.graph;
  const std::vector<Parameter>& parameters = binding.model.parameters;
  const std::vector<bool> on_time = graph.dependents(
      [&](Symbol symbol) { return symbol.kind == Symbol::Kind::column && symbol.index == binding.time_column; });
  const std::vector<bool> on_estimate = graph.dependents([&](Symbol symbol) {
    return symbol.kind == Symbol::Kind::value && symbol.index < parameters.size() &&
           (!parameters[symbol.index].fixed || parameters[symbol.index].iiv);
  });
  const std::vector<bool> on_state = graph.dependents(is_state);
  for (std::size_t s = 0; s < form.slopes.size(); ++s) {
    const State& state = binding.equations.states[s];
    const std::vector<Node> nodes = graph.reachable(std::array{form.slopes[s]});
    if (std::none_of(nodes.begin(), nodes.end(), [&](Node node) {
          const Op op = graph[node].op;
          return (op == Op::less || op == Op::less_equal || op == Op::floor) && on_time[node] &&
                 on_estimate[node] && !on_state[node];
        }))
      continue;
    binding.warnings.add(warning<warn::kMovingStep>(state.name).at(state.where));
  }
}

/// A concentration is the same in any unit of time, but what depends on no state may well be a rate.
void warn_of_other_times(Binding& binding) {
  const Model& model = binding.model;
  const Equations& equations = binding.equations;
  const Model own{{}, {}, {}, model.equations, model.observations};
  const std::string& unit = model.time_unit.empty() ? equations.time_unit : model.time_unit;
  for (const auto& [name, node] : equations.scope.names) {
    const std::string theirs = time_unit_of(model, name);
    if (theirs.empty() || theirs == unit || equations.scope.graph.depends(node, is_state) || !mentions(own, name))
      continue;
    binding.warnings.add(warning<warn::kValueOfOtherTime>(name, theirs, unit).at(model.equations.where));
  }
}

void warn_of_idle_priors(Binding& binding) {
  const auto warn_of = [&](const std::string& label, const SourceLocation& where) {
    binding.warnings.add(warning<warn::kPriorOfFixed>(label).at(where).of({label}));
  };
  const auto is_idle = [](const Variance& variance) { return variance.fixed && variance.prior; };
  for (const Parameter& p : binding.model.parameters) {
    if (p.fixed && p.prior) warn_of(p.name, p.where);
    if (p.iiv && !p.occasion && is_idle(p.iiv->variance)) warn_of("omega " + p.name, p.where);
    if (p.iov && is_idle(p.iov->variance)) warn_of("omega " + p.name + ".iov", p.where);
  }
  for (const ResidualVariance& own : residual_variances(binding.model)) {
    if (is_idle(own.variance)) warn_of("sigma " + own.name, {});
  }
}

void warn_of_idle_correlations(Binding& binding) {
  const Model& model = binding.model;
  for (const ErrorCorrelation& pair : model.correlations) {
    const auto has_it = [&](const Subject& subject) {
      return std::ranges::any_of(subject.links, [&](const Subject::Link& link) {
        return std::minmax(model.observations[subject.endpoint[link.observation]].variable,
                           model.observations[subject.endpoint[link.previous]].variable) ==
               std::minmax(pair.first, pair.second);
      });
    };
    if (std::ranges::none_of(binding.subjects, has_it))
      binding.warnings.add(warning<warn::kNeverTogether>(pair.first, pair.second).at(pair.where));
  }
}

void warn_of_left_out_rows(Binding& binding) {
  for (const Subject& subject : binding.subjects) {
    if (subject.left_out > 0)
      binding.warnings.add(
          warning<warn::kOutsideInput>().about({subject.id}).with(counted(subject.left_out, "row")));
  }
}

}  // namespace

SourceLocation Subject::location(std::size_t row) const { return {files.name_or(row, file), lines[row]}; }

std::string Subject::describe(std::size_t row) const {
  const std::string when = is_missing(time[row]) ? "" : fmt::format(", TIME {:.6g}", time[row]);
  return located(location(row), fmt::format("subject {}{}", id, when));
}

BoundModel::BoundModel(const Model& model, const Dataset& data, const BindOptions& options) {
  const auto binding = std::make_shared<Binding>();
  binding->model = with_class(with_occasions(without_class(model), data));
  validate(binding->model);
  binding->always_integrate = options.always_integrate;
  binding->equations = parse_equations(binding->model, {data.time_unit, data.dose_unit});
  for (const auto& [name, code] : options.variables) {
    Scope& scope = binding->equations.scope;
    const Node node = Parser(code, scope).whole_expression();
    scope.names[name] = node;
    binding->equations.variables.push_back(name);
  }
  const std::vector<Node> class_probabilities = read_class_probabilities(*binding);
  binding->warnings = binding->equations.warnings;
  bind_data(*binding, data, options);
  drop_idle_carrying(*binding);
  check_class_probabilities(*binding);
  for (const Requirement& requirement : binding->equations.requirements) check_requirement(*binding, requirement);
  link_errors(*binding);
  binding->solver = make_solver(*binding, {})->description();
  warn_of_unused_parameters(*binding, class_probabilities);
  warn_of_idle_priors(*binding);
  if (!options.dv.empty()) warn_of_idle_correlations(*binding);
  warn_of_moving_steps(*binding);
  warn_of_other_times(*binding);
  warn_of_left_out_rows(*binding);
  binding_ = binding;
}

const Model& BoundModel::model() const { return binding_->model; }
const std::vector<Subject>& BoundModel::subjects() const { return binding_->subjects; }
std::string BoundModel::solver() const {
  return binding_->solver + (binding_->went_stiff ? "; the stiff method was needed" : "");
}
const std::vector<std::string>& BoundModel::warnings() const { return binding_->warnings; }
std::vector<Warning> BoundModel::warning_values() const { return binding_->warnings.values(); }

const std::vector<std::optional<std::size_t>>& BoundModel::pump_states() const { return binding_->pump_states; }
const std::string& BoundModel::time_unit() const { return binding_->equations.time_unit; }
std::string BoundModel::dose_unit(std::size_t state) const { return binding_->dose_units.at(state); }

std::vector<GivenDose> BoundModel::doses(std::size_t subject) const {
  std::vector<GivenDose> given;
  for (const Dose& dose : binding_->inputs.at(subject).dosing.doses)
    given.push_back({dose.state, dose.time, dose.amount, dose.given_duration()});
  return given;
}

std::size_t BoundModel::observation_count() const {
  std::size_t count = 0;
  for (const Subject& subject : subjects()) count += subject.observed.size();
  return count;
}

std::vector<std::string> BoundModel::states() const {
  std::vector<std::string> names;
  for (const State& state : binding_->equations.states) names.push_back(state.name);
  return names;
}

std::vector<Input> BoundModel::changing_inputs() const {
  const std::vector<ColumnUse>& columns = binding_->equations.scope.columns;
  std::vector<std::string> listed{"TIME"};
  std::vector<Input> inputs;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if (!binding_->columns[k].varies || binding_->equations.scope.made.contains(k) ||
        find_name(listed, columns[k].name))
      continue;
    listed.push_back(columns[k].name);
    const Input* stated = stated_input(binding_->model, columns[k].name);
    inputs.push_back(stated != nullptr ? *stated : Input{columns[k].name, Interpolation::next, {}});
  }
  return inputs;
}

std::vector<std::string> BoundModel::variables() const {
  std::vector<std::string> names = states();
  names.insert(names.end(), binding_->equations.variables.begin(), binding_->equations.variables.end());
  return names;
}

}  // namespace biophase
