#include "study/tracks.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/limits.h"
#include "core/parallel.h"
#include "core/text.h"
#include "stats/descriptive.h"
#include "study/subject_files.h"

namespace biophase {
namespace {

SubjectTracks::Track read_track(const Recording& recording, std::size_t position, const Named& name) {
  const Channel& channel = recording.info().channels[position];
  if (channel.size() > limits::kTrackValues) {
    throw InputError(name.where, fmt::format("'{}' in {} has {} values, but a data column may have {}", name.name,
                                             recording.info().file, channel.size(), limits::kTrackValues));
  }
  const std::vector<double> times = channel.sample_times();
  const std::vector<double> values = recording.read(position);
  std::vector<double> steps;
  for (std::size_t i = 1; i < times.size(); ++i) steps.push_back(times[i] - times[i - 1]);
  const double longest_step = channel.rate > 0 ? 1.5 / channel.rate : 10 * quantile(steps, 0.9);
  SubjectTracks::Track track;
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (i > 0 && steps[i - 1] > longest_step) {
      track.seconds.push_back((times[i - 1] + times[i]) / 2);
      track.values.push_back(kMissing);
    }
    track.seconds.push_back(times[i]);
    track.values.push_back(values[i]);
  }
  return track;
}

}  // namespace

std::optional<Named> track_files(const Study& study) {
  if (study.data.file && is_recording_name(study.data.file->name)) return study.data.file;
  return study.eeg ? std::optional(study.eeg->files) : std::nullopt;
}

std::vector<SubjectTracks> read_tracks(const Study& study, const Dataset& data, const std::vector<Named>& names,
                                       std::vector<std::string>& warnings) {
  const Named pattern = track_files(study).value();
  std::vector<SubjectTracks> all(data.subjects.size());
  std::vector<std::vector<std::string>> notes(all.size());
  std::vector<std::string> offered;  // by the first recording
  parallel_for(all.size(), [&](std::size_t s) {
    const std::unique_ptr<Recording> recording = open_recording(
        subject_file(study, pattern, data.subjects[s].id), study.eeg ? study.eeg->recording : RecordingOptions{});
    const RecordingInfo& info = recording->info();
    all[s] = {info.start, std::vector<SubjectTracks::Track>(names.size()), info.parts};
    all[s].files.insert(all[s].files.begin(), info.file);
    notes[s] = info.warnings;
    const std::vector<std::string> channels = info.channel_names();
    if (s == 0) offered = channels;
    for (std::size_t k = 0; k < names.size(); ++k) {
      const std::optional<std::size_t> position = find_name(channels, names[k].name);
      if (!position) continue;
      all[s].tracks[k] = read_track(*recording, *position, names[k]);
      notes[s].insert(notes[s].end(), info.channels[*position].warnings.begin(),
                      info.channels[*position].warnings.end());
    }
  });
  for (const std::vector<std::string>& own : notes) warnings.insert(warnings.end(), own.begin(), own.end());
  for (std::size_t k = 0; k < names.size(); ++k) {
    std::vector<std::string> lacking;
    for (std::size_t s = 0; s < all.size(); ++s) {
      if (all[s].tracks[k].seconds.empty()) lacking.push_back(data.subjects[s].id);
    }
    if (lacking.size() == all.size()) {
      for (const DataColumn& column : data.columns) offered.push_back(column.name);
      throw InputError(names[k].where,
                       fmt::format("'{}' is neither a column of the data nor a channel of the recordings{}",
                                   names[k].name, suggest(names[k].name, offered)));
    }
    if (!lacking.empty())
      warnings.push_back(located(names[k].where, fmt::format("the recordings of these subjects have no '{}': {}",
                                                             names[k].name, join(lacking))));
  }
  return all;
}

}  // namespace biophase
