#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "biophase/model/bound_model.h"

namespace biophase {

/// A `linear` input at all of a subject's rows in the dataset, before its gaps are filled.
struct LinearInput {
  std::string name;
  std::span<const double> values;
  std::span<const double> time;
  std::span<const std::size_t> resets;
};

/// Where the line through its values is a guess. ke0 rests on that line.
std::vector<std::string> input_warnings(const LinearInput& input, const Subject& subject);

}  // namespace biophase
