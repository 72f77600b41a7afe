// Column 1 of a listing is Fortran's carriage control, and part of every marker that readers look for.
#include "report/nonmem/listing.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <functional>
#include <numbers>

#include "biophase/core/version.h"
#include "core/text.h"
#include "estimate/methods.h"

#include "report/tables/fit_text.h"

namespace biophase {
namespace {

using Element = NonmemFit::Element;
using Kind = Estimate::Kind;

/// "0.1234E+02", with ±0.1000E+07 for no bound.
std::string leading_zero_format(double value, int width) {
  if (std::isinf(value)) value = std::copysign(1e6, value);
  const std::string plain = e_format(std::abs(value), 9, 3);
  const int exponent = plain[0] == '0' ? 0 : std::stoi(plain.substr(6)) + 1;
  return fmt::format("{:>{}}",
                     fmt::format("{}0.{}{}E{:+03}", value < 0 ? "-" : "", plain[0], plain.substr(2, 3), exponent),
                     width);
}

std::string initial_diagonal(const std::string& name, const std::vector<const Element*>& elements) {
  std::string text = "0INITIAL ESTIMATE OF " + name + ":\n";
  for (const Element* e : elements)
    text += leading_zero_format(e->init, e->column == 0 ? 11 : 13) + (e->row == e->column ? "\n" : "");
  const bool fixed = std::all_of(elements.begin(), elements.end(), [](const Element* e) { return e->fixed; });
  return fixed ? text + "0" + name + " CONSTRAINED TO BE THIS INITIAL ESTIMATE\n" : text;
}

std::string initial_blocks(const std::string& name, const std::vector<const Element*>& omega,
                           const std::vector<std::size_t>& blocks) {
  std::string text = fmt::format("0INITIAL ESTIMATE OF {}:\n BLOCK SET NO.   BLOCK{:>73}\n", name, "FIXED");
  for (std::size_t block = 1; block <= blocks.back(); ++block) {
    std::string rows;
    bool fixed = true;
    for (const Element* e : omega) {
      if (blocks[e->row] != block || blocks[e->column] != block) continue;
      fixed = fixed && e->fixed;
      rows += leading_zero_format(e->init, rows.empty() || rows.ends_with('\n') ? 28 : 13) +
              (e->row == e->column ? "\n" : "");
    }
    text += fmt::format("{:9}{:>85}\n", block, fixed ? "YES" : "NO") + rows;
  }
  return text;
}

/// The form of OMEGA or SIGMA, and its initial values.
std::pair<std::string, std::string> initial_matrix(const NonmemElements& all, Kind kind) {
  const std::string name = kind == Kind::omega ? "OMEGA" : "SIGMA";
  const std::vector<const Element*> elements = all.of_kind(kind);
  const std::vector<std::size_t> blocks = all.blocks(kind);
  const std::string test = fmt::format("0DEFAULT {} BOUNDARY TEST OMITTED:    NO\n", name);
  // Only the block form can say that some variances are fixed and others not.
  if (blocks.back() == blocks.size() && std::ranges::all_of(elements, [&](const Element* e) {
        return !e->declared || e->fixed == elements[0]->fixed;
      }))
    return {fmt::format("0{} HAS SIMPLE DIAGONAL FORM WITH DIMENSION:{:4}\n", name, blocks.size()) + test,
            initial_diagonal(name, elements)};
  std::string form = "0" + name + " HAS BLOCK FORM:\n";
  for (const Element* e : elements)
    form += fmt::format("{:3}{}", blocks[e->row] == blocks[e->column] ? blocks[e->row] : 0,
                        e->row == e->column ? "\n" : "");
  return {form + test, initial_blocks(name, elements, blocks)};
}

std::string initial_estimates(const NonmemElements& all) {
  const std::vector<const Element*> thetas = all.of_kind(Kind::theta);
  const auto [omega_form, omega] = initial_matrix(all, Kind::omega);
  const auto [sigma_form, sigma] = initial_matrix(all, Kind::sigma);
  std::string text =
      fmt::format("0LENGTH OF THETA:{:4}\n0DEFAULT THETA BOUNDARY TEST OMITTED:    NO\n", thetas.size()) +
      omega_form + sigma_form + "0INITIAL ESTIMATE OF THETA:\n LOWER BOUND    INITIAL EST    UPPER BOUND\n";
  for (const Element* e : thetas) {
    text += leading_zero_format(e->fixed ? e->init : e->lower, 12) + leading_zero_format(e->init, 15) +
            leading_zero_format(e->fixed ? e->init : e->upper, 15) + "\n";
  }
  return text + omega + sigma;
}

bool wants_covariance(const NonmemFit& fit) {
  return fit.fit.options.covariance != CovarianceMethod::none &&
         !method_entry(fit.summary.method).each_subject_alone;
}

/// Ten to a line.
std::string numbers(const std::string& lead, const std::vector<double>& values) {
  std::string text = lead;
  for (std::size_t k = 0; k < values.size(); ++k)
    text += (k > 0 && k % 10 == 0 ? "\n" + std::string(lead.size(), ' ') : "") + e_format(values[k], 12, 4);
  return text + "\n";
}

std::string monitoring(const NonmemFit& fit) {
  const FitSummary& summary = fit.summary;
  std::vector<std::size_t> estimated;
  for (const Kind kind : {Kind::theta, Kind::omega, Kind::sigma}) {
    for (const Element* element : fit.of_kind(kind)) {
      if (!element->fixed) estimated.push_back(element->source.value());
    }
  }
  std::string text = " MONITORING OF SEARCH:\n\n";
  std::size_t evaluations = 0;
  for (std::size_t k = 0; k < summary.iterations.size(); ++k) {
    if (k % 5 != 0 && k + 1 != summary.iterations.size()) continue;
    const Iteration& iteration = summary.iterations[k];
    text += fmt::format(
        " \n0ITERATION NO.:{:5}    OBJECTIVE VALUE:  {:< #17.15g}        NO. OF FUNC. EVALS.:{:4}\n CUMULATIVE NO. "
        "OF FUNC. EVALS.:{:9}\n",
        k, iteration.ofv, iteration.evaluations - evaluations, iteration.evaluations);
    evaluations = iteration.evaluations;
    std::vector<double> values;
    std::vector<double> gradient;
    for (const std::size_t i : estimated) {
      values.push_back(iteration.values[i]);
      if (!iteration.gradient.empty()) gradient.push_back(iteration.gradient[i]);
    }
    text += numbers(" NPARAMETR:", values);
    // PsN reads on from PARAMETER until it meets GRADIENT, which a step of least squares does not have.
    if (!gradient.empty()) text += numbers(" PARAMETER:", values) + numbers(" GRADIENT: ", gradient);
  }
  return text;
}

std::string shrinkage(const NonmemFit& fit) {
  std::string text =
      "\n ETABAR IS THE ARITHMETIC MEAN OF THE ETA-ESTIMATES,\n AND THE P-VALUE IS GIVEN FOR THE NULL HYPOTHESIS "
      "THAT THE TRUE MEAN IS 0.\n \n";
  for (const ShrinkageRow& row : shrinkage_rows(fit)) {
    const std::string lead = fmt::format(" {:<14}", row.heading);
    text += row.heading == "N:" ? fmt::format("{}{:12.0f}\n", lead, fmt::join(row.values, ""))
                                : numbers(lead, row.values);
    if (row.heading == "N:" || row.heading == "P VAL.:") text += " \n";
  }
  return text;
}

std::string termination(const NonmemFit& fit) {
  const FitSummary& summary = fit.summary;
  std::string text = " \n #TERM:\n";
  if (summary.status == FitStatus::evaluated) {
    text += "1OBJECTIVE FUNCTION IS TO BE EVALUATED\n";
  } else if (summary.status == FitStatus::converged) {
    text += "0MINIMIZATION SUCCESSFUL\n";
  } else if (is_missing(summary.ofv)) {
    // PsN takes a listing that ends within seven lines of #TERM for that of a crash.
    return text + "0SEARCH WITH ESTIMATION STEP WILL NOT PROCEED\n \n THE MESSAGES ABOVE SAY WHY.\n \n #TERE:\n";
  } else {
    const bool at_limit = summary.iterations.size() > fit.fit.options.iterations;
    text += fmt::format("0MINIMIZATION TERMINATED\n DUE TO {}\n",
                        at_limit ? "MAX. NO. OF FUNCTION EVALUATIONS EXCEEDED" : "ROUNDING ERRORS (ERROR=134)");
  }
  const auto any = [&](bool Estimate::*flag) {
    return std::any_of(fit.elements.begin(), fit.elements.end(), std::mem_fn(flag));
  };
  if (any(&Estimate::undetermined)) text += " HOWEVER, PROBLEMS OCCURRED WITH THE MINIMIZATION.\n";
  text += fmt::format(" NO. OF FUNCTION EVALUATIONS USED:{:9}\n", summary.evaluations);
  text += is_missing(summary.significant_digits)
              ? " NO. OF SIG. DIGITS UNREPORTABLE\n"
              : fmt::format(" NO. OF SIG. DIGITS IN FINAL EST.:{:5.1f}\n", summary.significant_digits);
  if (any(&Estimate::on_bound)) text += "0PARAMETER ESTIMATE IS NEAR ITS BOUNDARY\n";
  if (!summary.etas.empty()) text += shrinkage(fit);
  text += fmt::format(
      " \n OBJECTIVE FUNCTION VALUE WITHOUT CONSTANT:    {:.15g}\n OBJECTIVE FUNCTION VALUE WITH CONSTANT:       "
      "{:.15g}\n"
      " REPORTED OBJECTIVE FUNCTION DOES NOT CONTAIN CONSTANT\n \n #TERE:\n Elapsed estimation  time in "
      "seconds:{:9.2f}\n",
      summary.ofv, summary.ofv + summary.ofv_constant, summary.estimation_seconds);
  // Readers take this line as proof that the step succeeded.
  if (fit.has_covariance())
    return text + fmt::format(" Elapsed covariance  time in seconds:{:9.2f}\n", summary.covariance_seconds);
  return wants_covariance(fit) ? text + "0COVARIANCE STEP ABORTED\n" : text;
}

}  // namespace

std::string listing_date(std::chrono::system_clock::time_point when) {
  const std::tm parts = fmt::gmtime(std::chrono::system_clock::to_time_t(when));
  return fmt::format("{:%a %b %e %H:%M:%S} UTC {:%Y}\n", parts, parts);
}

std::string listing_messages(const NonmemFit& fit) {
  const FitSummary& summary = fit.summary;
  std::string text =
      fmt::format("Fit {} ({} of {}): {}\n", fit.fit.name, to_string(summary.method), fit.fit.dv, verdict(summary));
  for (const std::string& warning : summary.warnings) text += "Warning: " + one_line(warning) + "\n";
  if (!is_missing(summary.ofv)) {
    text += fmt::format("OFV {:.3f}, AIC {:.3f}, BIC {:.3f}\n", summary.ofv, summary.aic, summary.bic) +
            estimates_table(fit.fit);
  }
  if (!is_missing(summary.ofv_se))
    text += fmt::format("The OFV has a Monte Carlo error of {:.3g}\n", summary.ofv_se);
  if (!is_missing(summary.ofv_prior)) text += fmt::format("The priors add {:.3f} to the OFV\n", summary.ofv_prior);
  if (method_entry(summary.method).each_subject_alone && !is_missing(summary.ofv)) {
    text += "These are the means, with their standard errors, of each subject's own estimates:\n" +
            individuals_table(summary);
  }
  for (std::size_t s = 0; fit.renumbered && s < fit.ids.size(); ++s) {
    text += fmt::format("ID {} in these files is subject {}\n", fit.ids[s], one_line(summary.subjects[s].id));
  }
  return text;
}

std::string listing_head(std::chrono::system_clock::time_point started, const std::string& stream,
                         const std::string& messages) {
  std::string text = listing_date(started) + stream + "  \nNM-TRAN MESSAGES\n";
  for (std::size_t start = 0; start < messages.size(); start = messages.find('\n', start) + 1)
    text += " ; " + messages.substr(start, messages.find('\n', start) + 1 - start);
  return text +
         fmt::format(
             "  \n1NONLINEAR MIXED EFFECTS MODEL PROGRAM (NONMEM) VERSION 7.5.0 format, written by biophase\n"
             " BIOPHASE {} COMPUTED THESE RESULTS. NONMEM WAS NOT RUN.\n\n",
             version());
}

std::string listing_problem(const ListedProblem& problem, const NonmemElements& values) {
  std::string text = fmt::format(
      " PROBLEM NO.:{:10}\n {}\n0DATA CHECKOUT RUN:              NO\n NO. OF DATA RECS IN DATA SET:{:9}\n\n",
      problem.number, problem.title, problem.records);
  text += fmt::format(" TOT. NO. OF OBS RECS:{:9}\n TOT. NO. OF INDIVIDUALS:{:9}\n", problem.observations,
                      problem.individuals);
  text += initial_estimates(values);
  if (problem.replicates > 0)
    text += fmt::format("0SIMULATION STEP OMITTED:    NO\n NUMBER OF SUBPROBLEMS:{:5}\n", problem.replicates);
  const bool has_covariance = problem.covariance != CovarianceMethod::none;
  text += fmt::format("0COVARIANCE STEP OMITTED:{:>10}\n", has_covariance ? "NO" : "YES");
  if (has_covariance) {
    const auto answer = [&](CovarianceMethod method) { return problem.covariance == method ? "YES" : "NO"; };
    text += fmt::format(
        " R MATRIX SUBSTITUTED:{:>13}\n S MATRIX SUBSTITUTED:{:>13}\n EIGENVLS. PRINTED:             YES\n",
        answer(CovarianceMethod::r), answer(CovarianceMethod::s));
  }
  if (problem.tables > 0)
    text += fmt::format("0TABLES STEP OMITTED:    NO\n NO. OF TABLES:{:12}\n", problem.tables);
  return problem.solver.empty() ? text : text + " SOLVER: " + problem.solver + "\n";
}

std::string listing_step(const NonmemFit& fit) {
  std::string text = fmt::format("1\n \n #TBLN:{:7}\n #METH: {}\n \n ESTIMATION STEP OMITTED:{:>19}\n \n",
                                 fit.table, fit.method, fit.fit.options.iterations == 0 ? "YES" : "NO");
  if (fit.has_monitoring()) text += monitoring(fit);
  text += termination(fit);
  return is_missing(fit.summary.ofv) ? text : text + nonmem_result_blocks(fit);
}

std::string listing_end(double processor_seconds) {
  return fmt::format(" #CPUT: Total CPU Time in Seconds,{:13.3f}\nStop Time:\n", processor_seconds) +
         listing_date(std::chrono::system_clock::now());
}

std::string nonmem_listing(const NonmemFit& fit) {
  const FitSummary& summary = fit.summary;
  ListedProblem problem{1,
                        fit.results.study.title,
                        0,
                        summary.n_observations,
                        summary.subjects.size(),
                        wants_covariance(fit) ? fit.fit.options.covariance : CovarianceMethod::none,
                        1,
                        0,
                        summary.solver};
  for (const SubjectFit& subject : summary.subjects) problem.records += subject.rows.time.size();
  return listing_head(fit.results.started, nonmem_control_stream(fit), listing_messages(fit)) +
         listing_problem(problem, fit) + listing_step(fit) + listing_end(summary.processor_seconds);
}

}  // namespace biophase
