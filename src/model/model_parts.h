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

/// A Subject's `dv` or a Prediction's `mean`, without any log_transform.
double on_scale_of_data(const Observation& observation, double value);

/// Whether a Prediction's `mean` is something to hold against DV. That of an event or a log_likelihood is not.
bool predicts_dv(const Observation& observation);

/// Whether it has no error or distribution of its own, and so must depend on the model's `errors`.
bool takes_errors(const Observation& observation);

/// All of them but its `when`.
std::vector<const Code*> expressions_of(const Observation& observation);

/// Whether the equations, or any other expression of the model, hold this name. Throws InputError for text that
/// cannot be read.
bool mentions(const Model& model, const std::string& name);

/// The innermost part that a parameter, variable or state belongs to; null for the model's own.
const Part* part_of(const Model& model, const std::string& name);
/// The unit of time that it is in; empty for that of the data.
std::string time_unit_of(const Model& model, const std::string& name);

/// As a model file spells them, in the order of each enum.
const std::vector<std::string>& variability_names();
const std::vector<std::string>& interpolation_names();
const std::vector<std::string>& response_names();
const std::vector<std::string>& shape_names();
std::string to_string(Response::Type type);
std::string to_string(CovariateEffect::Shape shape);
std::string to_string(Variability type);
std::string to_string(Interpolation interpolation);

}  // namespace biophase
