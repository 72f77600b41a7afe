// Functions of an array's last axis.

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "bindings.h"
#include "biophase/stats/prediction_probability.h"

namespace biophase::python {
namespace {

using Array = py::array_t<double, 0>;

/// An array's runs along its last axis, where they lie. It may be used without the GIL.
class Runs {
 public:
  explicit Runs(const Array& array)
      : start_(reinterpret_cast<const char*>(array.data())),
        shape_(array.shape(), array.shape() + array.ndim()),
        strides_(array.strides(), array.strides() + array.ndim()) {
    if (shape_.empty() || (shape_.back() > 1 && array.size() > 0 && strides_.back() != sizeof(double)))
      throw InputError("the last axis must hold the samples, next to each other");
    length_ = static_cast<std::size_t>(shape_.back());
    shape_.pop_back();
  }

  const std::vector<py::ssize_t>& shape() const { return shape_; }
  std::size_t length() const { return length_; }

  std::span<const double> operator[](py::ssize_t k) const {
    const char* at = start_;
    for (std::size_t axis = shape_.size(); axis-- > 0; k /= shape_[axis]) at += k % shape_[axis] * strides_[axis];
    return {reinterpret_cast<const double*>(at), length_};
  }

 private:
  const char* start_;
  std::vector<py::ssize_t> shape_;
  std::vector<py::ssize_t> strides_;
  std::size_t length_ = 0;
};

/// The result has the runs' shape, and then an axis for the N numbers of each.
template <py::ssize_t N, class Function>
Array for_each_run(const Runs& runs, const Function& function) {
  std::vector<py::ssize_t> shape = runs.shape();
  shape.push_back(N);
  Array result(shape);
  double* out = result.mutable_data();
  const py::ssize_t count = result.size() / N;
  const auto one = [&](py::ssize_t k) { std::ranges::copy(function(k), out + k * N); };
  {
    const py::gil_scoped_release released;
    count == 1 ? one(0) : tbb::parallel_for(py::ssize_t{0}, count, one);
  }
  return result;
}

struct HeldIndex {
  std::shared_ptr<const Index> index;
};

Array index_of_epochs(const HeldIndex& held, const Array& samples, double rate,
                      const std::optional<std::pair<double, double>>& ends) {
  const Runs epochs(samples);
  if (!(rate > 0) || std::isinf(rate)) throw InputError("the rate must be a number above 0");
  if (epochs.length() < 2) throw InputError("an epoch needs at least 2 samples, along the last axis");
  if (ends && !(ends->first >= 0 && ends->first < ends->second))
    throw InputError("the band must rise, from 0 or above");
  const std::optional<Band> band = ends ? std::optional(Band{ends->first, ends->second}) : std::nullopt;
  held.index->check({epochs.length(), rate, band});
  return for_each_run<1>(epochs, [&](py::ssize_t k) {
    std::array<double, 1> value{kMissing};
    Epoch epoch(epochs[k], rate, band);
    if (std::ranges::all_of(epoch.samples(), [](double sample) { return std::isfinite(sample); }))
      held.index->compute(epoch, value);
    return value;
  });
}

Runs runs_like(const Runs& first, const Array& array) {
  Runs runs(array);
  if (runs.shape() != first.shape() || runs.length() != first.length())
    throw InputError("the arrays differ in shape");
  return runs;
}

Direction direction_of(bool decreasing) { return decreasing ? Direction::decreasing : Direction::increasing; }

Array probabilities(const Array& state, const Array& indicator, bool decreasing) {
  const Runs states(state);
  const Runs indicators = runs_like(states, indicator);
  return for_each_run<6>(states, [&](py::ssize_t k) {
    const PredictionProbability own = prediction_probability(states[k], indicators[k], direction_of(decreasing));
    return std::array{static_cast<double>(own.n), own.pk, own.se0, own.se1, own.pk_jackknife, own.se_jackknife};
  });
}

Array differences(const Array& state, const Array& first, const Array& second, bool decreasing) {
  const Runs states(state);
  const Runs firsts = runs_like(states, first);
  const Runs seconds = runs_like(states, second);
  return for_each_run<4>(states, [&](py::ssize_t k) {
    const PairedDifference own = paired_difference(states[k], firsts[k], seconds[k], direction_of(decreasing));
    return std::array{static_cast<double>(own.n), own.difference, own.se, own.p};
  });
}

}  // namespace

void bind_epochs(py::module_& module) {
  py::class_<HeldIndex>(module, "Index")
      .def(py::init(
          [](const std::string& name, const Settings& settings) { return HeldIndex{index_with(name, settings)}; }))
      .def("of", &index_of_epochs);
  module.def("prediction_probability", &probabilities);
  module.def("paired_difference", &differences);
}

}  // namespace biophase::python
