#include "core/random.h"

#include <cmath>
#include <numbers>
#include <vector>

namespace biophase {
namespace {

std::mt19937_64 make_engine(std::uint64_t seed, std::initializer_list<std::uint64_t> indices) {
  std::vector<std::uint32_t> words;
  const auto append = [&](std::uint64_t value) {
    words.push_back(static_cast<std::uint32_t>(value));
    words.push_back(static_cast<std::uint32_t>(value >> 32U));
  };
  append(seed);
  for (const std::uint64_t index : indices) append(index);
  std::seed_seq sequence(words.begin(), words.end());
  return std::mt19937_64(sequence);
}

}  // namespace

RandomStream::RandomStream(std::uint64_t seed, std::initializer_list<std::uint64_t> indices)
    : engine_(make_engine(seed, indices)) {}

double RandomStream::uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }

double RandomStream::normal() {
  const double radius = std::sqrt(-2 * std::log(uniform()));  // Box and Muller
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

}  // namespace biophase
