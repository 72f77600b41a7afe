#include "signal/prepared_channel.h"

#include <algorithm>
#include <cmath>

#include "core/memory.h"
#include "signal/moments.h"
#include "signal/runs.h"

namespace biophase {
namespace {

/// All of a channel's raw samples, and where the plan's stretches lie in them.
struct RawChannel {
  std::vector<double> samples;
  std::size_t source = 0;  // among the plan's

  std::span<double> part(const Stretch& stretch) {
    return std::span(samples).subspan(stretch.firsts[source], stretch.size);
  }
};

RawChannel read_raw(const Recording& recording, std::size_t channel, const EpochPlan& plan) {
  const auto source = std::find(plan.sources.begin(), plan.sources.end(), channel);
  return {recording.read(channel), static_cast<std::size_t>(source - plan.sources.begin())};
}

/// Why raw samples can give no index at all.
Fault basic_fault(std::span<const double> raw) {
  if (!(sum_of(raw.size(), [&](std::size_t i) { return std::abs(raw[i]); }) < 1e100)) return Fault::non_finite;
  if (std::all_of(raw.begin(), raw.end(), [&](double sample) { return sample == raw.front(); }))
    return Fault::constant;
  return Fault::none;
}

/// Runs the artefact rules, and gives each epoch the first fault of those that touch it.
class Inspection {
 public:
  Inspection(const EpochPlan& plan, const EpochOptions& options, const Channel& channel, std::vector<Fault>& faults)
      : plan_(plan),
        options_(options),
        in_microvolts_(channel.unit == "µV" && channel.rate >= kLowestRuleRate),
        faults_(faults) {}

  /// For one side of a derivation. Its faults are no longer to be seen once the other side is subtracted.
  void check_amplifier(RawChannel& raw) const { check(raw, false); }
  void check_all(RawChannel& raw) const { check(raw, in_microvolts_); }

 private:
  void check(RawChannel& raw, bool with_interference) const {
    if (options_.artifacts == Artifacts::keep) return;
    const Converter converter = find_converter(raw.samples, plan_.raw_rate, options_.thresholds);
    for (std::size_t s = 0; s < plan_.stretches.size(); ++s) {
      const std::span<const double> samples = raw.part(plan_.stretches[s]);
      for_each_finite_run(samples, [&](std::size_t first, std::size_t size) {
        for (const Mark& mark :
             marks_in({samples.subspan(first, size), plan_.raw_rate}, converter, with_interference))
          record(s, {first + mark.first, first + mark.end, mark.fault});
      });
    }
  }

  std::vector<Mark> marks_in(Trace trace, const Converter& converter, bool with_interference) const {
    std::vector<Mark> marks = find_amplifier_faults(trace, converter, in_microvolts_, options_.thresholds);
    if (!with_interference) return marks;
    const auto add = [&](const std::vector<Mark>& more) { marks.insert(marks.end(), more.begin(), more.end()); };
    add(find_interference(trace, options_.thresholds));
    if (options_.band) add(find_ringing(trace, marks, *options_.band, options_.thresholds));
    return marks;
  }

  void record(std::size_t stretch, const Mark& mark) const {
    const auto begin = plan_.spans.begin();
    const auto end = begin + plan_.breaks[stretch + 1];
    auto span = std::partition_point(begin + plan_.breaks[stretch], end,
                                     [&](const RawSpan& epoch) { return epoch.end <= mark.first; });
    for (; span != end && span->first < mark.end; ++span)
      faults_[span - begin] = std::min(faults_[span - begin], mark.fault);
  }

  const EpochPlan& plan_;
  const EpochOptions& options_;
  bool in_microvolts_;
  std::vector<Fault>& faults_;
};

void subtract(RawChannel& from, RawChannel& other, const EpochPlan& plan) {
  for (const Stretch& stretch : plan.stretches) {
    const std::span<double> part = from.part(stretch);
    std::transform(part.begin(), part.end(), other.part(stretch).begin(), part.begin(), std::minus<>());
  }
}

/// The notch comes first, while the mains is still below half the rate. The band-pass comes last, so that it is the
/// same filter whatever rate a recording had.
void filter_into(RawChannel raw, const EpochPlan& plan, PreparedChannel& channel) {
  if (plan.resampler) reserve_large(channel.samples, plan.resampler->size_for(raw.samples.size()));
  for (std::size_t s = 0; s < plan.stretches.size(); ++s) {
    std::span<double> part = raw.part(plan.stretches[s]);
    std::size_t first = plan.stretches[s].firsts[raw.source];
    if (plan.notch) plan.notch->apply(part);
    if (plan.resampler) {
      first = channel.samples.size();
      plan.resampler->append(part, channel.samples);
      part = std::span(channel.samples).subspan(first);
    }
    if (plan.filter) plan.filter->apply(part);
    for (std::size_t k = 0; k < plan.breaks[s + 1] - plan.breaks[s]; ++k)
      channel.firsts.push_back(first + k * plan.shape.samples);
  }
  if (!plan.resampler) channel.samples = std::move(raw.samples);
}

}  // namespace

PreparedChannel prepare_channel(const Recording& recording, const Derivation& derivation, const EpochPlan& plan,
                                const EpochOptions& options) {
  PreparedChannel channel{{}, {}, std::vector(plan.spans.size(), Fault::none)};
  const Inspection inspection(plan, options, recording.info().channels[derivation.plus], channel.faults);
  RawChannel raw = read_raw(recording, derivation.plus, plan);
  if (derivation.minus) {
    RawChannel other = read_raw(recording, *derivation.minus, plan);
    inspection.check_amplifier(raw);
    inspection.check_amplifier(other);
    subtract(raw, other, plan);
  }
  inspection.check_all(raw);
  for (std::size_t s = 0; s < plan.stretches.size(); ++s) {
    for (std::size_t k = plan.breaks[s]; k < plan.breaks[s + 1]; ++k) {
      const RawSpan span = plan.spans[k];
      const Fault fault = basic_fault(raw.part(plan.stretches[s]).subspan(span.first, span.end - span.first));
      channel.faults[k] = std::min(channel.faults[k], fault);
    }
  }
  filter_into(std::move(raw), plan, channel);
  return channel;
}

}  // namespace biophase
