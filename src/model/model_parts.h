#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "biophase/model/model.h"

namespace biophase {

double individual_value(Variability type, double theta, double eta);

/// The positions of the parameters that have an ETA.
std::vector<std::size_t> varying_parameters(const Model& model);

/// The lower Cholesky factor of the ETAs' covariance matrix, row by row, with a column of zeros for a variance of
/// zero. Throws InputError if the covariances are too large for their variances.
std::vector<double> omega_factor(const Model& model);

/// Whether the equations, or an `sd`, hold this name. Throws InputError for text that cannot be read.
bool mentions(const Model& model, const std::string& name);

/// As a model file spells them, in the order of each enum.
const std::vector<std::string>& variability_names();
const std::vector<std::string>& interpolation_names();
std::string to_string(Variability type);
std::string to_string(Interpolation interpolation);

}  // namespace biophase
