#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "biophase/core/error.h"
#include "biophase/core/numbers.h"

namespace biophase {

/// Text in the equation language, and the place of its first line.
struct Code {
  std::string text;
  SourceLocation where;
  /// If the text was translated from the file, and does not follow it line by line: the file's line for each.
  std::vector<int> lines{};
};

/// A normal prior for a typical value.
struct Prior {
  double mean = 0;
  double sd = 0;
  /// With the priors of other parameters, by their names. Each pair is given once.
  std::vector<std::pair<std::string, double>> correlations{};
};

/// An inverse Wishart prior, as NONMEM's NWPRI. The variances of one block must have the same `df`.
struct VariancePrior {
  double variance = 0;
  double df = 0;
};

struct Variance {
  double value = 0;
  bool fixed = false;
  std::optional<VariancePrior> prior{};
  /// An earlier parameter with an ETA, or an earlier error, whose variance this is too. The rest is then not read.
  std::string same_as{};
};

/// How an individual's value follows from the typical value and an ETA.
enum class Variability {
  proportional,  ///< theta * (1 + eta), kept within the parameter's bounds
  exponential,   ///< theta * exp(eta)
  additive,      ///< theta + eta
};

/// Variability between subjects.
struct Iiv {
  Variability type = Variability::exponential;
  Variance variance;
};

/// Variability between one subject's occasions, on top of any between subjects.
struct Iov {
  std::string occasion;  ///< the data column that tells them apart
  Variability type = Variability::exponential;
  Variance variance;
};

/// Marks a parameter that a BoundModel has added to carry one occasion's ETA.
struct Occasion {
  std::size_t owner = 0;  ///< the parameter with the `iov`
  std::size_t first = 0;  ///< the one for its first occasion, whose variance all the others share
  std::string level;
};

/// A term that multiplies a typical value. Its coefficients are parameters named after both, as "cl.WT", which are
/// 0 for no effect. What is left empty here is taken from the data.
struct CovariateEffect {
  enum class Shape { linear, exponential, power, hockey_stick, categorical };
  std::string column;
  Shape shape = Shape::linear;
  SourceLocation where;
  std::optional<double> centre{};
  std::string reference{};            ///< of a categorical one: the level without a term
  std::vector<std::string> levels{};  ///< and the others
};

struct Parameter {
  std::string name;
  double init = 0;
  double lower = -kInfinity;
  double upper = kInfinity;
  bool fixed = false;
  std::string unit;
  std::optional<Iiv> iiv;
  SourceLocation where;
  std::optional<Iov> iov;
  std::optional<Occasion> occasion;
  std::optional<Prior> prior{};
  std::vector<CovariateEffect> covariates{};
  /// Marks the parameter that a BoundModel has added to hold a mixture's class.
  bool is_class = false;
  /// It stands for its ETA alone: it is fixed at 0, with an additive `iiv`, and is no estimate of its own.
  bool is_eta = false;
};

/// The covariance of two parameters' ETAs. A pair that is not listed is held at zero.
struct Covariance {
  std::string first;
  std::string second;
  double value = 0;
  bool fixed = false;
  SourceLocation where;
  double prior = 0;       ///< its element in the prior of the two variances, if they have one
  std::string same_as{};  ///< an earlier pair, as "a,b", whose covariance this is too
};

/// A normal random number of mean 0 that the equations read by name, and that is drawn anew for each observation.
struct RandomError {
  std::string name;
  Variance variance;
  SourceLocation where;
};

/// What a data column is between two rows.
enum class Interpolation { next, previous, linear };

struct Input {
  std::string name;
  Interpolation interpolation = Interpolation::next;
  SourceLocation where;
};

/// The distribution of a response that has no residual error.
struct Response {
  /// With what the observation's variable is.
  enum class Type {
    bernoulli,          ///< the probability
    binomial,           ///< the probability, in each of `size` trials
    poisson,            ///< the mean
    negative_binomial,  ///< the mean; the variance is mean + dispersion * mean²
    ordinal,            ///< the expected level, which this defines
    event,              ///< the hazard. DV is 1 at an event, and 0 where the time is censored
    log_likelihood,     ///< ln L of the row
  };
  Type type = Type::bernoulli;
  std::optional<Code> size{};
  std::optional<Code> dispersion{};
  std::vector<double> levels{};  ///< rising
  std::vector<Code> at_least{};  ///< P(DV >= level), from the second level on
};

/// A predicted variable, the rows that observe it, and either a `distribution` or a residual error: additive,
/// proportional or both, or `sd`. It has neither if its variable depends on the model's `errors`.
struct Observation {
  std::string variable;
  std::optional<Code> when;
  std::optional<Variance> additive;
  std::optional<Variance> proportional;
  std::optional<Code> sd;
  SourceLocation where;
  /// A parameter phi from 0 to 1, if errors that lie a time t apart have the correlation phi^t.
  std::optional<std::string> ar1;
  std::string unit;  ///< a label only
  /// A row observes the variable as it was this long before, or at the subject's start if that is later.
  std::optional<Code> delay{};
  std::optional<Response> distribution{};
  bool log_transform = false;  ///< the error is that of ln DV, about the variable's logarithm
  std::optional<Code> df{};    ///< the error is Student's t, and its variance is the square of the scale
};

/// The correlation of two observed variables' errors, in rows of the same TIME.
struct ErrorCorrelation {
  std::string first;
  std::string second;
  std::string parameter;
  SourceLocation where;
};

/// Each subject is of one of several classes, which the equations know as `name`: 1, 2, ...
struct Mixture {
  std::string name;
  std::vector<Code> probabilities;
  SourceLocation where;
};

/// The equations of a model that another one uses. Its states and variables get its name and a dot before theirs,
/// and so do its parameters, which stand among the user's own.
struct Part {
  std::string name;
  Code equations;
  std::string time_unit;  ///< as in Model; empty for those of the model that uses it
  std::string dose_unit;
  std::string source;  ///< the library model or the file; empty if it was written in place
};

struct Model {
  std::vector<Parameter> parameters;
  std::vector<Covariance> covariances;
  std::vector<Input> inputs;
  Code equations;
  std::vector<Observation> observations;
  std::vector<Part> parts{};  ///< each may read the names of those before it
  /// The units of time ("s", "min", "h" or "d") and of a dose that the equations and the values are in. Data in
  /// other units are converted. Where one is empty, it is that of the data.
  std::string time_unit{};
  std::string dose_unit{};
  std::vector<ErrorCorrelation> correlations{};
  std::optional<Mixture> mixture{};
  std::vector<RandomError> errors{};
  std::vector<Covariance> error_covariances{};
  /// A column. Successive rows that have the same value in it share one draw of the `errors`.
  std::optional<Code> error_group{};
};

/// A variance of the residual error, named as "effect.additive".
struct ResidualVariance {
  std::string name;
  Variance variance;
  /// For the covariance of two `errors`: the places of their variances in this list.
  std::optional<std::pair<std::size_t, std::size_t>> between{};
};

/// In the order of the observations, additive before proportional; then those of the `errors`, and their
/// covariances. A model is evaluated at its "values": those of its parameters, followed by these.
std::vector<ResidualVariance> residual_variances(const Model& model);

/// The model's values as they start, with every ETA at zero.
std::vector<double> initial_values(const Model& model);

/// Throws InputError for a value that breaks its rule, such as an `init` outside its bounds.
void validate(const Model& model);

}  // namespace biophase
