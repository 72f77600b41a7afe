// Times one job inside the library, on one thread, for side_by_side.py. It prints the median of some repeats, in
// seconds, and then the job's answers.
//
//   time_job entropy|double-loop|sweep|separate SAMPLES    a file of doubles
//   time_job pk POINTS                                     the states, and then the indicators
//   time_job fit STUDY NAME
#include <fmt/format.h>

#include <chrono>
#include <cstring>
#include <functional>

#include "biophase/core/thread_limit.h"
#include "biophase/signal/approximate_entropy.h"
#include "biophase/study/run.h"
#include "core/vectors.h"
#include "double_loop.h"
#include "io/files.h"
#include "stats/descriptive.h"

namespace biophase::test {
namespace {

using Numbers = std::vector<double>;
using Samples = std::span<const double>;

constexpr int kRepeats = 9;

struct Timing {
  double seconds = 0;
  Numbers answers;
};

Numbers read_numbers(const std::string& file) {
  const std::string bytes = read_bytes(file);
  Numbers numbers(bytes.size() / sizeof(double));
  std::memcpy(numbers.data(), bytes.data(), numbers.size() * sizeof(double));
  return numbers;
}

Timing median_of(const std::function<Timing()>& job) {
  Timing last;
  Numbers seconds(kRepeats);
  for (double& taken : seconds) taken = (last = job()).seconds;
  return {quantile(seconds, 0.5), last.answers};
}

Timing timed(const std::function<void(Numbers&)>& job) {
  return median_of([&] {
    Timing timing;
    const auto start = std::chrono::steady_clock::now();
    job(timing.answers);
    timing.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return timing;
  });
}

/// Every epoch is another, so that branch prediction cannot learn one.
Timing by_epoch(const Numbers& x, const std::vector<std::size_t>& lengths,
                const std::function<void(Samples, Numbers&)>& job) {
  return timed([&](Numbers& answers) {
    for (const std::size_t n : lengths) {
      for (std::size_t first = 0; first + n <= x.size(); first += n) job(Samples(x).subspan(first, n), answers);
    }
  });
}

Timing time_sweep(const Numbers& x, bool shared) {
  const std::vector<std::size_t> ms{1, 2, 3};
  const Numbers rs{0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9};
  return by_epoch(x, {256, 512, 1024, 2048}, [&](Samples epoch, Numbers& answers) {
    if (shared) {
      const Numbers grid = approximate_entropies(epoch, ms, rs);
      answers.insert(answers.end(), grid.begin(), grid.end());
      return;
    }
    for (const std::size_t m : ms) {
      for (const double r : rs) answers.push_back(approximate_entropy(epoch, m, r));
    }
  });
}

Timing time_pk(const Numbers& x) {
  return timed([&](Numbers& answers) {
    const auto result = prediction_probability(Samples(x).first(x.size() / 2), Samples(x).last(x.size() / 2));
    answers = {result.pk, result.se1};
  });
}

/// The answers are the objective, and then the thetas.
Timing time_fit(const std::string& file, const std::string& name) {
  const CheckedStudy checked = check_study(read_study(file), {name});
  return median_of([&] {
    Monitor silent;
    const FitSummary fit = run_study(checked, silent).fits.back().summary;
    Timing timing{fit.estimation_seconds, {fit.status == FitStatus::converged ? fit.ofv : kMissing}};
    for (const Estimate& estimate : fit.estimates) {
      if (estimate.kind == Estimate::Kind::theta && !estimate.fixed) timing.answers.push_back(estimate.value);
    }
    return timing;
  });
}

Timing time_job(const std::vector<std::string>& words) {
  const std::string& job = words.at(0);
  if (job == "fit") return time_fit(words.at(1), words.at(2));
  const Numbers x = read_numbers(words.at(1));
  if (job == "pk") return time_pk(x);
  if (job == "sweep" || job == "separate") return time_sweep(x, job == "sweep");
  if (job == "entropy")
    return by_epoch(x, {1024}, [](Samples epoch, Numbers& out) { out.push_back(approximate_entropy(epoch)); });
  if (job == "double-loop")
    return by_epoch(x, {1024}, [](Samples epoch, Numbers& out) { out.push_back(double_loop_entropy(epoch, 0.2)); });
  throw InputError("there is no job " + job);
}

}  // namespace
}  // namespace biophase::test

int main(int argc, char** argv) {
  try {
    biophase::limit_vectors_by_environment();
    const biophase::ThreadLimit one(1);
    const auto [seconds, answers] = biophase::test::time_job({argv + 1, argv + argc});
    fmt::print("{} {}\n", seconds, fmt::join(answers, " "));
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 1;
  }
}
