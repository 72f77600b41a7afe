#pragma once

// The items that NONMEM itself computes for a table.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "biophase/model/predictor.h"
#include "estimate/algebra.h"

namespace biophase::nmfe {

bool is_diagnostic(const std::string& label);

/// One subject's. Each is 0 where a record has no such value.
class Diagnostics {
 public:
  struct Setting {
    /// Y at every record, with its slopes in each ETA and then in each EPS; at the typical values, if given none.
    std::function<Prediction(std::span<const double> etas)> predict;
    Matrix omega;
    Matrix sigma;
    Vector etas;
    std::vector<double> dv;         ///< at every record
    std::vector<std::size_t> rows;  ///< the observations that are to have residuals
    std::vector<int> groups;        ///< for each of them, if some share their EPSs
    bool interaction = false;
    std::size_t samples = 300;
    std::uint64_t seed = 0;
    std::size_t subject = 0;
  };

  explicit Diagnostics(Setting setting);

  const std::vector<double>& values(const std::string& label);

 private:
  /// At the rows.
  struct Linear {
    Vector mean;
    Matrix by_etas;
    Matrix by_errors;
  };
  Linear linear(const Prediction& prediction) const;
  Matrix error_covariance(const Matrix& by_errors) const;
  /// The slopes of `by_errors` in each ETA.
  std::vector<Matrix> interactions(const Vector& etas) const;
  Vector weighted(const Vector& residual, const Matrix& by_etas, const Matrix& by_errors,
                  const std::vector<Matrix>& interactions = {}) const;
  void set(const std::string& label, const Vector& at_rows);
  void add_linearised();
  void add_interacting(bool is_conditional);
  void add_sampled();

  Setting setting_;
  Prediction typical_;
  Prediction own_;
  std::map<std::string, std::vector<double>> columns_;
};

}  // namespace biophase::nmfe
