#include "model/language/equations.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/limits.h"
#include "core/text.h"
#include "core/units.h"
#include "model/language/covariate_terms.h"
#include "model/language/random_errors.h"
#include "warnings/models.h"

namespace biophase {
namespace {

/// Whether the tokens from `first` on spell "d/dt(".
bool starts_derivative(const std::function<const Token&(std::size_t)>& at) {
  return at(0).text == "d" && at(1).text == "/" && at(2).text == "dt" && at(3).text == "(";
}

/// Reads the equations of one part, or the model's own as a part without a name.
class StatementReader {
 public:
  /// `given` collects the left sides that may stand only once.
  StatementReader(const Part& part, const DataUnits& units, Equations& equations, std::set<std::string>& given)
      : part_(part),
        pace_(time_ratio(equations.time_unit, part.time_unit)),
        parser_(part.equations, equations.scope),
        equations_(equations),
        given_(given) {
    const double amount = amount_ratio(units.dose, part.dose_unit).value_or(1);  // the doses are refused later
    equations.scope.prefix = part.name.empty() ? "" : part.name + ".";
    equations.scope.factors = {{"time", pace_}, {"ii", pace_}, {"amt", amount}, {"rate", amount / pace_}};
  }

  /// `earlier` are the parts that have been read.
  void run(std::span<const Part> earlier) {
    for (const auto& [name, node] : equations_.scope.names) {
      const auto owns = [&name = name](const Part& part) { return name.starts_with(part.name + "."); };
      if (std::any_of(earlier.begin(), earlier.end(), owns)) of_parts_.insert(name);
    }
    declare_states();
    while (parser_.peek().kind != Token::Kind::end) statement();
    equations_.scope.resolve_carried();
  }

 private:
  [[noreturn]] void fail(const Token& token, const std::string& message) const {
    throw InputError(parser_.location(token), message);
  }

  std::string full(const Token& name) const { return equations_.scope.prefix + name.text; }

  Node times(Node node, double factor) {
    Graph& graph = equations_.scope.graph;
    return graph.multiply(node, graph.constant(factor));
  }

  /// A state may be used above its d/dt, so all are found first.
  void declare_states() {
    Scope& scope = equations_.scope;
    for (std::size_t i = 0; i < parser_.tokens().size(); ++i) {
      if (i > 0 && parser_.peek(i - 1).kind != Token::Kind::end_of_statement) continue;
      const Token& name = parser_.peek(i + 4);
      if (!starts_derivative([&](std::size_t k) -> const Token& { return parser_.peek(i + k); })) continue;
      if (name.kind != Token::Kind::name) fail(name, "d/dt() needs the name of a state");
      if (find_state(name) != nullptr) continue;
      if (scope.names.contains(full(name)))
        fail(name, fmt::format("'{}' is a parameter or an error, so it cannot be a state", name.text));
      if (equations_.states.size() == limits::kStates)
        fail(name, fmt::format("the model has more than {} states", limits::kStates));
      scope.names[full(name)] = scope.graph.symbol(Symbol::Kind::state, equations_.states.size());
      State& state = equations_.states.emplace_back(State{full(name), parser_.location(name)});
      state.part = part_.name;
      state.dose_unit = part_.dose_unit;
    }
  }

  State* find_state(const Token& name) {
    auto& states = equations_.states;
    const auto found =
        std::find_if(states.begin(), states.end(), [&](const State& state) { return state.name == full(name); });
    return found == states.end() ? nullptr : &*found;
  }

  State& state_named(const Token& name) {
    if (State* state = find_state(name)) return *state;
    std::vector<std::string> names;
    for (const State& state : equations_.states) names.push_back(state.name);
    fail(name, fmt::format("'{0}' is not a state: there is no d/dt({0}){1}", name.text, suggest(name.text, names)));
  }

  Node right_side() {
    parser_.expect("=");
    const Node node = parser_.expression();
    parser_.expect_end_of_statement();
    return node;
  }

  /// The right side of something that a state has only one of.
  Node only_right_side(const Token& at, const std::string& left) {
    parser_.expect(")");
    if (!given_.insert(left).second) fail(at, left + " is given twice");
    return right_side();
  }

  void statement() {
    if (parser_.peek().kind != Token::Kind::name) parser_.unexpected("a name to assign to");
    if (starts_derivative([&](std::size_t k) -> const Token& { return parser_.peek(k); })) {
      for (int skipped = 0; skipped < 4; ++skipped) parser_.take();
      const Token& name = parser_.take();
      state_named(name).derivative = times(only_right_side(name, fmt::format("d/dt({})", full(name))), pace_);
      return;
    }
    const Token& name = parser_.take();
    if (parser_.accept("(")) {
      const bool is_test = name.text == "require" || name.text == "expect";
      is_test&& find_state(name) == nullptr ? requirement(name) : state_property(name);
      return;
    }
    if (find_state(name) != nullptr) {
      fail(name, fmt::format("'{0}' is a state, so it cannot be assigned; to set its first value, assign {0}(0)",
                             name.text));
    }
    if (parser_.peek().kind == Token::Kind::name)
      fail(name, fmt::format("expected '=' after '{}'; a comment starts with '#', not ';'", name.text));
    assign(name, right_side());
  }

  void assign(const Token& token, Node node) {
    const std::string name = full(token);
    std::vector<std::string>& variables = equations_.variables;
    if (of_parts_.contains(name)) {
      fail(token, fmt::format("'{}' belongs to a part, whose equations would not see this value; change the part's "
                              "parameters, or give this value a name of its own",
                              name));
    }
    if (std::find(variables.begin(), variables.end(), name) == variables.end()) {
      variables.push_back(name);
      if (equations_.scope.names.contains(name))
        equations_.warnings.add(warning<warn::kParameterAssigned>(name).at(parser_.location(token)).of({name}));
    }
    equations_.scope.names[name] = node;
  }

  void requirement(const Token& name) {
    const Node test = parser_.expression();
    parser_.expect(")");
    parser_.expect_end_of_statement();
    if (equations_.scope.graph.depends(test, [&](Symbol symbol) {
          return symbol.kind != Symbol::Kind::column || equations_.scope.made.contains(symbol.index);
        }))
      fail(name, name.text + "() can test only the data's columns");
    const std::vector<std::string> lines = split(part_.equations.text, '\n');
    const auto line = static_cast<std::size_t>(name.line - std::max(part_.equations.where.line, 1));
    equations_.requirements.push_back({test, parser_.location(name), name.text == "expect", lines.at(line)});
  }

  void state_property(const Token& name) {
    const Token& argument = parser_.take();
    if (argument.text == "0") {
      state_named(name).initial = only_right_side(name, full(name) + "(0)");
      return;
    }
    if (equal_ignoring_case(name.text, "if")) fail(name, "'if' is a function here: write x = if(test, a, b)");
    const std::optional<std::size_t> property = find_name({"f", "alag", "rate", "dur", "on"}, name.text);
    if (!property)
      fail(name, "the left side must be a name, d/dt(x), x(0), f(x), alag(x), rate(x), dur(x) or on(x)");
    State& state = state_named(argument);
    const std::string left = fmt::format("{}({})", to_lower(name.text), state.name);
    const Node node = only_right_side(name, left);
    if (equations_.scope.graph.depends(node, is_state)) fail(name, left + " cannot depend on a state");
    if (*property == 0) state.bioavailability = node;
    if (*property == 1) state.lag = times(node, 1 / pace_);
    if (*property == 2) state.rate = times(node, pace_);
    if (*property == 3) state.duration = times(node, 1 / pace_);
    if (*property == 4 && node != Graph::kZero && node != Graph::kOne) fail(name, left + " must be 0 or 1");
    if (*property == 4) state.starts_on = node == Graph::kOne;
  }

  const Part& part_;
  double pace_;
  Parser parser_;
  Equations& equations_;
  std::set<std::string>& given_;
  std::set<std::string> of_parts_;
};

/// `ce(0) = central / v` means central's own first value.
void resolve_initial_values(Equations& equations) {
  Graph& graph = equations.scope.graph;
  for (std::size_t pass = 0; pass <= equations.states.size(); ++pass) {
    for (State& state : equations.states) {
      if (!graph.depends(state.initial, is_state)) continue;
      if (pass == equations.states.size()) throw InputError(state.where, state.name + "(0) depends on itself");
      state.initial = graph.substitute(std::array{state.initial}, [&](Symbol symbol) {
        return is_state(symbol) ? equations.states[symbol.index].initial : graph.symbol(symbol.kind, symbol.index);
      })[0];
    }
  }
}

/// Makes the name of a parameter with `iov` stand for its value on the row's occasion.
void apply_occasions(const Model& model, Equations& equations) {
  Scope& scope = equations.scope;
  Graph& g = scope.graph;
  std::map<std::size_t, Node> etas;
  for (std::size_t i = 0; i < model.parameters.size(); ++i) {
    const std::optional<Occasion>& occasion = model.parameters[i].occasion;
    if (!occasion) continue;
    const Parameter& owner = model.parameters[occasion->owner];
    const Node now =
        g.make(Op::equal, scope.column({owner.iov->occasion, occasion->level, owner.where}), Graph::kOne);
    // A sum, and no chain of choices, in which each ETA's derivative would be as long as the chain.
    etas[occasion->owner] = g.add(etas[occasion->owner], g.make(Op::scale, now, g.symbol(Symbol::Kind::value, i)));
  }
  for (const auto& [position, eta] : etas) {
    const Parameter& owner = model.parameters[position];
    Node& value = scope.names[owner.name];
    const Variability type = owner.iov->type;
    value =
        type == Variability::additive
            ? g.add(value, eta)
            : g.multiply(value, type == Variability::exponential ? g.make(Op::exp, eta) : g.add(Graph::kOne, eta));
    if (std::ranges::count(equations.variables, owner.name) == 0) equations.variables.push_back(owner.name);
  }
}

std::string common_time_unit(const Model& model, const DataUnits& units) {
  if (!units.time.empty() || !model.time_unit.empty()) return units.time.empty() ? model.time_unit : units.time;
  const Part* first = nullptr;
  for (const Part& part : model.parts) {
    if (part.time_unit.empty()) continue;
    if (first == nullptr) first = &part;
    if (part.time_unit == first->time_unit) continue;
    throw InputError(model.equations.where,
                     fmt::format("the part {} counts time in {} and {} in {}, so the study needs data.time_unit to "
                                 "say what TIME is in",
                                 first->name, first->time_unit, part.name, part.time_unit));
  }
  return first != nullptr ? first->time_unit : "";
}

void read_statements(const Model& model, const DataUnits& units, Equations& equations) {
  std::set<std::string> given;
  for (std::size_t k = 0; k <= model.parts.size(); ++k) {
    Part part = k < model.parts.size() ? model.parts[k] : Part{"", model.equations, "", "", ""};
    if (part.time_unit.empty()) part.time_unit = model.time_unit;
    if (part.dose_unit.empty()) part.dose_unit = model.dose_unit;
    StatementReader(part, units, equations, given).run(std::span(model.parts).first(k));
  }
}

}  // namespace

std::vector<Node> Equations::lookbacks() const {
  std::vector<Node> nodes;
  nodes.reserve(endpoints.size());
  for (const Endpoint& endpoint : endpoints) nodes.push_back(endpoint.delay);
  for (const auto& [place, column] : scope.made) {
    if (column.live) nodes.insert(nodes.end(), {column.value, column.first});
  }
  return nodes;
}

bool Equations::has_delay() const {
  return std::any_of(endpoints.begin(), endpoints.end(), [](const Endpoint& e) { return e.delay != Graph::kZero; });
}

Equations parse_statements(const Model& model, const DataUnits& units) {
  Equations equations;
  equations.time_unit = common_time_unit(model, units);
  equations.pace = time_ratio(equations.time_unit, model.time_unit);
  Scope& scope = equations.scope;
  for (std::size_t i = 0; i < model.parameters.size(); ++i) {
    const Parameter& parameter = model.parameters[i];
    if (parameter.occasion) continue;
    if (!is_name(parameter.name) && !may_name_coefficient(parameter.name, model)) {
      throw InputError(parameter.where,
                       fmt::format("'{}' cannot be a name in the equations; use letters, digits and '_', "
                                   "starting with a letter",
                                   parameter.name));
    }
    if (!scope.names.emplace(parameter.name, scope.graph.symbol(Symbol::Kind::value, i)).second) {
      throw InputError(parameter.where, fmt::format("the parameter '{}' is given twice", parameter.name));
    }
  }
  declare_errors(model, equations);
  apply_covariates(model, equations);
  apply_occasions(model, equations);
  read_statements(model, units, equations);
  resolve_initial_values(equations);
  return equations;
}

}  // namespace biophase
