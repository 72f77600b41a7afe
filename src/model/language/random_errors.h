#pragma once

// A model's `errors` in its equations. As in NONMEM, the likelihood takes an observed variable as linear in them:
// its mean is its value where they are 0, and its variance is h' S h, with h its slopes there and S their
// covariance.

#include <cstddef>
#include <optional>
#include <vector>

#include "model/language/equations.h"

namespace biophase {

/// Gives them their names, before any equation is read.
void declare_errors(const Model& model, Equations& equations);

/// Which of them a symbol is, if any.
std::optional<std::size_t> error_of(const Scope& scope, Symbol symbol);

/// Completes an endpoint whose variable depends on them. Throws InputError if it has an error of its own too, or
/// neither.
void apply_errors(const Observation& observation, Equations& equations, Endpoint& endpoint);

/// In everything but Endpoint::with_errors. Throws InputError if a state depends on one.
void set_errors_to_zero(Equations& equations);

/// An endpoint's standardised error, as a multiple of each of some independent standard normal numbers. The sum of
/// the products of two rows' loadings is their correlation, if they share a draw.
std::vector<Node> error_loadings(Graph& graph, const Equations& equations, const Endpoint& endpoint);

}  // namespace biophase
