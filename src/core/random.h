#pragma once

#include <cstdint>
#include <initializer_list>
#include <random>

namespace biophase {

/// Random numbers that depend only on a seed and the stream's indices (a purpose, a subject, ...), so that
/// threads can draw in any order. The standard's distributions differ between libraries and are not used.
class RandomStream {
 public:
  RandomStream(std::uint64_t seed, std::initializer_list<std::uint64_t> indices);

  /// Uniform on (0, 1), ends excluded.
  double uniform();
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  /// Standard normal.
  double normal();

 private:
  std::mt19937_64 engine_;
};

}  // namespace biophase
