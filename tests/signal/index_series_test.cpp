#include "biophase/signal/index_series.h"

#include <complex>
#include <numeric>

#include "biophase/signal/approximate_entropy.h"
#include "signal/filter.h"
#include "support/memory_recording.h"
#include "support/support.h"

namespace biophase::test {
namespace {

const Indices kEntropy{make_index({"approximate_entropy"})};

EpochOptions raw_epochs(std::vector<std::string> channels = {}) {
  return {std::move(channels), std::nullopt, {256}, 1, Artifacts::keep};
}

TEST(BandPass, HasButterworthsGainSquaredAndNoDelay) {
  const auto warped = [](double hertz) { return std::tan(std::numbers::pi * hertz / 125); };
  for (const double hertz : {0.2, 0.5, 1.0, 10.0, 30.0, 32.0, 40.0, 55.0}) {
    const double w = warped(hertz);
    const double gain =
        1 / (1 + std::pow((w * w - warped(0.5) * warped(32)) / (w * (warped(32) - warped(0.5))), 8));
    const std::vector<double> input = sine(20000, hertz, 125);
    std::vector<double> output = input;
    BandPass({0.5, 32}, 125).apply(output);
    for (std::size_t i = 9000; i < 11000; i += 7) ASSERT_NEAR(output[i], gain * input[i], 1e-9) << hertz << " Hz";
  }
}

TEST(BandPass, AnOffsetStartsNoTransient) {
  std::vector<double> centred = noise(500, 1);
  std::vector<double> shifted = centred;
  for (double& sample : shifted) sample += 5000;
  const BandPass filter({0.5, 32}, 125);
  filter.apply(centred);
  filter.apply(shifted);
  for (std::size_t i = 0; i < centred.size(); ++i) ASSERT_NEAR(shifted[i], centred[i], 1e-8);
  EXPECT_TRUE(refuses([] { BandPass({0.5, 32}, 64); }, {"32 Hz", "half"}));
}

TEST(Spectrum, EqualsAPlainFourierSum) {
  for (const std::size_t n : {64, 101, 250}) {
    const std::vector<double> x = noise(n, n);
    const auto size = static_cast<double>(n);
    const double mean = std::accumulate(x.begin(), x.end(), 0.0) / size;
    Epoch epoch(x, 100, std::nullopt);
    ASSERT_EQ(epoch.spectrum().power.size(), n / 2 + 1);
    for (std::size_t k = 0; k <= n / 2; ++k) {
      std::complex<double> sum;
      for (std::size_t i = 0; i < n; ++i) {
        const double angle = 2 * std::numbers::pi * static_cast<double>(i) / size;
        sum += (x[i] - mean) * std::pow(std::sin(angle / 2), 2) * std::polar(1.0, -angle * static_cast<double>(k));
      }
      EXPECT_NEAR(epoch.spectrum().power[k],
                  (k == 0 || 2 * k == n ? 1 : 2) * std::norm(sum) / (0.375 * size * size), 1e-10);
    }
  }
}

// The Hann window puts 1/6, 2/3 and 1/6 of a line's power in three bins, 0.5 Hz apart here.
TEST(SpectralEdge, FindsTheBinAtWhichThePowerReachesTheQuantile) {
  std::vector<double> x = sine(256, 4, 128, 2);  // 80 % of the power
  const std::vector<double> fast = sine(256, 20);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += fast[i];
  Indices edges;
  for (const char* quantile : {"0.1", "0.5", "0.82", "0.95", "0.99"})
    edges.push_back(make_index({"spectral_edge", {{"quantile", {quantile}}}}));
  EXPECT_EQ(compute_indices(MemoryRecording({x}), raw_epochs(), edges).means,
            (std::vector{3.5, 4.0, 19.5, 20.0, 20.5}));
}

TEST(Smoothing, IsTheCentredMeanOfTheValidEpochs) {
  const std::vector<double> smoothed = smooth(std::vector{1.0, 2.0, kMissing, 4.0, 8.0}, 3);
  EXPECT_EQ(smoothed[0], 1.5);
  EXPECT_EQ(smoothed[1], 1.5);
  EXPECT_TRUE(is_missing(smoothed[2]));
  EXPECT_EQ(smoothed[3], 6);
}

TEST(IndexSeries, FlatAndNonFiniteEpochsGetAReasonAndNoNumber) {
  std::vector<double> x = noise(4 * 256 + 100, 2);
  std::fill_n(x.begin() + 256, 256, 7.0);
  x[600] = kInfinity;
  const IndexSeries series =
      compute_indices(MemoryRecording({x}), {{}, Band{}, {256}, 3, Artifacts::keep}, kEntropy);
  EXPECT_EQ(series.time, (std::vector{1.0, 3.0, 5.0, 7.0}));
  EXPECT_EQ(series.rejected, (std::vector<std::string>{"", "flat", "non-finite", ""}));
  for (std::size_t k = 0; k < 4; ++k) EXPECT_EQ(is_missing(series.values[0][k]), k == 1 || k == 2);
}

TEST(IndexSeries, AnIndexIsTheMeanOverTheValidChannels) {
  const std::vector<double> a = noise(512, 3);
  std::vector<double> b = noise(512, 4);
  std::fill_n(b.begin(), 256, 0.0);
  const IndexSeries series = compute_indices(MemoryRecording({a, b}), raw_epochs({"1", "2"}), kEntropy);
  EXPECT_EQ(series.values[0][0], approximate_entropy(std::span(a).first(256)));
  EXPECT_EQ(series.values[0][1],
            (approximate_entropy(std::span(a).last(256)) + approximate_entropy(std::span(b).last(256))) / 2);
}

TEST(IndexSeries, NothingReachesAcrossAGap) {
  const std::vector<double> x = noise(1500, 5);
  const EpochOptions options{{}, Band{}, {256}, 7, Artifacts::keep};
  const IndexSeries whole =
      compute_indices(MemoryRecording({x}, 128, {{0, 0, 700}, {100, 700, 800}}), options, kEntropy);
  const IndexSeries after =
      compute_indices(MemoryRecording({std::vector(x.begin() + 700, x.end())}), options, kEntropy);
  EXPECT_EQ(whole.time, (std::vector{1.0, 3.0, 101.0, 103.0, 105.0}));
  EXPECT_EQ(std::vector(whole.values[0].begin() + 2, whole.values[0].end()), after.values[0]);
}

TEST(IndexSeries, WarnsWhenTheToleranceIsOnlyAFewSteps) {
  const auto warnings_at = [](double sd) {
    std::vector<double> x = noise(2560, 6, sd);
    for (double& sample : x) sample = std::round(sample);
    return compute_indices(MemoryRecording({x}), raw_epochs(), kEntropy).warnings;
  };
  EXPECT_TRUE(contains(warnings_at(5).at(0), {"quantised"}));
  EXPECT_TRUE(warnings_at(100).empty());
}

TEST(IndexSeries, AnEpochIsSamplesOrADuration) {
  EXPECT_EQ(parse_epoch_length("8.192 s").samples_at(125), 1024);
  EXPECT_EQ(parse_epoch_length("500ms").samples_at(128), 64);
  EXPECT_EQ(parse_epoch_length("1000").samples_at(128), 1000);
  for (const char* text : {"8.192", "1", "-4 s", "8 min", "9999999"})
    EXPECT_TRUE(refuses([&] { parse_epoch_length(text); }, {text}));
}

}  // namespace
}  // namespace biophase::test
