#include "estimate/search/several_starts.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/parallel.h"
#include "core/text.h"
#include "estimate/search/ridges.h"
#include "estimate/search/scouting.h"
#include "estimate/search/trials.h"
#include "model/model_parts.h"
#include "model/responses/family.h"
#include "warnings/fits.h"

namespace biophase {
namespace {

/// The rise in the objective within which another minimum is nearly as good. The errors of a long series are seldom
/// independent, so for one of those it is a twentieth of a subject's sum of squares.
double nearly_as_good(const Objective& objective) {
  return std::max(3.84, 0.05 * objective.observations() / static_cast<double>(objective.subjects().size()));
}

bool has_thetas_to_find(const FitProblem& problem) {
  const Layout& layout = problem.layout;
  return problem.options.iterations > 0 && !layout.free.empty() &&
         layout.estimates[layout.free.front()].kind == Estimate::Kind::theta;
}

/// Whether the initial values miss the data by a thousand SDs, as when a prediction has all but underflowed under
/// proportional error. From there a search would crawl.
bool is_hopeless(const Objective& objective, const Evaluation& at_start) {
  return !(at_start.value < 1e6 * objective.observations());
}

/// Whether a theta has gone to its bound, or along a ridge: the mark of most false minima. Where another start
/// costs as much as integrating does, one without bounds is let go, since a logit that runs off is usually right
/// to.
bool ran_to_an_end(const FitProblem& problem, const Estimate& estimate) {
  const bool ran_off = estimate.undetermined && (std::isfinite(estimate.lower) || problem.by_all.is_exact());
  return estimate.kind == Estimate::Kind::theta && (estimate.on_bound || ran_off);
}

/// Whether the typical predictions of some observed variable have a larger sum of squares than its mean has.
bool misses_the_data(const Objective& objective, const Vector& parameters) {
  const BoundModel& model = objective.problem().model;
  struct Sums {
    double rows = 0;
    double values = 0;
    double squares = 0;
    double errors = 0;
  };
  std::vector<Sums> sums(model.model().observations.size());
  const Predictor typical(model, {});
  std::vector<std::vector<double>> means(objective.subjects().size());
  parallel_for(means.size(), [&](std::size_t place) {
    Prediction prediction;
    typical.predict(objective.subjects()[place], as_list(parameters), prediction);
    means[place] = std::move(prediction.mean);
  });
  for (std::size_t place = 0; place < means.size(); ++place) {
    const Subject& subject = model.subjects()[objective.subjects()[place]];
    for (std::size_t k = 0; k < subject.dv.size(); ++k) {
      if (!predicts_dv(model.model().observations[subject.endpoint[k]])) continue;
      Sums& own = sums[subject.endpoint[k]];
      const double y = subject.dv[k];
      const double error = y - means[place][k];
      own = {own.rows + 1, own.values + y, own.squares + y * y, own.errors + error * error};
    }
  }
  return std::any_of(sums.begin(), sums.end(), [](const Sums& own) {
    const double about_mean = own.squares - own.values * own.values / own.rows;
    return about_mean > 0 && !(own.errors < about_mean);
  });
}

/// Whether the initial values missed the data, and by so much that a theta had to move tenfold, as when they are in
/// other units. So long a search may end anywhere, and is worth checking unless the model has to be integrated.
bool came_from_afar(const Objective& objective, const Minimum& minimum) {
  const std::vector<Estimate>& estimates = minimum.solution.estimates;
  const auto moved_far = [&](const Estimate& e) {
    if (e.kind != Estimate::Kind::theta) return false;
    const Scale& scale = objective.scales()[e.row];
    const double ratio = scale.meaning(e.value) / scale.meaning(e.init);
    return (e.lower >= 0 || scale.is_logarithm) && (ratio > 10 || ratio < 0.1);
  };
  return objective.problem().by_all.is_exact() && std::any_of(estimates.begin(), estimates.end(), moved_far) &&
         misses_the_data(objective, objective.problem().layout.initial());
}

/// Whether a lag or a duration is estimated without an ETA. It can have a minimum between any two samples.
bool estimates_a_common_event(const FitProblem& problem) {
  return problem.by_all.is_exact() &&
         std::any_of(problem.slopes.begin(), problem.slopes.end(), [&](Position slope) {
           return slope >= problem.layout.eta_count() && problem.by_all.moves_events(slope);
         });
}

/// Between searches that reach the same depth, one that converged is preferred, and then the earlier.
bool is_better(const Minimum& later, const Minimum& earlier) {
  const auto converged = [](const Minimum& minimum) {
    return minimum.solution.status == FitStatus::converged ? 1 : 0;
  };
  const int gain = converged(later) - converged(earlier);
  return later.at.value < earlier.at.value - (gain == 0 ? 1e-4 : -0.01 * gain);
}

/// With the values that shape only the errors set to suit these predictions, if that beats their initial values.
Vector with_suitable_errors(const Objective& objective, const Vector& start) {
  const FitProblem& problem = objective.problem();
  const Layout& layout = problem.layout;
  std::pair<double, Vector> best{objective.evaluate(start, Need::value).value, start};
  const auto consider = [&](const Vector& parameters) {
    for (const Position i : layout.free) {
      if (parameters[i] != start[i] &&
          !(parameters[i] > layout.estimates[i].lower && parameters[i] < layout.estimates[i].upper))
        return;
    }
    if (const double value = objective.evaluate(parameters, Need::value).value; value < best.first)
      best = {value, parameters};
  };
  for (const double share : {0.3, 0.1, 0.03}) {
    Vector parameters = start;
    for (Position k = 0; k < layout.free_values; ++k) {
      const Position i = layout.free[k];
      if (problem.by_all.moves_mean(k) || !problem.by_all.moves_variance(k) ||
          layout.estimates[i].row != layout.estimates[i].column)
        continue;
      const Scale& scale = objective.scales()[i];
      parameters[i] =
          scale.value_for(scale.size * (layout.estimates[i].kind == Estimate::Kind::sigma ? share * share : share));
    }
    consider(parameters);
  }
  for (const std::size_t subject : objective.subjects()) {
    const std::vector<Subject::Link>& links = problem.model.subjects()[subject].links;
    if (links.empty() || links[links.size() / 2].shares_errors) continue;
    const Subject::Link& link = links[links.size() / 2];
    Vector parameters = best.second;
    parameters[static_cast<Position>(link.phi)] = std::pow(0.5, 1 / link.gap);
    if (!layout.estimates[link.phi].fixed) consider(parameters);
    break;
  }
  return best.second;
}

/// For errors that least squares only comes near to: its best minima, the initial values in either units, and the
/// best by the objective itself of some trials about the initial values.
std::vector<Vector> starts_for_any_error(const Objective& objective,
                                         const std::vector<LeastSquares::Descent>& minima,
                                         const InitialShape& shape) {
  constexpr std::size_t kOfEachKind = 2;
  std::vector<std::pair<double, Vector>> trials;
  std::vector<Vector> points = trials_about_initial_values(objective, 12);
  if (has_families(objective.problem().model.model()))
    std::ranges::copy(trials_about_natural_sizes(objective, 12), std::back_inserter(points));
  for (const Vector& trial : points) {
    if (const double value = objective.evaluate(trial, Need::value).value; std::isfinite(value))
      trials.emplace_back(value, trial);
  }
  std::stable_sort(trials.begin(), trials.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  std::vector<Vector> starts;
  for (std::size_t k = 0; k < kOfEachKind; ++k) {
    if (k < minima.size() && std::isfinite(minima[k].path.back().squares))
      starts.push_back(with_suitable_errors(objective, minima[k].path.back().parameters));
    if (k < trials.size()) starts.push_back(trials[k].second);
  }
  if (objective.problem().by_all.is_exact())
    starts.push_back(with_suitable_errors(objective, shape.in_units_of_data()));
  if (starts.empty() ||
      !is_hopeless(objective, objective.evaluate(objective.problem().layout.initial(), Need::value)))
    starts.insert(starts.begin(), objective.problem().layout.initial());
  return starts;
}

Minimum search_on_from(const Objective& objective, const Vector& start, Monitor& monitor) {
  if (!is_least_squares(objective.problem())) return minimise(objective, start, monitor);
  const LeastSquares squares(objective);
  return squares.finish(squares.begin(start));
}

/// Looking along a minimum's ridges may show a lower point. The search then goes on from there.
Minimum with_ridges(const Objective& objective, Minimum minimum, Monitor& monitor) {
  for (int restarts = 0;; ++restarts) {
    const std::optional<Vector> lower = mark_ridges(objective, minimum);
    if (!lower || restarts == 3) return minimum;
    Minimum again = search_on_from(objective, *lower, monitor);
    if (again.solution.status != FitStatus::converged || !(again.at.value < minimum.at.value)) return minimum;
    minimum = std::move(again);
  }
}

/// The distinct minima of a problem without ETAs, with the best first. Their ridges have not been looked for.
std::vector<Minimum> minima_without_etas(const Objective& objective, double within) {
  const LeastSquares squares(objective);
  const InitialShape shape(objective);
  std::vector<LeastSquares::Descent> scouted;
  if (std::ranges::all_of(objective.problem().model.model().observations, predicts_dv))
    scouted = scout(objective, squares, shape);
  std::vector<Minimum> minima;
  const auto keep = [&](Minimum found) {
    const auto is_same = [&](const Minimum& known) { return std::abs(known.at.value - found.at.value) < 0.01; };
    const auto beats = [&](const Minimum& known) {
      if (!is_same(known) || known.solution.status != found.solution.status) return is_better(found, known);
      const double nearer = shape.distance(known.at.parameters) - shape.distance(found.at.parameters);
      return std::abs(nearer) > kSameShape ? nearer > 0 : is_better(found, known);
    };
    if (const auto twin = std::find_if(minima.begin(), minima.end(), is_same); twin != minima.end()) {
      if (!beats(*twin)) return;
      minima.erase(twin);
    }
    const auto place = std::find_if(minima.begin(), minima.end(), beats);
    minima.insert(place, std::move(found));
  };
  if (is_least_squares(objective.problem())) {
    const double lowest = squares.height(scouted.front().path.back());
    for (LeastSquares::Descent& descent : scouted) {
      if (minima.empty() || squares.height(descent.path.back()) < lowest + within)
        keep(squares.finish(std::move(descent)));
    }
    return minima;
  }
  Monitor silent;
  for (const Vector& start : starts_for_any_error(objective, scouted, shape))
    keep(minimise(objective, start, silent));
  return minima;
}

/// Only where nothing else has put the estimates in doubt.
void warn_of_rival(const Objective& objective, const std::vector<Minimum>& minima, Minimum& best) {
  Solution& solution = best.solution;
  if (solution.status != FitStatus::converged || !best.ridges.empty()) return;
  const auto rival = std::find_if(minima.begin(), minima.end(), [&](const Minimum& other) {
    return other.solution.status == FitStatus::converged &&
           other.at.value < best.at.value + nearly_as_good(objective) &&
           !are_close(objective, nonlinear_thetas(objective.problem()), other.at.parameters, best.at.parameters);
  });
  if (rival == minima.end()) return;
  std::vector<std::string> values;
  for (const Estimate& estimate : rival->solution.estimates) {
    if (estimate.kind == Estimate::Kind::theta && !estimate.fixed)
      values.push_back(fmt::format("{} = {:.4g}", estimate.name, estimate.value));
  }
  add_warning(solution, warning<warn::kAnotherMinimum>().with(fmt::format(
                            "{:.1f} higher, at {}", std::max(rival->at.value - best.at.value, 0.0), join(values))));
}

/// The initial values, with the thetas and sigmas that a naive pooled fit determines replaced by its estimates. Any
/// other value, or an additive ETA's SD, that is far from its natural size is brought to it.
Vector start_from_pooled(const Objective& objective, const Minimum& minimum) {
  const Layout& layout = objective.problem().layout;
  Vector start = layout.initial();
  const auto is_far = [](double a, double b) { return std::abs(a) > 30 * b || std::abs(a) < b / 30; };
  for (Position k = 0; k < layout.free_values; ++k) {
    const Position i = layout.free[k];
    const Estimate& estimate = minimum.solution.estimates[i];
    const bool is_theta = estimate.kind == Estimate::Kind::theta;
    const Scale& scale = objective.scales()[i];
    const double size = scale.size * (is_theta ? 1 : 0.01);
    const double init = scale.meaning(estimate.init);
    const double natural = scale.value_for(std::copysign(size, init));
    if (!estimate.on_bound && !estimate.undetermined) {
      start[i] = estimate.value;
    } else if (init != 0 && is_far(init, size) && natural > estimate.lower && natural < estimate.upper) {
      start[i] = natural;
    }
  }
  for (Position k = 0; k < layout.eta_count(); ++k) {
    const Position own = layout.omega_position(k, k);
    const double sd = 0.2 * objective.scales()[layout.etas[k].theta].stride(0);
    if (layout.etas[k].type != Variability::additive || layout.estimates[own].fixed ||
        !is_far(std::sqrt(start[own]), sd))
      continue;
    for (Position i = layout.values; i < layout.size(); ++i) {
      if (is_covariance_of(layout.estimates[own], layout.estimates[i]) && !layout.estimates[i].fixed)
        start[i] *= sd / std::sqrt(start[own]);
    }
    start[own] = sd * sd;
  }
  return start;
}

/// Whether a rough search from here ends higher than a known minimum by more than 1 for each observation. So poor a
/// model is often very dear to integrate, and its modes and ridges are not worth the search.
bool stays_far_above(const Objective& objective, const Vector& start, const Minimum& known) {
  if (known.solution.status != FitStatus::converged) return false;
  const double enough = known.at.value + objective.observations();
  return !(minimise_roughly(objective, start, objective.evaluate(start, Need::value), enough).value <= enough);
}

}  // namespace

Minimum minimise_from_several_starts(const Objective& objective) {
  Monitor silent;
  if (!has_thetas_to_find(objective.problem()))
    return minimise(objective, objective.problem().layout.initial(), silent);
  const std::vector<Minimum> minima = minima_without_etas(objective, nearly_as_good(objective));
  Minimum best = with_ridges(objective, minima.front(), silent);
  warn_of_rival(objective, minima, best);
  return best;
}

Minimum minimise_with_second_start(const Objective& objective, Monitor& monitor) {
  const FitProblem& problem = objective.problem();
  const Vector initial = problem.layout.initial();
  if (!has_thetas_to_find(problem)) return minimise(objective, initial, monitor);

  const auto search = [&](const Vector& start, const Evaluation* at_start = nullptr) {
    return with_ridges(objective, minimise(objective, start, monitor, at_start), monitor);
  };
  const auto is_sound = [&](const Minimum& minimum) {
    const std::vector<Estimate>& estimates = minimum.solution.estimates;
    return minimum.solution.status == FitStatus::converged &&
           std::none_of(estimates.begin(), estimates.end(), std::bind_front(ran_to_an_end, std::cref(problem)));
  };
  const Evaluation at_start = objective.evaluate(initial, Need::value);
  const bool hopeless = is_hopeless(objective, at_start);
  Minimum best = hopeless ? Minimum{} : search(initial, problem.by_all.is_exact() ? nullptr : &at_start);
  if (best.solution.iterations.size() > problem.options.iterations) return best;
  if (is_sound(best) && !misses_the_data(objective, best.at.parameters) && !came_from_afar(objective, best) &&
      !estimates_a_common_event(problem))
    return best;

  constexpr std::size_t kMostPooledStarts = 2;
  const FitProblem pooled_problem(problem.model, {Method::npd, 100});
  const Objective pooled(pooled_problem, objective.subjects());
  std::vector<Minimum> minima = minima_without_etas(pooled, 0.1 * objective.observations());
  for (std::size_t k = 0; k < std::min(minima.size(), kMostPooledStarts) && std::isfinite(minima[k].at.value);
       ++k) {
    mark_ridges(pooled, minima[k]);
    const Vector start = start_from_pooled(objective, minima[k]);
    if (!problem.by_all.is_exact() && stays_far_above(objective, start, best)) break;
    Minimum found = search(start);
    found.solution.reason += ", after a second start from the naive pooled estimates";
    if (best.solution.reason.empty() || is_better(found, best)) best = std::move(found);
    if (is_sound(best) || !problem.by_all.is_exact()) break;
  }
  if (hopeless && !is_sound(best) && (best.solution.status == FitStatus::failed || problem.by_all.is_exact())) {
    Minimum found = search(initial);
    if (!is_better(best, found)) best = std::move(found);
  }
  return best;
}

}  // namespace biophase
