#include "evaluate/subject_simulator.h"

#include <algorithm>
#include <cmath>

#include "core/random.h"
#include "evaluate/simulate.h"

namespace biophase {

std::vector<double> SubjectSimulator::draw(std::size_t subject, RandomStream& random,
                                           Prediction& prediction) const {
  const Subject& rows = model_.subjects()[subject];
  for (int attempt = 0; attempt < 100; ++attempt) {
    const Individual individual = draw_individual(model_.model(), random);
    predictor_.predict(subject, individual.values, prediction);
    std::vector<double> dv = draw_observations(rows, individual.values, prediction, random);
    if (std::all_of(dv.begin(), dv.end(), [](double value) { return std::isfinite(value); })) return dv;
  }
  throw InputError({rows.file}, "subject " + rows.id + " cannot be simulated: its predictions are not finite");
}

std::vector<double> SubjectSimulator::typical(std::size_t subject) const {
  Prediction prediction;
  predictor_.predict(subject, initial_values(model_.model()), prediction);
  return prediction.mean;
}

}  // namespace biophase
