#pragma once

// Residual errors that are correlated: from one time to the next (`ar1`), or between observed variables at one time
// (`correlations`). Both are a Subject's `links`, with the simultaneous ones last. To simulate either kind, draw a
// standard normal number for each observation and call colour_errors(). Rows that share a draw of the model's
// `errors`
// (`error_group`) are simultaneous too, but their correlations come with a Prediction.

#include <cstddef>
#include <span>
#include <vector>

#include "biophase/model/predictor.h"

namespace biophase {

/// Fills every subject's `links`. Throws InputError for a correlation that cannot be honoured.
void link_errors(Binding& binding);

/// Gives independent standard normal numbers, one for each observation, the correlations of the subject's errors.
/// Their variances stay 1.
void colour_errors(const Subject& subject, std::span<const double> values, std::span<double> errors);

/// Sets a prediction's correlations. `loadings` has a column for each of error_loadings(), and then their
/// derivatives by each value in turn; it is empty if no errors are shared.
void correlate_shared_errors(const Subject& subject, std::span<const double> loadings, std::size_t derivatives,
                             Prediction& prediction);

/// The links that are not simultaneous.
std::span<const Subject::Link> serial_links(const Subject& subject);

/// Goes through a subject's groups of observations whose errors are correlated at one time. A group's members are
/// in the order of the model's observations. With z their standardised errors, the sum over j <= t of
/// weight(t, j) z[j] is what the earlier members leave unexplained of member t. These innovations are independent.
class ErrorGroups {
 public:
  /// `shared` are a Prediction's correlations. Without them, rows that share errors count as independent.
  ErrorGroups(const Subject& subject, std::span<const double> values, std::span<const double> shared = {});

  /// Moves to the first group, or the next. False if there is none.
  bool next();

  std::span<const Subject::Link> links() const { return links_; }
  /// The place of one of them among all that are simultaneous.
  std::size_t place_of(const Subject::Link& link) const { return static_cast<std::size_t>(&link - first_); }
  /// The members' places among the subject's observations.
  const std::vector<std::size_t>& members() const { return members_; }
  std::size_t member_of(std::size_t observation) const;
  /// 1 for j = t, and 0 beyond.
  double weight(std::size_t t, std::size_t j) const { return weights_[t * members_.size() + j]; }
  /// The variance of an innovation. Missing if no errors can have these correlations.
  double unexplained(std::size_t t) const { return unexplained_[t]; }

 private:
  void factorise();

  const Subject& subject_;
  std::span<const double> values_;
  std::span<const double> shared_;
  std::span<const Subject::Link> links_;
  std::span<const Subject::Link> rest_;
  const Subject::Link* first_;
  std::vector<std::size_t> members_;
  std::vector<double> correlations_;
  std::vector<double> weights_;
  std::vector<double> unexplained_;
};

}  // namespace biophase
