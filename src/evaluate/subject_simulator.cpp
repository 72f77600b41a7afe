#include "evaluate/subject_simulator.h"

#include <cmath>

#include "core/random.h"
#include "evaluate/simulate.h"
#include "model/model_parts.h"

namespace biophase {

std::vector<double> SubjectSimulator::draw(std::size_t subject, RandomStream& random,
                                           Prediction& prediction) const {
  const Subject& rows = model_.subjects()[subject];
  for (int attempt = 0; attempt < 100; ++attempt) {
    std::vector<double> dv = draw(subject, individuals_.draw(subject, random).values, random, prediction);
    bool sound = true;
    for (std::size_t k = 0; k < dv.size(); ++k) {
      const Observation& observation = model_.model().observations[rows.endpoint[k]];
      sound = sound && std::isfinite(zeros_ == Zeros::kept ? on_scale_of_data(observation, dv[k]) : dv[k]);
    }
    if (sound) return dv;
  }
  throw InputError({rows.file}, "subject " + rows.id + " cannot be simulated: its predictions are not finite");
}

std::vector<double> SubjectSimulator::draw(std::size_t subject, const std::vector<double>& values,
                                           RandomStream& random, Prediction& prediction) const {
  sampler_.predict(subject, values, prediction);
  return sampler_.draw(subject, values, prediction, random);
}

Prediction SubjectSimulator::typical(std::size_t subject) const {
  Prediction prediction;
  sampler_.predict(subject, individuals_.typical(subject), prediction);
  return prediction;
}

}  // namespace biophase
