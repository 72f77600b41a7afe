// .ext, .phi, .shk, .cov, .cor and .coi
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "estimate/methods.h"
#include "report/nonmem/nonmem.h"

namespace biophase {
namespace {

using Element = NonmemFit::Element;

std::string real(double value) { return e_format(value, 13, 5); }

/// Plain decimal, with 17 significant digits.
std::string objective(double value) {
  const int whole_digits = std::abs(value) < 1 ? 1 : static_cast<int>(std::log10(std::abs(value))) + 1;
  return fmt::format("   {: .{}f}\n", value, std::max(17 - whole_digits, 1));
}

std::string head(const NonmemFit& fit, const std::string& goal, const std::vector<std::string>& names) {
  std::string header;
  for (const std::string& name : names) header += fmt::format(" {:<12}", name);
  return fmt::format(
      "TABLE NO.{:6}: {}: {}Problem={} Subproblem={} Superproblem1=0 Iteration1=0 Superproblem2=0 "
      "Iteration2=0\n{}\n",
      fit.table, fit.method, goal, fit.problem, fit.subproblem, header.substr(0, header.find_last_not_of(' ') + 1));
}

std::vector<std::string> headings(const NonmemFit& fit, const std::string& first) {
  std::vector<std::string> names{first};
  for (const Element& element : fit.elements) names.push_back(element.heading());
  return names;
}

}  // namespace

std::string nonmem_ext(const NonmemFit& fit) {
  const FitSummary& summary = fit.summary;
  std::vector<std::string> names = headings(fit, "ITERATION");
  names.emplace_back("OBJ");
  std::string text = head(fit, "Goal Function=MINIMUM VALUE OF OBJECTIVE FUNCTION: ", names);
  const auto row = [&](long number, const std::function<double(const Element&)>& value, double ofv = 0) {
    text += fmt::format("{:13}", number);
    for (const Element& element : fit.elements) text += real(value(element));
    text += objective(ofv);
  };
  const auto packed_row = [&](long number, const std::vector<double>& values) {
    std::size_t next = 0;
    row(number, [&](const Element&) { return next < values.size() ? values[next++] : 0; });
  };
  constexpr long kFinal = -1000000000;
  const auto or_unknown = [](double se) { return is_missing(se) ? NonmemFit::kNoError : se; };
  const auto is_theta = [](const Element& e) { return e.kind == Estimate::Kind::theta; };
  const bool has_errors =
      std::any_of(fit.elements.begin(), fit.elements.end(), [](const Element& e) { return !is_missing(e.se); });

  long number = 0;
  for (const Iteration& iteration : summary.iterations) {
    row(
        number++, [&](const Element& e) { return e.source ? iteration.values[*e.source] : e.value; },
        iteration.ofv);
  }
  row(
      kFinal, [](const Element& e) { return e.value; }, summary.ofv);
  if (has_errors) row(kFinal - 1, [&](const Element& e) { return or_unknown(e.se); });
  if (!is_missing(summary.condition_number)) {
    packed_row(kFinal - 2, summary.eigenvalues);
    packed_row(kFinal - 3, {summary.condition_number, summary.eigenvalues.front(), summary.eigenvalues.back()});
  }
  row(kFinal - 4, [&](const Element& e) { return is_theta(e) ? 0 : e.standardised; });
  if (has_errors)
    row(kFinal - 5, [&](const Element& e) { return is_theta(e) ? 0 : or_unknown(e.standardised_se); });
  row(kFinal - 6, [](const Element& e) { return e.fixed ? 1 : 0; });
  if (summary.status == FitStatus::evaluated) return text;
  packed_row(kFinal - 7, {summary.status == FitStatus::converged ? 0.0 : 1.0});
  // NONMEM's derivatives are of the log-likelihood, which is -OFV/2.
  if (!method_entry(summary.method).each_subject_alone)
    row(kFinal - 8, [](const Element& e) { return e.fixed ? 0 : -e.gradient / 2; });
  return text;
}

std::string nonmem_phi(const NonmemFit& fit) {
  const std::size_t q = fit.of_kind(Estimate::Kind::omega).back()->row + 1;
  std::vector<std::string> names{"SUBJECT_NO", "ID"};
  for (std::size_t i = 1; i <= q; ++i) names.push_back(fmt::format("ETA({})", i));
  for (const Element* element : fit.of_kind(Estimate::Kind::omega))
    names.push_back(fmt::format("ETC({},{})", element->row + 1, element->column + 1));
  names.emplace_back("OBJ");
  std::string text = head(fit, "", names);
  const bool conditional =
      !fit.summary.etas.empty() && method_entry(fit.summary.method).etas == MethodEntry::Etas::conditional;
  for (std::size_t s = 0; s < fit.ids.size(); ++s) {
    const SubjectFit& subject = fit.summary.subjects[s];
    const bool known = conditional && subject.n_observations > 0;
    text += fmt::format("{:13}{:13}", s + 1, fit.ids[s]);
    const auto is_known = [&](std::size_t i) { return known && fit.etas[i]; };
    for (std::size_t i = 0; i < q; ++i) text += real(is_known(i) ? subject.eta[fit.etas[i].value()] : 0);
    for (std::size_t i = 0; i < q; ++i) {
      for (std::size_t j = 0; j <= i; ++j)
        text += real(is_known(i) && is_known(j)
                         ? subject.eta_covariance[fit.etas[i].value() * subject.eta.size() + fit.etas[j].value()]
                         : 0);
    }
    text += objective(is_missing(subject.ofv) ? 0 : subject.ofv);
  }
  return text;
}

std::string nonmem_shk(const NonmemFit& fit) {
  std::vector<ShrinkageRow> rows = shrinkage_rows(fit);
  std::sort(rows.begin(), rows.end(), [](const ShrinkageRow& a, const ShrinkageRow& b) { return a.type < b.type; });
  // The EPSs share the ETAs' columns. As in NONMEM, a column without an ETA has zeros, and a P value of 1.
  std::size_t width = 0;
  for (const ShrinkageRow& row : rows) width = std::max(width, row.values.size());
  std::vector<std::string> names{"TYPE", "SUBPOP"};
  for (std::size_t i = 1; i <= width; ++i) names.push_back(fmt::format("ETA({})", i));
  std::string text = head(fit, "", names);
  for (ShrinkageRow& row : rows) {
    row.values.resize(width, row.heading == "P VAL.:" ? 1 : 0);
    text += fmt::format("{:13}{:13}", row.type, 1);
    for (const double value : row.values) text += real(value);
    text += "\n";
  }
  return text;
}

std::string nonmem_matrix(const NonmemFit& fit, NonmemFit::Matrix matrix) {
  std::string text = head(fit, "", headings(fit, "NAME"));
  for (const Element& row : fit.elements) {
    text += fmt::format(" {:<12}", row.heading());
    for (const Element& column : fit.elements) text += real(fit.at(matrix, row, column));
    text += "\n";
  }
  return text;
}

}  // namespace biophase
