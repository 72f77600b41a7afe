#include "model/solvers/slope_code.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/random.h"
#include "model/language/scalar_program.h"
#include "model/solvers/integrator.h"
#include "model/solvers/tableaux.h"
#include "support/support.h"

namespace biophase::test {
namespace {

constexpr std::size_t kCodeStates = 3;
constexpr std::size_t kCodeValues = 3;

class RefusingSlopes final : public PlainSlopes {
 public:
  void careful_slopes(double /*time*/, const double* /*states*/, double* /*slopes*/) override { asked = true; }
  void jacobian(double /*time*/, const double* /*states*/, std::span<double> /*out*/) override {}

  bool asked = false;
};

/// Each node is made of earlier ones, so some are shared. Most are sums and products, which the compiler
/// rearranges.
std::vector<Node> random_slopes(RandomStream& random, Graph& g) {
  std::vector<Node> nodes{g.constant(3), g.constant(0.7), g.symbol(Symbol::Kind::column, 0)};
  for (std::size_t k = 0; k < kCodeStates; ++k) nodes.push_back(g.symbol(Symbol::Kind::state, k));
  for (std::size_t k = 0; k < kCodeValues; ++k) nodes.push_back(g.symbol(Symbol::Kind::value, k));
  const auto among = [&](const auto& choices) {
    return choices[static_cast<std::size_t>(random.uniform(0, static_cast<double>(choices.size())))];
  };
  constexpr std::array kArithmetic{Op::add, Op::subtract, Op::multiply, Op::divide, Op::add, Op::subtract};
  constexpr std::array kFunctions{Op::negate, Op::negate, Op::exp,  Op::log,   Op::sqrt,  Op::abs,
                                  Op::floor,  Op::log10,  Op::log2, Op::log1p, Op::expm1, Op::sin,
                                  Op::cos,    Op::atan,   Op::tanh, Op::erfc,  Op::lgamma};
  for (int k = 0; k < 14; ++k) {
    const Node a = random.uniform(0, 1) < 0.5 ? nodes.back() : among(nodes);
    const Node b = among(nodes);
    const double kind = random.uniform(0, 1);
    if (kind < 0.7) {
      const Op op = among(kArithmetic);
      // A fused product less itself is its rounding error, which a root then lifts to the eighth digit.
      if (op == Op::subtract && a == b) {
        nodes.push_back(Graph::kZero);
      } else {
        nodes.push_back(kind < 0.35 ? g.make(op, a, b) : g.make(op, b, a));
      }
    } else if (kind < 0.88) {
      nodes.push_back(g.make(among(kFunctions), a));
    } else if (kind < 0.94) {
      nodes.push_back(g.power(a, b));
    } else {
      const Op op = among(std::array{Op::less, Op::less_equal, Op::equal});  // first, on every compiler
      const Node test = g.make(op, among(nodes), b);
      nodes.push_back(g.make(Op::select, test, a, b));
    }
  }
  return {nodes.back(), among(nodes), nodes[nodes.size() - 2]};
}

/// Nodes, followed by their derivatives along a direction that further state and value symbols give.
ScalarProgram along_a_direction(Graph& g, std::vector<Node> nodes) {
  const std::vector<Node> slopes = g.differentiate(nodes, [&](Symbol symbol) {
    return symbol.kind == Symbol::Kind::column ? Graph::kZero : g.symbol(symbol.kind, symbol.index + kCodeStates);
  });
  nodes.insert(nodes.end(), slopes.begin(), slopes.end());
  return {g, nodes};
}

/// False if the kernel has left it to the plain code, or if there is nothing finite to compare.
bool compare_with_symbolic_slopes(RandomStream& random, std::size_t directions) {
  Graph g;
  const std::vector<Node> slopes = random_slopes(random, g);
  const SlopeCode code(
      g, slopes, [](Symbol symbol) { return symbol.kind == Symbol::Kind::column; },
      [](Symbol symbol) { return symbol.kind != Symbol::Kind::column; });
  RefusingSlopes plain;
  StepTrack track;
  const std::vector<double> depths(kCodeStates, kDepth);
  Integrator integrator(code, depths, plain, track);
  integrator.set_directions(directions);
  Lanes& lanes = integrator.lanes();
  lanes.ramp_end = 2;
  for (Lanes::Ramp& ramp : lanes.ramps) ramp = {0.25, 0.5};

  std::array<double, 2 * kCodeStates> states{};
  std::array<double, 2 * kCodeValues> values{};
  const auto source = [&](Symbol symbol) {
    return symbol.kind == Symbol::Kind::column ? 0.75 : (is_state(symbol) ? states : values)[symbol.index];
  };
  const auto load = [&](double* place, double value, std::size_t direction, double slope) {
    std::fill_n(place, lanes.width, value);
    if (direction < directions) place[lanes.width + direction] = slope;
  };
  const ScalarProgram of_constants = along_a_direction(g, code.constants);
  const ScalarProgram of_slopes = along_a_direction(g, slopes);
  std::vector<double> constants(of_constants.size());
  std::vector<std::array<double, 2 * kCodeStates>> expected(std::max<std::size_t>(directions, 1));
  for (std::size_t d = 0; d < expected.size(); ++d) {
    for (std::size_t k = d == 0 ? 0 : kCodeStates; k < states.size(); ++k) {
      states[k] = random.uniform(0.3, 2);
      values[k] = random.uniform(0.3, 2);
    }
    of_constants.run(source, constants);
    of_slopes.run(source, expected[d]);
    if (!std::ranges::all_of(expected[d], [](double slope) { return std::abs(slope) < 1e4; })) return false;
    for (std::size_t s = 0; s < kCodeStates; ++s)
      load(lanes.x + s * lanes.stride, states[s], d, states[kCodeStates + s]);
    for (std::size_t k = 0, count = code.constants.size(); k < count; ++k)
      load(lanes.registers + (code.first_constant() + k) * lanes.stride, constants[k], d, constants[count + k]);
  }
  begin_step(lanes, slope_function(lanes), 1);
  for (std::size_t s = 0; s < kCodeStates && !plain.asked; ++s) {
    const double* found = lanes.stages + s * lanes.stride;
    EXPECT_NEAR(*found, expected[0][s], 1e-9);
    for (std::size_t d = 0; d < directions; ++d)
      EXPECT_NEAR(found[lanes.width + d], expected[d][kCodeStates + s], 1e-8);
  }
  return !plain.asked;
}

TEST(SlopeCode, GivesTheSymbolicDerivativesOfRandomExpressionsInAnyNumberOfLanes) {
  for_each_instruction_set([] {
    RandomStream random(170, {});
    int compared = 0;
    for (std::size_t trial = 0; trial < 820; ++trial) {
      SCOPED_TRACE(fmt::format("trial {}", trial));
      compared += compare_with_symbolic_slopes(random, trial % 41) ? 1 : 0;
    }
    EXPECT_GT(compared, 600);
  });
}

// A method has an order only if it integrates the powers of time up to there, directly and through one stage.
template <std::size_t kStages>
void expect_order(const Tableau<kStages>& tableau, int order) {
  for (int power = 0; power < order; ++power) {
    double direct = 0;
    double nested = 0;
    double error = 0;
    for (std::size_t i = 0; i < kStages; ++i) {
      direct += tableau.solution[i] * std::pow(tableau.times[i], power);
      error += tableau.error[i] * std::pow(tableau.times[i], power);
      for (std::size_t j = 0; j < i; ++j)
        nested += tableau.solution[i] * tableau.stages[i][j] * std::pow(tableau.times[j], power);
    }
    EXPECT_NEAR(direct, 1.0 / (power + 1), 1e-14);
    EXPECT_NEAR(power + 1 < order ? nested * (power + 1) * (power + 2) : 1, 1, 1e-11);
    EXPECT_NEAR(power < 4 ? error : 0, 0, 1e-14);
  }
}

TEST(Tableaux, MeetTheConditionsOfTheirOrders) {
  expect_order(kFifthOrder, 5);
  expect_order(kEighthOrder, 8);
}

}  // namespace
}  // namespace biophase::test
