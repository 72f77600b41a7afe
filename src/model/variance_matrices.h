#pragma once

// The covariance matrices that a model lists pair by pair: of its ETAs, of its errors, and of its priors.

#include <cstddef>
#include <optional>
#include <vector>

#include "biophase/model/model.h"

namespace biophase {

/// For each element of omega's lower triangle, row by row: the element that `same_as` makes it a copy of, or
/// itself.
std::vector<std::size_t> omega_sources(const Model& model);

/// For each element of the errors' whole matrix, row by row: its place among the residual_variances(), unless it is
/// held at zero.
std::vector<std::optional<std::size_t>> error_places(const Model& model);

/// Throws InputError unless the errors' variances and covariances go together.
void check_error_matrix(const Model& model);

/// The correlation matrix of the priors of the typical values that have one. Throws InputError if it is none.
std::vector<double> prior_correlations(const Model& model);

}  // namespace biophase
