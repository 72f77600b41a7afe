#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "biophase/core/warning.h"
#include "biophase/model/dataset.h"
#include "biophase/model/model.h"

namespace biophase {

/// A dose as the data give it, before any lag or bioavailability.
struct GivenDose {
  std::size_t state = 0;  ///< among BoundModel::states()
  double time = 0;
  double amount = 0;    ///< in BoundModel::dose_unit()
  double duration = 0;  ///< in TIME; 0 for a bolus, and missing if the model sets it
};

/// One subject's rows as the model sees them: from the first at which every input is known.
struct Subject {
  /// Under AR(1) errors: an observation, and the last one before it of the same variable.
  struct Link {
    std::size_t observation = 0;
    std::size_t previous = 0;
    double gap = 0;       ///< in the model's unit of time
    std::size_t phi = 0;  ///< the parameter
    /// The two are of different variables at one time, and the parameter is their errors' correlation itself.
    bool simultaneous = false;
    /// The two share a draw of the model's `errors`. There is no parameter, and a Prediction has their correlation.
    bool shares_errors = false;
  };

  std::string id;
  std::string file;
  std::size_t first_row = 0;  ///< in the dataset; the rows that follow it there follow it here
  std::vector<int> lines;
  std::vector<double> time;  ///< missing throughout if the data have no TIME

  std::vector<std::size_t> observed;  ///< the rows that are fitted
  std::vector<double> dv;             ///< at each of them; its logarithm, under a `log_transform`
  std::vector<std::size_t> endpoint;  ///< likewise: which of the model's observations it is
  /// For each observation, if any is censored: 1 if its DV is a limit that it lies below, -1 above, and otherwise
  /// 0.
  std::vector<int> censored;
  std::vector<Link> links;
  std::size_t doses = 0;     ///< with those that ADDL implies
  std::size_t left_out = 0;  ///< observations in the window, but outside the span of the inputs
  RowFiles files{};
  std::size_t timed_infusions = 0;  ///< dose rows whose duration stands in the column DUR or TINF
  /// The part of -2 ln L that no parameter moves, and that a Prediction's `deviance` leaves out.
  double constant_deviance = 0;

  SourceLocation location(std::size_t row) const;
  /// "file:line: subject 7, TIME 1.5", for messages.
  std::string describe(std::size_t row) const;
};

struct BindOptions {
  /// The column to fit. Empty makes an observation of every row that could hold one, for simulation.
  std::string dv = "DV";
  SourceLocation where;  ///< where it is named
  /// More variables, each a name and an expression of the model's names.
  std::vector<std::pair<std::string, Code>> variables;
  /// Integrate even a system that has an exact solution, to check one against the other.
  bool always_integrate = false;
};

struct Binding;

/// A model's equations, checked against a dataset and ready to predict it. Cheap to copy.
class BoundModel {
 public:
  /// Throws InputError for anything in the model or the data that cannot be honoured.
  BoundModel(const Model& model, const Dataset& data, const BindOptions& options = {});

  /// With a parameter added for each occasion of each `iov`.
  const Model& model() const;
  /// Those of the dataset, in its order, even if they have no observation.
  const std::vector<Subject>& subjects() const;
  std::size_t observation_count() const;
  /// In d/dt order.
  std::vector<std::string> states() const;
  /// The states, and then the assigned variables.
  std::vector<std::string> variables() const;
  /// The columns that the equations read and that change within some subject, other than TIME, each with its rule.
  /// Its `where` is empty if the model leaves the rule to the default.
  std::vector<Input> changing_inputs() const;
  /// How the states are found, in words; and whether any prediction so far has needed the stiff method.
  std::string solver() const;
  const std::vector<std::string>& warnings() const;
  std::vector<Warning> warning_values() const;
  /// A subject's doses, from its rows and its pumps.
  std::vector<GivenDose> doses(std::size_t subject) const;
  /// The unit of the doses into a state: the model's, or else the data's. Empty if neither has one.
  std::string dose_unit(std::size_t state) const;
  /// For each of the dataset's pumps, its state; none if the model is not of that drug.
  const std::vector<std::optional<std::size_t>>& pump_states() const;
  /// The unit of TIME: the data's, or else the model's. Empty if neither has one.
  const std::string& time_unit() const;

 private:
  friend class Predictor;
  friend const Binding& binding_of(const BoundModel& model) { return *model.binding_; }
  std::shared_ptr<const Binding> binding_;
};

}  // namespace biophase
