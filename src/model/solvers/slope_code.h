#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "model/language/graph.h"

namespace biophase {

/// A system's d/dt, compiled for registers that each hold a number and its derivatives in many directions. Every
/// instruction applies the chain rule itself, so the code is as short for twenty directions as for none. What is
/// constant between events is folded into coefficients, and a whole sum of products is one instruction.
///
/// The registers hold the states, the ramps, the constants and the instructions' results, in that order.
struct SlopeCode {
  enum class Kind : std::uint8_t {
    sum,  ///< of the terms from a up to b
    divide,
    exp,
    log,
    power,
    fixed_power,  ///< whose exponent has no derivative
    select,
    test,      ///< `op` has steps or a corner; c counts these instructions
    function,  ///< any other `op`
  };
  struct Instruction {
    Kind kind;
    Op op;
    std::uint32_t result, a, b, c;
  };
  struct Term {
    std::uint32_t left, right;
  };
  struct Terms {
    std::uint32_t begin, end;
  };

  SlopeCode() = default;
  /// `ramps` are the columns that change between events, and `has_slope` the symbols that have any derivative.
  SlopeCode(Graph& graph, std::span<const Node> state_slopes, const Graph::SymbolTest& ramps,
            const Graph::SymbolTest& has_slope);

  std::size_t first_constant() const { return slopes.size() + ramp_columns.size(); }

  std::vector<std::size_t> ramp_columns;
  std::vector<Node> constants;
  std::vector<Instruction> instructions;
  std::vector<Term> terms;
  std::vector<Terms> slopes;  ///< each state's, to be summed after the instructions
  std::size_t registers = 0;
  std::size_t tests = 0;
};

}  // namespace biophase
