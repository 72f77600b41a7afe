#include "nmfe/simulation.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "biophase/model/predictor.h"
#include "core/parallel.h"
#include "core/random.h"
#include "model/model_parts.h"
#include "study/nmtran/parameter_names.h"

namespace biophase::nmfe {
namespace {

/// Draws from a matrix as the engine does from omega, so it may be singular.
class NormalDraws {
 public:
  explicit NormalDraws(const nmtran::BlockMatrix& matrix) : size_(matrix.size()) {
    Model model;
    for (std::size_t i = 0; i < size_; ++i) {
      Parameter& own = model.parameters.emplace_back();
      own.name = std::to_string(i);
      own.iiv = Iiv{Variability::additive, {matrix.at(i, i)}};
      for (std::size_t j = 0; j < i; ++j) {
        if (matrix.at(i, j) != 0)
          model.covariances.push_back({own.name, std::to_string(j), matrix.at(i, j), true, matrix.labels[i].where});
      }
    }
    factor_ = omega_factor(model);
  }

  std::vector<double> draw(RandomStream& random) const {
    std::vector<double> drawn(size_);
    for (std::size_t j = 0; j < size_; ++j) {
      const double normal = random.normal();
      for (std::size_t i = j; i < size_; ++i) drawn[i] += factor_[i * size_ + j] * normal;
    }
    return drawn;
  }

 private:
  std::size_t size_;
  std::vector<double> factor_;
};

enum RandomUse : std::uint64_t { kEtas, kErrors, kClass, kCalls };

class Simulator {
 public:
  Simulator(const nmtran::Problem& problem, const nmtran::PlainModel& model, std::size_t problem_number,
            std::size_t replicate)
      : problem_(problem), model_(model), problem_number_(problem_number), replicate_(replicate) {}

  Replicate run(const Dataset& data) const {
    const std::size_t count = data.subjects.size();
    Replicate result{data, std::vector<std::vector<double>>(count), std::vector<std::size_t>(count, 1), {}};
    result.items.resize(count);
    const BoundModel bound(model_.model, with_random_columns(data));
    std::vector<std::string> names = model_.items;
    for (const auto& [column, variable] : model_.new_data) names.push_back(variable);
    const Predictor predictor(bound, {{}, names, true});
    const std::optional<Predictor> shares = model_.probabilities.empty()
                                                ? std::nullopt
                                                : std::optional(Predictor(bound, {{}, model_.probabilities, true}));
    const NormalDraws omega(nmtran::eta_matrix(problem_));
    parallel_for(count, [&](std::size_t s) {
      RandomStream random = stream(0, kEtas, s);
      result.etas[s] = omega.draw(random);
      if (shares) result.classes[s] = draw_class(*shares, s);
      Prediction prediction;
      predictor.predict(s, model_.values(problem_.parameters, {result.etas[s], result.classes[s], replicate_}),
                        prediction);
      const auto column = [&](std::size_t k) {
        return std::vector(prediction.variable(k).begin(), prediction.variable(k).end());
      };
      std::size_t k = 0;
      for (; k < model_.items.size(); ++k) result.items[s].push_back(column(k));
      for (const auto& [name, variable] : model_.new_data)
        result.data.subjects[s].values[data.column(name, {})] = column(k++);
    });
    for (std::size_t s = 0; s < count; ++s) {
      const std::vector<double>& dv = result.data.subjects[s].values[data.column("DV", {})];
      const auto row = static_cast<std::size_t>(
          std::ranges::find_if(dv, [](double value) { return !std::isfinite(value); }) - dv.begin());
      if (row == dv.size()) continue;
      throw InputError(
          fmt::format("{}: in subproblem {} the simulated DV is no number; look for an EXIT, a loop that does not "
                      "end, a division by "
                      "zero, or a logarithm of a negative number",
                      bound.subjects()[s].describe(row), replicate_));
    }
    return result;
  }

 private:
  RandomStream stream(std::size_t source, std::uint64_t use, std::size_t subject) const {
    return {problem_.simulation.value().sources[source].seed, {problem_number_, replicate_, subject, use}};
  }

  /// The records of one L2 share their EPSs.
  Dataset with_random_columns(Dataset data) const {
    const NormalDraws sigma(nmtran::error_matrix(problem_));
    const std::optional<std::size_t> group = data.find("L2");
    for (const std::string& name : model_.error_columns) data.columns.push_back({name});
    for (std::size_t k = 1; k <= model_.random_sources.size(); ++k)
      data.columns.push_back({fmt::format("RANDOM_{}", k)});
    for (std::size_t s = 0; s < data.subjects.size(); ++s) {
      SubjectData& subject = data.subjects[s];
      const std::size_t first = subject.values.size();
      subject.values.resize(data.columns.size());
      RandomStream random = stream(0, kErrors, s);
      std::vector<double> errors;
      for (std::size_t row = 0; row < subject.rows(); ++row) {
        if (!group || row == 0 || subject.values[*group][row] != subject.values[*group][row - 1])
          errors = sigma.draw(random);
        for (std::size_t k = 0; k < errors.size(); ++k) subject.values[first + k].push_back(errors[k]);
      }
      for (std::size_t k = 0; k < model_.random_sources.size(); ++k) {
        const std::size_t source = model_.random_sources[k];
        RandomStream own = stream(source, kCalls + k, s);
        for (std::size_t row = 0; row < subject.rows(); ++row)
          subject.values[first + errors.size() + k].push_back(
              problem_.simulation.value().sources[source].uniform ? own.uniform() : own.normal());
      }
    }
    return data;
  }

  std::size_t draw_class(const Predictor& shares, std::size_t subject) const {
    Prediction prediction;
    shares.predict(subject, model_.values(problem_.parameters, {}), prediction);
    double left = stream(0, kClass, subject).uniform();
    std::size_t k = 0;
    while (k + 1 < model_.probabilities.size() && (left -= prediction.variable(k).front()) >= 0) ++k;
    return k + 1;
  }

  const nmtran::Problem& problem_;
  const nmtran::PlainModel& model_;
  std::size_t problem_number_;
  std::size_t replicate_;
};

}  // namespace

Replicate simulate_replicate(const nmtran::Problem& problem, const nmtran::PlainModel& model, const Dataset& data,
                             std::size_t problem_number, std::size_t replicate) {
  return Simulator(problem, model, problem_number, replicate).run(data);
}

}  // namespace biophase::nmfe
