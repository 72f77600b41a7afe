#include "estimate/likelihood/subject_likelihood.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "estimate/column_ops.h"
#include "model/model_parts.h"
#include "model/structure.h"

namespace biophase {
namespace {

std::vector<std::size_t> eta_values(const Layout& layout) {
  std::vector<std::size_t> values;
  for (const Layout::Eta& eta : layout.etas) values.push_back(eta.theta);
  return values;
}

std::vector<std::size_t> all_values(const Layout& layout, std::vector<Position>& slopes) {
  std::vector<std::size_t> values = eta_values(layout);
  for (Position k = 0; k < layout.free_values; ++k) {
    slopes.push_back(std::find(values.begin(), values.end(), layout.free[k]) - values.begin());
    if (slopes.back() == std::ssize(values)) values.push_back(layout.free[k]);
  }
  return values;
}

std::vector<std::size_t> linear_thetas(const FitProblem& problem) {
  std::vector<std::size_t> candidates;
  for (Position k = 0; k < problem.layout.free_values && problem.layout.etas.empty(); ++k) {
    if (problem.by_all.moves_mean(k)) candidates.push_back(problem.layout.free[k]);
  }
  return linear_values(problem.model, candidates);
}

}  // namespace

FitProblem::FitProblem(const BoundModel& bound, const FitOptions& fit_options)
    : FitProblem(bound, fit_options, Layout(bound.model(), method_entry(fit_options.method).has_etas())) {}

FitProblem::FitProblem(const BoundModel& bound, const FitOptions& fit_options, Layout own_layout)
    : model(bound),
      options(fit_options),
      method(method_entry(options.method)),
      observations(bound.model().observations),
      layout(std::move(own_layout)),
      by_etas(bound, {eta_values(layout), {}}),
      by_all(bound, {all_values(layout, slopes), {}}),
      linear(linear_thetas(*this)),
      by_linear(linear.empty() ? by_etas : Predictor(bound, {linear, {}})),
      plain(method.integrates ? Predictor(bound, {}) : by_etas) {
  for (const Subject& subject : bound.subjects())
    has_other_likelihoods = has_other_likelihoods || !observations.is_normal(subject);
  columns.assign(layout.values, -1);
  for (Position k = 0; k < layout.free_values; ++k) columns[layout.free[k]] = layout.eta_count() + k;
  bool moves = false;
  for (Position k = 0; k < layout.eta_count(); ++k) {
    moves = moves || by_etas.moves_variance(k);
    if (by_etas.moves_events(k)) event_etas.push_back(k);
  }
  eta_order.resize(layout.etas.size());
  std::iota(eta_order.begin(), eta_order.end(), 0);
  std::stable_partition(eta_order.begin(), eta_order.end(), [&](Position k) { return !by_etas.moves_states(k); });
  variance_follows_eta = moves && has_interaction(options);
  variance_is_frozen = moves && !variance_follows_eta;
}

bool FitProblem::is_linear(Position value) const { return std::count(linear.begin(), linear.end(), value) > 0; }

SubjectLikelihood::SubjectLikelihood(const FitProblem& problem, std::size_t subject, const Vector& parameters)
    : problem_(problem), subject_(subject), parameters_(parameters), omega_(problem.layout.omega(parameters)) {
  if (problem.variance_is_frozen) problem.by_all.predict(subject, as_list(parameters), typical_);
}

void SubjectLikelihood::set_slopes(const Prediction& prediction, bool by_values, Linearisation& out) const {
  const Layout& layout = problem_.layout;
  const auto n = static_cast<Position>(prediction.rows);
  const auto set = [&](Matrix& to, Position k, const std::vector<double>& slopes, Position place, double factor) {
    constexpr Position kFewRows = 16;  // choosing vector instructions then takes longer than the work
    if (n > kFewRows)
      return combine_columns({slopes.data() + place * n, prediction.rows, 1}, &factor, to.data() + k * n);
    for (Position row = 0; row < n; ++row) to(row, k) = factor * slopes[place * n + row];
  };
  const Position q = layout.eta_count();
  const Position columns = q + (by_values ? layout.free_values : 0);
  out.mean_slopes.resize(n, columns);
  out.variance_slopes.resize(n, by_values || problem_.variance_follows_eta ? columns : 0);
  const bool has_deviance = !prediction.deviance.empty();
  out.deviance_slopes.resize(has_deviance ? n : 0, columns);
  if (by_values && !problem_.variance_follows_eta) out.variance_slopes.leftCols(q).setZero();
  for (Position k = 0; k < q; ++k) {
    const double value_by_eta = layout.value_by_eta(parameters_, out.eta, k);
    set(out.mean_slopes, k, prediction.mean_slopes, k, value_by_eta);
    if (has_deviance) set(out.deviance_slopes, k, prediction.deviance_slopes, k, value_by_eta);
    if (problem_.variance_follows_eta) set(out.variance_slopes, k, prediction.variance_slopes, k, value_by_eta);
  }
  for (Position k = q; k < columns; ++k) {
    const Position place = problem_.slopes[k - q];
    const bool scaled = place < q && layout.etas[place].type != Variability::additive;
    const double value_by_theta = scaled ? individual_value(layout.etas[place].type, 1, out.eta[place]) : 1;
    set(out.mean_slopes, k, prediction.mean_slopes, place, value_by_theta);
    if (has_deviance) set(out.deviance_slopes, k, prediction.deviance_slopes, place, value_by_theta);
    if (problem_.variance_is_frozen) {
      set(out.variance_slopes, k, typical_.variance_slopes, place, 1);
    } else {
      set(out.variance_slopes, k, prediction.variance_slopes, place, value_by_theta);
    }
  }
}

// They go with the variances, and are frozen if those are.
void SubjectLikelihood::set_correlations(const Prediction& prediction, Linearisation& out) const {
  const Prediction& source = problem_.variance_is_frozen ? typical_ : prediction;
  out.correlations = source.correlations;
  const auto n = std::ssize(out.correlations);
  if (n == 0) return;
  const Layout& layout = problem_.layout;
  const Position q = layout.eta_count();
  out.correlation_slopes.setZero(n, out.variance_slopes.cols());
  for (Position k = problem_.variance_follows_eta ? 0 : q; k < out.variance_slopes.cols(); ++k) {
    const Position place = k < q ? k : problem_.slopes[k - q];
    const bool scaled =
        !problem_.variance_is_frozen && place < q && layout.etas[place].type != Variability::additive;
    const double by_theta = scaled ? individual_value(layout.etas[place].type, 1, out.eta[place]) : 1;
    out.correlation_slopes.col(k) = (k < q ? layout.value_by_eta(parameters_, out.eta, k) : by_theta) *
                                    as_vector(source.correlation_slopes).segment(place * n, n);
  }
}

bool SubjectLikelihood::linearise(const Vector& eta, bool by_values, Linearisation& out) const {
  thread_local Prediction prediction;
  (by_values ? problem_.by_all : problem_.by_etas)
      .predict(subject_, problem_.layout.individual(parameters_, eta), prediction);
  return complete(prediction, eta, by_values, false, out);
}

bool SubjectLikelihood::linearise_roughly(const Vector& eta, bool by_values, Linearisation& out) const {
  if (problem_.by_all.is_exact()) return linearise(eta, by_values, out);
  thread_local Prediction prediction;
  (by_values ? problem_.by_all : problem_.by_etas)
      .predict_roughly(subject_, problem_.layout.individual(parameters_, eta), prediction);
  return complete(prediction, eta, by_values, true, out);
}

bool SubjectLikelihood::linearise_along(const Linearisation& centre, const Vector& eta, double distance,
                                        Linearisation& out) const {
  const bool by_values = centre.mean_slopes.cols() > eta.size();
  if (problem_.by_all.is_exact()) return linearise(eta, by_values, out);
  thread_local Prediction prediction;
  return centre.steps &&
         (by_values ? problem_.by_all : problem_.by_etas)
             .predict_along(subject_, problem_.layout.individual(parameters_, eta), *centre.steps, distance,
                            prediction) &&
         complete(prediction, eta, by_values, centre.rough, out);
}

bool SubjectLikelihood::complete(const Prediction& prediction, const Vector& eta, bool by_values, bool rough,
                                 Linearisation& out) const {
  out.eta = eta;
  out.rough = rough;
  out.steps = prediction.steps;
  out.variance = as_vector((problem_.variance_is_frozen ? typical_ : prediction).variance);
  out.row_deviance = as_vector(prediction.deviance);
  set_slopes(prediction, by_values, out);
  set_correlations(prediction, out);
  return problem_.observations.evaluate(problem_.model.subjects()[subject_], prediction.mean,
                                        {parameters_.data(), parameters_.data() + parameters_.size()},
                                        by_values ? std::span(problem_.columns) : std::span<const Position>(), out);
}

double SubjectLikelihood::deviance(const Vector& eta) const {
  thread_local Prediction prediction;
  thread_local Linearisation rows;
  problem_.plain.predict(subject_, problem_.layout.individual(parameters_, eta), prediction);
  rows.variance = as_vector((problem_.variance_is_frozen ? typical_ : prediction).variance);
  rows.row_deviance = as_vector(prediction.deviance);
  rows.mean_slopes.resize(rows.variance.size(), 0);
  rows.variance_slopes.resize(rows.variance.size(), 0);
  rows.deviance_slopes.resize(rows.row_deviance.size(), 0);
  set_correlations(prediction, rows);
  const bool sound =
      problem_.observations.evaluate(problem_.model.subjects()[subject_], prediction.mean,
                                     {parameters_.data(), parameters_.data() + parameters_.size()}, {}, rows);
  return sound ? rows.deviance : kInfinity;
}

std::pair<double, double> SubjectLikelihood::eta_range(Position k) const {
  const auto [position, type] = problem_.layout.etas[k];
  const Estimate& estimate = problem_.layout.estimates[position];
  const double theta = parameters_[position];
  if (type != Variability::proportional || theta == 0) return {-kInfinity, kInfinity};
  // ETA = 0 is always inside, even for a typical value that is fixed on its bound.
  constexpr double kLeastRoom = 1e-9;
  const double a = estimate.lower / theta - 1;
  const double b = estimate.upper / theta - 1;
  return {std::min({a, b, -kLeastRoom}), std::max({a, b, kLeastRoom})};
}

const Linearisation& SubjectLikelihood::quick_centre(const Linearisation& at) const {
  thread_local Linearisation rough;
  if (at.rough || problem_.by_all.is_exact()) return at;
  if (!linearise_roughly(at.eta, at.mean_slopes.cols() > at.eta.size(), rough) || !rough.steps) return at;
  // Longer steps may have passed over something.
  const double allowed = 1e-3 * std::sqrt(static_cast<double>(at.residual.size())) + 1e-5 * std::abs(at.deviance);
  return std::abs(rough.deviance - at.deviance) <= allowed ? rough : at;
}

double SubjectLikelihood::scale_of(Position k) const {
  const auto [theta, type] = problem_.layout.etas[k];
  const double scale = std::max(std::abs(parameters_[theta]), std::sqrt(omega_(k, k)));
  return type == Variability::additive && scale > 0 ? scale : 1;
}

Straddle SubjectLikelihood::straddle(const Linearisation& centre, std::span<const Nudge> nudges,
                                     bool central) const {
  double wide = 1e-3;  // like `step`, as a share of each ETA's scale
  for (const auto [k, variance] : nudges)
    wide = std::min(wide, std::max(1e-3 * std::sqrt(std::max(variance, 0.0)) / scale_of(k), 1e-6));
  const double step = central ? wide : std::clamp(1e-2 * wide, 1e-8, 1e-6);
  bool along = true;
  bool failed = false;
  const auto moved = [&](double by, Linearisation& side) {
    Vector eta = centre.eta;
    for (const Nudge& nudge : nudges) {
      const auto [least, most] = eta_range(nudge.eta);
      const double value = eta[nudge.eta] += by * scale_of(nudge.eta);
      if (!(value > least && value < most)) return &centre;
    }
    const bool sound = along ? linearise_along(centre, eta, std::abs(by), side)
                             : linearise(eta, centre.mean_slopes.cols() > eta.size(), side);
    failed = failed || !sound;
    return sound ? &std::as_const(side) : &centre;
  };
  thread_local Linearisation above;
  thread_local Linearisation below;
  const Linearisation* high = &centre;
  const Linearisation* low = &centre;
  const auto reach = [&](double by, bool both_sides) {
    failed = false;
    high = moved(by, above);
    const bool given_up = failed && along && !problem_.by_all.is_exact();
    low = (both_sides || high == &centre) && !given_up ? moved(-by, below) : &centre;
    return !failed || problem_.by_all.is_exact();
  };
  // A very stiff system's rounding errors spoil a short difference. Steps that are chosen anew bring noise too.
  if (!reach(step, central) && (central || !reach(wide, true))) {
    along = false;
    reach(wide, true);
    if (centre.rough && high == &centre) high = moved(0, above);
    if (centre.rough && low == &centre) low = moved(0, below);
  }
  return {*low, *high, high->eta[nudges[0].eta] - low->eta[nudges[0].eta]};
}

Vector Straddle::slope_of(Matrix Linearisation::*slopes, const Vector& weights) const {
  if (rows) return (rows->cross_product(high.*slopes, weights) - rows->cross_product(low.*slopes, weights)) / width;
  return (cross_product(high.*slopes, weights) - cross_product(low.*slopes, weights)) / width;
}

Vector Straddle::half_hessian() const {
  if (rows) return (high.half_gradient_of(*rows) - low.half_gradient_of(*rows)) / width;
  return (high.half_gradient - low.half_gradient) / width;
}

}  // namespace biophase
