// From a whole recording to its indices.

#include <cmath>

#include "bindings.h"
#include "biophase/signal/index_series.h"

namespace biophase::python {
namespace {

/// Channels in µV, whose samples are fetched only if they are used.
class CalledRecording final : public Recording {
 public:
  CalledRecording(const std::vector<std::string>& names, std::size_t samples, double rate, py::function read)
      : read_(std::move(read)) {
    if (!(rate > 0) || std::isinf(rate) || samples == 0)
      throw InputError("a recording needs samples, and a rate above 0");
    info_.file = "the recording";
    for (const std::string& name : names) info_.channels.push_back({name, "µV", rate, {{0, 0, samples}}});
  }

  const RecordingInfo& info() const override { return info_; }

  std::vector<double> read(std::size_t channel) const override {
    const py::gil_scoped_acquire held;
    const py::array_t<double, py::array::c_style | py::array::forcecast> samples = read_(channel);
    if (static_cast<std::size_t>(samples.size()) != info_.channels[channel].size())
      throw InputError("a channel has another length");
    return {samples.data(), samples.data() + samples.size()};
  }

 private:
  RecordingInfo info_;
  py::function read_;
};

EpochOptions epoch_options(const py::dict& given) {
  const auto band = given["band"].cast<std::optional<std::pair<double, double>>>();
  EpochOptions options{given["channels"].cast<std::vector<std::string>>(),
                       band ? std::optional(Band{band->first, band->second}) : std::nullopt,
                       parse_epoch_length(given["epoch"].cast<std::string>()),
                       given["smooth"].cast<std::size_t>(),
                       given["reject"].cast<bool>() ? Artifacts::reject : Artifacts::keep,
                       given["notch"].cast<std::optional<double>>(),
                       given["resample"].cast<std::optional<double>>()};
  for (const auto& [name, value] : given["thresholds"].cast<std::map<std::string, double>>())
    set_threshold(options.thresholds, name, value);
  return options;
}

py::tuple series_of(const Recording& recording, const std::vector<std::pair<std::string, Settings>>& wanted,
                    const py::dict& given) {
  const EpochOptions options = epoch_options(given);
  Indices indices;
  for (const auto& [name, settings] : wanted) indices.push_back(index_with(name, settings));
  IndexSeries series;
  {
    const py::gil_scoped_release released;
    series = compute_indices(recording, options, indices);
  }
  return py::make_tuple(series.time, series.values, series.rejected, series.warnings);
}

}  // namespace

void bind_recordings(py::module_& module) {
  py::class_<Recording>(module, "Recording").def("indices", &series_of);
  module.def(
      "open_recording",
      [](const std::string& path, std::optional<double> rate) { return open_recording(path, {rate}); },
      py::call_guard<py::gil_scoped_release>());
  module.def("called_recording", [](const std::vector<std::string>& names, std::size_t samples, double rate,
                                    py::function read) {
    return std::unique_ptr<Recording>(std::make_unique<CalledRecording>(names, samples, rate, std::move(read)));
  });
}

}  // namespace biophase::python
