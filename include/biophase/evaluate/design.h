#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace biophase {

/// Drawn uniformly; equal ends give that number.
struct UniformRange {
  double low = 0;
  double high = 0;
};

/// A concentration that is turned from one level to the next and round again, as with a vaporiser.
struct CycledInput {
  std::string name;
  std::vector<double> levels;
  UniformRange hold;            ///< the time at each level
  std::optional<double> start;  ///< the first level if empty
  double time_constant = 0;     ///< of the approach to a level
  double resolution = 0;        ///< values are rounded to this, if it is above 0
};

/// Subjects "1", "2", ..., each with evenly spaced rows from TIME 0.
struct Design {
  std::size_t subjects = 1;
  double duration = 0;
  double interval = 0;
  std::vector<CycledInput> inputs;
  std::vector<std::pair<std::string, UniformRange>> columns;  ///< one value for each subject
};

struct SyntheticEeg {
  int rate = 125;  ///< Hz
  /// The SD of a slow random drift in ln(corner), which the channels share. It stands for whatever else moves the
  /// EEG.
  double fluctuation = 0;
};

/// A simulated subject.
struct Individual {
  std::vector<double> values;  ///< as a Predictor takes them
  std::vector<double> eta;
};

}  // namespace biophase
