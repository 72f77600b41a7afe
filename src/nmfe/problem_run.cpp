#include "nmfe/problem_run.h"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

#include "core/text.h"
#include "data/nonmem/table.h"
#include "estimate/methods.h"
#include "report/nonmem/listing.h"
#include "run/run_fit.h"
#include "study/nmtran/stored_values.h"
#include "study/yaml/sections.h"
#include "study/yaml/stream_tree.h"
#include "warnings/digest.h"
#include "warnings/runs.h"
#include "warnings/streams.h"

namespace biophase::nmfe {
namespace {

using EstimateKind = Estimate::Kind;

NonmemElements elements_of(const nmtran::Parameters& parameters) {
  NonmemElements all;
  for (const nmtran::Theta& theta : parameters.thetas) {
    NonmemElements::Element& element =
        all.add_constant(EstimateKind::theta, all.elements.size(), all.elements.size(), theta.init);
    std::tie(element.lower, element.upper, element.fixed) = std::tie(theta.lower, theta.upper, theta.fixed);
  }
  for (const auto& [kind, matrix] :
       {std::pair{EstimateKind::sigma, &parameters.sigma}, {EstimateKind::omega, &parameters.omega}}) {
    if (matrix->size() == 0) all.add_constant(kind, 0, 0, 0);
    for (std::size_t i = 0; i < matrix->size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        NonmemElements::Element& element = all.add_constant(kind, i, j, matrix->at(i, j));
        element.declared = j >= matrix->block_of(i).first;
        element.fixed = !element.declared || matrix->block_of(i).fixed;
      }
    }
  }
  return all;
}

void take_estimates(const NonmemFit& fit, Outcome& outcome) {
  nmtran::Parameters& parameters = outcome.parameters;
  const auto thetas = fit.of_kind(EstimateKind::theta);
  for (std::size_t k = 0; k < parameters.thetas.size(); ++k) parameters.thetas[k].init = thetas[k]->value;
  for (const auto& [kind, matrix] :
       {std::pair{EstimateKind::sigma, &parameters.sigma}, {EstimateKind::omega, &parameters.omega}}) {
    const auto elements = fit.of_kind(kind);
    matrix->set([&](std::size_t i, std::size_t j) { return elements[i * (i + 1) / 2 + j]->value; });
  }
  outcome.etas.clear();
  outcome.classes.clear();
  outcome.objectives.clear();
  for (const SubjectFit& subject : fit.summary.subjects) {
    std::vector<double>& etas = outcome.etas.emplace_back();
    for (const std::optional<std::size_t>& k : fit.etas) etas.push_back(k ? subject.eta[*k] : 0);
    outcome.classes.push_back(std::max<std::size_t>(subject.likeliest_class, 1));
    outcome.objectives.push_back(subject.ofv);
  }
}

/// A model without ETAs is fitted as pooled data, which every method then comes to.
std::string title_of(const nmtran::Estimation& step) {
  return method_entry(step.method).nonmem_title +
         (step.interaction && step.method != Method::fo ? " with Interaction" : "") +
         (step.evaluates ? " (Evaluation)" : "");
}

void write_raw_files(const NonmemFit& fit, const nmtran::Estimation& step, RunState& run) {
  run.files.append(step.raw_file.empty() ? run.file_with(".ext") : std::filesystem::path(step.raw_file),
                   nonmem_ext(fit));
  run.files.append(run.file_with(".phi"), nonmem_phi(fit));
  run.files.append(run.file_with(".shk"), nonmem_shk(fit));
  if (!fit.has_covariance()) return;
  run.files.append(run.file_with(".cov"), nonmem_matrix(fit, NonmemFit::Matrix::covariance));
  run.files.append(run.file_with(".cor"), nonmem_matrix(fit, NonmemFit::Matrix::correlation));
  if (!fit.summary.inverse_covariance.empty())
    run.files.append(run.file_with(".coi"), nonmem_matrix(fit, NonmemFit::Matrix::inverse));
}

ListedProblem listed(const nmtran::Problem& problem, std::size_t number, const Dataset& data) {
  ListedProblem result{number,
                       problem.title,
                       0,
                       0,
                       data.subjects.size(),
                       problem.steps.empty() ? CovarianceMethod::none : problem.covariance,
                       problem.tables.size(),
                       problem.simulation ? problem.simulation->replicates : 0};
  for (const SubjectData& subject : data.subjects) {
    const std::vector<double>& missing = subject.values[data.column("MDV", {})];
    for (std::size_t row = 0; row < subject.rows(); ++row) {
      if (row > 0 && subject.lines[row] == subject.lines[row - 1]) continue;
      ++result.records;
      result.observations += missing[row] == 0 ? 1 : 0;
    }
  }
  return result;
}

}  // namespace

ProblemRun::ProblemRun(nmtran::Problem problem, std::size_t number, RunState& run)
    : problem_(std::move(problem)), number_(number), run_(run) {
  nmtran::Findings& findings = run.stream.findings;
  Study study;
  study.file = run.stream.folder / run.stream.file.filename();
  std::optional<nmtran::DataFacts> facts;
  findings.attempt([&] {
    if (problem_.data_file.name.empty()) return;
    facts = nmtran::find_data_facts(problem_, run.stream.folder);
    study.data.file = problem_.data_file;
    study.data.nonmem = std::make_shared<const NonmemLayout>(nmtran::layout_of(problem_, facts));
    LoadedTable table = load_nonmem_table(study, false);
    for (const Warning& warning : table.warnings.values()) findings.note(warning);
    run.files.add_input(table.files.front());
    data_ = std::move(table.data);
  });
  findings.attempt([&] {
    const std::optional<nmtran::StudyText> text =
        problem_.steps.empty() ? std::nullopt : nmtran::problem_text(problem_, facts, findings);
    if (!text) return;
    study.numbering = text->numbering;
    study_ = study_of_tree(tree_of(*text, run.stream.file), study);
    for (FitSection& fit : study_->fits) fit.options.seed = study_->seed;
    if (!problem_.simulation)
      check_fit(BoundModel(study_->fits.front().model, data_), study_->fits.front().options);
  });
  findings.attempt([&] { plan_ = plan_tables(problem_, facts, findings); });
  for (const PlannedTable& planned : plan_.tables)
    findings.attempt([&] { run.files.check(replace_all(planned.table->file, "\\", "/"), planned.table->where); });
  for (const nmtran::Estimation& step : problem_.steps) {
    for (const std::string& file : {step.specification_file, step.raw_file})
      findings.attempt([&] { run.files.check(file, step.where); });
  }
  if (problem_.simulation) findings.note(warning<warn::kSimulationStream>().at(problem_.simulation->where));
}

void ProblemRun::run() {
  run_.listing += (number_ > 1 ? "1\n" : "") +
                  listing_problem(listed(problem_, number_, data_), elements_of(problem_.parameters));
  for (const PlannedTable& planned : plan_.tables) {
    if (!planned.table->forward) run_.files.forget(replace_all(planned.table->file, "\\", "/"));
  }
  const std::size_t count = problem_.simulation ? problem_.simulation->replicates : 1;
  const bool only_simulates = problem_.simulation && !study_;
  if (only_simulates) run_.monitor.begin("simulation", count);
  for (std::size_t k = 1; k <= count; ++k) {
    std::optional<Replicate> replicate;
    if (problem_.simulation) {
      replicate = simulate_replicate(problem_, plan_.simulation.value(), data_, number_, k);
      run_.listing += fmt::format("1\n PROBLEM NO.:{:10}     SUBPROBLEM NO.:{:10}\n \n SIMULATION STEP PERFORMED\n",
                                  number_, k);
    }
    Outcome outcome{replicate ? replicate->data : data_, replicate ? &*replicate : nullptr, k, problem_.parameters};
    if (study_) estimate(outcome);
    if (!study_ || !outcome.objectives.empty()) write_tables(problem_, plan_, outcome, run_.files);
    if (only_simulates) run_.monitor.advance();
  }
  if (only_simulates) run_.monitor.end();
}

// As in NONMEM, a step that has stopped short still passes its estimates on.
void ProblemRun::estimate(Outcome& outcome) {
  Results results{study_.value(), std::chrono::system_clock::now(), {}, {}, outcome.data};
  std::optional<FitResult> parent;
  Monitor silent;
  for (std::size_t k = 0; k < problem_.steps.size(); ++k) {
    const FitSection& section = results.study.fits[k];
    const nmtran::Estimation& step = problem_.steps[k];
    run_.monitor.begin(fmt::format("fit {} ({})", section.name, to_string(section.options.method)), 0);
    FitResult result = run_fit(section, outcome.data, parent ? &*parent : nullptr, kMissing, silent, nullptr);
    run_.monitor.end();
    if (result.summary.estimates.empty()) throw InputError(result.summary.reason);
    NonmemFit fit(results, result);
    fit.table = ++run_.steps;
    fit.problem = number_;
    fit.subproblem = problem_.simulation ? outcome.subproblem : 0;
    if (result.options.method == Method::npd) fit.method = title_of(step);
    run_.messages += listing_messages(fit);
    run_.listing += listing_step(fit);
    warn_of(warnings_of(result.summary).values(), run_.monitor);
    if (result.summary.status == FitStatus::failed) {
      run_.any_failed = true;
      run_.monitor.warn(warning<warn::kFitFailed>(result.name, result.summary.reason).text());
    }
    if (is_missing(result.summary.ofv)) return;
    write_raw_files(fit, step, run_);
    take_estimates(fit, outcome);
    if (!step.specification_file.empty()) {
      run_.files.forget(step.specification_file);
      run_.files.append(step.specification_file, nmtran::specification_text(outcome.parameters));
    }
    result.summary.status = FitStatus::converged;
    parent = std::move(result);
  }
}

}  // namespace biophase::nmfe
