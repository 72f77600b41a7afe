#include "report/nonmem/nonmem.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <tuple>

#include "core/text.h"
#include "estimate/methods.h"
#include "model/observation_kinds.h"
#include "study/nmtran/numbering.h"

namespace biophase {
namespace {

using Kind = Estimate::Kind;

std::string method_name(const FitResult& fit) {
  std::string name = method_entry(fit.summary.method).nonmem_title;
  if (has_interaction(fit.options)) name += " with Interaction";
  return fit.options.iterations == 0 ? name + " (Evaluation)" : name;
}

/// The place of the estimate with this label. A covariance may name its two in either order.
std::optional<std::size_t> find_estimate(const FitSummary& summary, const std::string& label) {
  const std::size_t names = label.find(' ') + 1;
  const std::vector<std::string> pair = split(label.substr(names), ',');
  const std::string reversed = label.substr(0, names) + pair.back() + "," + pair.front();
  const auto found = std::ranges::find_if(
      summary.estimates, [&](const Estimate& own) { return own.label() == label || own.label() == reversed; });
  return found != summary.estimates.end()
             ? std::optional(static_cast<std::size_t>(found - summary.estimates.begin()))
             : std::nullopt;
}

/// False if the fit has lost or gained an estimate, as by changes that a study made to the stream's model.
bool take_numbering(const StreamNumbering& numbering, NonmemFit& fit) {
  const FitSummary& summary = fit.summary;
  std::set<std::size_t> covered;
  for (const auto& [kind, slots] : {std::pair{Kind::theta, &numbering.thetas},
                                    {Kind::sigma, &numbering.sigma},
                                    {Kind::omega, &numbering.omega}}) {
    std::size_t row = 0;
    std::size_t column = 0;
    for (const StreamNumbering::Slot& slot : *slots) {
      NonmemFit::Element& element = fit.add_constant(kind, row, kind == Kind::theta ? row : column, slot.value);
      const std::optional<std::size_t> source =
          slot.label.empty() ? std::nullopt : find_estimate(summary, slot.label);
      if (!slot.label.empty() && !source) return false;
      if (source) {
        const NonmemFit::Element place = element;
        element = {summary.estimates[*source], source};
        std::tie(element.kind, element.row, element.column) = std::tie(place.kind, place.row, place.column);
        covered.insert(*source);
      }
      element.declared = slot.declared;
      if (slot.is_copy) element.same_as = source.value_or(0);
      element.fixed = element.fixed || slot.is_copy;
      column = kind == Kind::theta || column == row ? 0 : column + 1;
      row += column == 0 ? 1 : 0;
    }
    if (kind != Kind::theta && slots->empty()) fit.add_constant(kind, 0, 0, 0);
  }
  for (const std::string& name : numbering.etas) {
    const auto found = std::ranges::find(summary.etas, name, &EtaSummary::name);
    fit.etas.push_back(found != summary.etas.end()
                           ? std::optional(static_cast<std::size_t>(found - summary.etas.begin()))
                           : std::nullopt);
  }
  for (std::size_t i = 0; i < summary.estimates.size(); ++i) {
    if (!summary.estimates[i].fixed && !covered.contains(i)) return false;
  }
  return true;
}

void take_own_order(NonmemFit& fit) {
  const std::vector<Estimate>& estimates = fit.summary.estimates;
  fit.elements.clear();
  std::map<std::tuple<Kind, std::size_t, std::size_t>, std::size_t> places;
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    const Estimate& estimate = estimates[i];
    places[{estimate.kind, estimate.row, estimate.column}] = i;
    if (estimate.kind != Kind::theta || !estimate.declared) continue;
    fit.elements.push_back({estimate, i});
    fit.elements.back().row = fit.elements.back().column = fit.elements.size() - 1;
  }
  for (const Kind kind : {Kind::sigma, Kind::omega}) {
    if (!places.contains({kind, 0, 0})) fit.add_constant(kind, 0, 0, kind == Kind::sigma ? 1 : 0);
    for (std::size_t row = 0; places.contains({kind, row, row}); ++row) {
      for (std::size_t column = 0; column <= row; ++column) {
        NonmemFit::Element& element = fit.add_constant(kind, row, column, 0);
        if (const auto found = places.find({kind, row, column}); found != places.end())
          element = {estimates[found->second], found->second};
      }
    }
  }
  fit.etas.clear();
  for (std::size_t k = 0; k < fit.summary.etas.size(); ++k) fit.etas.emplace_back(k);
}

}  // namespace

NonmemElements::Element& NonmemElements::add_constant(Kind kind, std::size_t row, std::size_t column,
                                                      double value) {
  Element& element = elements.emplace_back();
  element.kind = kind;
  element.row = row;
  element.column = column;
  element.init = element.value = value;
  element.standardised = row == column && kind != Kind::theta ? std::sqrt(value) : 0;
  element.fixed = true;
  element.declared = row == column;
  return element;
}

std::string NonmemElements::Element::heading() const {
  if (kind == Kind::theta) return fmt::format("THETA{}", row + 1);
  return fmt::format("{}({},{})", kind == Kind::sigma ? "SIGMA" : "OMEGA", row + 1, column + 1);
}

NonmemFit::NonmemFit(const Results& all, const FitResult& result)
    : results(all), fit(result), summary(result.summary), method(method_name(result)) {
  if (!all.study.numbering || !take_numbering(*all.study.numbering, *this)) take_own_order(*this);
  // A stream's tables have its own IDs, even where one returns.
  if (all.study.data.nonmem && !all.data.columns[all.data.column("ID", {})].not_numbers) {
    for (const SubjectData& subject : all.data.subjects)
      ids.push_back(std::lround(std::clamp(subject.values[all.data.column("ID", {})].front(), -1e17, 1e17)));
    if (std::ranges::all_of(ids, [](long id) { return id >= 0 && id < 100000; })) return;
    ids.clear();
  }
  constexpr double kLargestId = 99999;  // a table has five digits
  for (const SubjectFit& subject : summary.subjects) {
    const double number = parse_number(subject.id).value_or(-1);
    renumbered = renumbered || number < 0 || number > kLargestId || number != std::round(number);
    ids.push_back(renumbered ? 0 : std::lround(number));
  }
  renumbered = renumbered || std::set(ids.begin(), ids.end()).size() < ids.size();
  if (renumbered) std::iota(ids.begin(), ids.end(), 1);
}

std::vector<const NonmemElements::Element*> NonmemElements::of_kind(Kind kind) const {
  std::vector<const Element*> chosen;
  for (const Element& element : elements) {
    if (element.kind == kind) chosen.push_back(&element);
  }
  return chosen;
}

double NonmemFit::at(Matrix matrix, const Element& a, const Element& b) const {
  if (&a == &b && !a.fixed && is_missing(a.se)) {
    // xpose shows the root of this variance, so it must not be 0. pharmpy stops at a NaN, and a huge one costs its
    // eigenvalues all their digits, so that it "repairs" the others. One just below 0 has no root, and harms
    // nothing.
    constexpr double kNoVariance = -1e-99;
    if (matrix == Matrix::covariance) return kNoVariance;
    return matrix == Matrix::correlation ? kNoError : 1 / (kNoError * kNoError);
  }
  if (is_missing(a.se) || is_missing(b.se) || a.same_as || b.same_as) return 0;
  const std::size_t i = a.source.value();
  const std::size_t j = b.source.value();
  if (matrix == Matrix::correlation) return i == j ? a.se : summary.correlation(i, j);
  return (matrix == Matrix::covariance ? summary.covariance : summary.inverse_covariance)
      .at(i * summary.estimates.size() + j);
}

std::string e_format(double value, int width, int digits) {
  if (is_missing(value)) return fmt::format("{:>{}}", "NaN", width);
  return fmt::format("{:{}.{}E}", std::abs(value) < 1e-99 ? 0 : std::clamp(value, -9e99, 9e99), width, digits);
}

std::vector<std::size_t> NonmemElements::blocks(Kind kind) const {
  const std::vector<const Element*> omega = of_kind(kind);
  std::vector<bool> continues(omega.back()->row + 1);
  for (const NonmemFit::Element* element : omega) {
    for (std::size_t k = element->column + 1; element->declared && k <= element->row; ++k) continues[k] = true;
  }
  std::vector<std::size_t> blocks(continues.size(), 1);
  for (std::size_t k = 1; k < blocks.size(); ++k) blocks[k] = blocks[k - 1] + (continues[k] ? 0 : 1);
  return blocks;
}

std::vector<ShrinkageRow> shrinkage_rows(const NonmemFit& fit) {
  const FitSummary& summary = fit.summary;
  const auto of_etas = [&](double EtaSummary::*statistic) {
    std::vector<double> values;
    // As in NONMEM, an ETA that is not there has zeros, and a P value of 1.
    for (const std::optional<std::size_t>& k : fit.etas)
      values.push_back(k ? summary.etas[*k].*statistic : (statistic == &EtaSummary::p ? 1 : 0));
    return values;
  };
  // Of the SD with the power 1, and of the variance with 2.
  const auto percent = [](std::vector<double> shrinkages, int power) {
    for (double& value : shrinkages) value = 100 * (1 - std::pow(1 - value, power));
    return shrinkages;
  };
  std::vector<double> eps;
  for (std::size_t k = 0; k < summary.residual_shrinkages.size(); ++k) {
    const Observation& observation = fit.fit.model.observations[k];
    eps.insert(eps.end(), (observation.additive ? 1 : 0) + (observation.proportional ? 1 : 0),
               summary.residual_shrinkages[k]);
  }
  const bool has_error = std::ranges::any_of(fit.fit.model.observations, is_continuous);
  if (eps.empty()) eps.assign(fit.of_kind(Kind::sigma).back()->row + 1, has_error ? summary.residual_shrinkage : 0);
  return {{1, "ETABAR:", of_etas(&EtaSummary::mean)},
          {2, "SE:", of_etas(&EtaSummary::se)},
          {7, "N:", std::vector(fit.etas.size(), static_cast<double>(summary.n_subjects))},
          {3, "P VAL.:", of_etas(&EtaSummary::p)},
          {4, "ETASHRINKSD(%)", percent(of_etas(&EtaSummary::shrinkage), 1)},
          {8, "ETASHRINKVR(%)", percent(of_etas(&EtaSummary::shrinkage), 2)},
          {6, "EBVSHRINKSD(%)", percent(of_etas(&EtaSummary::expected_shrinkage), 1)},
          {9, "EBVSHRINKVR(%)", percent(of_etas(&EtaSummary::expected_shrinkage), 2)},
          {5, "EPSSHRINKSD(%)", percent(eps, 1)},
          {10, "EPSSHRINKVR(%)", percent(eps, 2)}};
}

}  // namespace biophase
