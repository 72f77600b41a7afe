#include "study/nmtran/study_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "core/text.h"
#include "study/nmtran/stored_values.h"
#include "warnings/streams.h"

namespace biophase::nmtran {
namespace {

void add_list(const std::string& key, const std::vector<Named>& list, YamlText& text) {
  if (list.empty()) return;
  // A line of YAML for each line of the stream, so that a message can name that.
  std::vector<std::string> names;
  std::string lead = key + ": [";
  for (std::size_t k = 0; k < list.size(); ++k) {
    names.push_back(yaml_scalar(list[k].name));
    const bool is_last = k + 1 == list.size();
    if (!is_last && list[k + 1].where.line == list[k].where.line) continue;
    text.add(lead + join(std::exchange(names, {})) + (is_last ? "]" : ","), list[k].where);
    lead.assign(key.size() + 3, ' ');
  }
}

YamlText data_text(const Problem& problem, const std::optional<DataFacts>& facts) {
  const NonmemLayout layout = layout_of(problem, facts);
  const NonmemLayout usual;
  const SourceLocation& where = problem.data_file.where;
  YamlText rules;
  add_list("input", layout.input, rules);
  if (!layout.comments.empty()) rules.add("comments: " + yaml_scalar(layout.comments), where);
  add_list("ignore", layout.ignore, rules);
  add_list("accept", layout.accept, rules);
  const auto add = [&](const char* key, bool is_unusual, const auto& value) {
    if (is_unusual) rules.add(fmt::format("{}: {}", key, value), where);
  };
  add("records", layout.records.has_value(), layout.records.value_or(0));
  add("null_value", layout.null_value != 0, layout.null_value);
  add("missing_codes", !layout.missing_codes.empty(), fmt::format("[{}]", fmt::join(layout.missing_codes, ", ")));
  add("time_divisor", layout.time_divisor.has_value(), layout.time_divisor.value_or(1));
  add("interval_divisor", layout.interval_divisor.has_value(), layout.interval_divisor.value_or(1));
  add("digits", layout.digits != usual.digits, layout.digits);
  add("last20", layout.last20 != usual.last20, layout.last20);
  add("dose_compartment", layout.dose_compartment != 1, layout.dose_compartment);
  add("output_compartment", layout.output_compartment.has_value(), layout.output_compartment.value_or(0));
  YamlText text;
  text.add("file: " + yaml_scalar(problem.data_file.name), where);
  text.add_section("nonmem:", rules, where);
  return text;
}

Method method_of(const Estimation& step, const ModelText& model, Findings& findings) {
  if (!model.has_etas) return Method::npd;
  const Method method = step.is_its && model.has_likelihood ? Method::laplace : step.method;
  if (step.is_its) findings.note(warning<warn::kMethodStandsIn>(to_string(method)).at(step.where));
  if (method == Method::fo && step.interaction && model.error_follows_eta)
    findings.refuse(step.where,
                    "INTERACTION with the first-order method is not supported; use METHOD=1, or leave it out");
  if (model.has_likelihood && (method == Method::fo || method == Method::foce || method == Method::focei))
    findings.refuse(step.where, "a Y that is a likelihood needs METHOD=1 LAPLACIAN, or a method that samples");
  return method;
}

/// Writes the steps of one problem after another as fits.
class FitsWriter {
 public:
  /// `before` is the number of steps that are left out.
  explicit FitsWriter(Findings& findings, std::size_t before = 0) : findings_(findings), count_(before) {}

  /// The study's own model is the first that is added. With `goes_on`, this one starts where the last ended.
  bool add(const Problem& problem, const std::optional<DataFacts>& facts, bool goes_on) {
    const auto drops_priors = [](const Estimation& step) { return step.without_priors; };
    const bool has_priors = !std::ranges::any_of(problem.steps, drops_priors);
    if (problem.priors && !has_priors && !std::ranges::all_of(problem.steps, drops_priors))
      findings_.refuse(problem.steps.back().where, "NOPRIOR must be the same in every step");
    std::optional<ModelText> model = model_text(problem, facts, has_priors, findings_);
    if (!model) return false;
    for (const Estimation& step : problem.steps) {
      const bool is_first = &step == &problem.steps.front();
      YamlText entry;
      if (!fits.empty() && (goes_on || !is_first)) entry.add(fmt::format("from: est{}", count_), step.where);
      const Method method = method_of(step, *model, findings_);
      entry.add("method: " + to_string(method), step.where);
      if (method == Method::laplace) entry.add(fmt::format("interaction: {}", step.interaction), step.where);
      if (step.evaluates) entry.add("iterations: 0", step.where);
      CovarianceMethod covariance = &step == &problem.steps.back() ? problem.covariance : CovarianceMethod::none;
      const bool samples = step.method == Method::importance || step.method == Method::saem;
      if (covariance == CovarianceMethod::sandwich && samples && !problem.covariance_is_chosen)
        covariance = CovarianceMethod::r;
      if (covariance != CovarianceMethod::sandwich) entry.add("covariance: " + to_string(covariance), step.where);
      if (first && is_first && !goes_on) entry.add_section("model:", model->yaml, problem.where);
      fits.add_section(fmt::format("est{}:", ++count_), entry, step.where);
      if (!seed) seed = step.seed;
    }
    if (!first) first = std::move(model);
    return true;
  }

  YamlText fits;
  std::optional<ModelText> first;
  std::optional<std::uint64_t> seed;

 private:
  Findings& findings_;
  std::size_t count_;
};

StudyText whole_text(const Problem& problem, const std::optional<DataFacts>& facts, const FitsWriter& writer) {
  StudyText text{{}, std::make_shared<const StreamNumbering>(writer.first.value().numbering), {}, {}};
  YamlText& yaml = text.yaml;
  yaml.add(fmt::format("format: {}", kFormat), problem.where);
  if (!problem.title.empty()) yaml.add("title: " + yaml_scalar(problem.title), problem.where);
  const std::optional<std::uint64_t> seed =
      problem.simulation && problem.steps.empty() ? problem.simulation->sources[0].seed : writer.seed;
  if (seed) yaml.add(fmt::format("seed: {}", *seed), problem.where);
  yaml.add_section("data:", data_text(problem, facts), problem.data_file.where);
  yaml.add_section("model:", writer.first.value().yaml, problem.where);
  if (!writer.fits.empty()) yaml.add_section("fits:", writer.fits, problem.steps.front().where);
  return text;
}

Problem only_evaluated(Problem problem) {
  if (problem.steps.empty()) return problem;
  problem.steps.erase(problem.steps.begin(), problem.steps.end() - 1);
  problem.steps.back().evaluates = true;
  if (problem.steps.back().method == Method::saem) problem.steps.back().method = Method::importance;
  problem.covariance = CovarianceMethod::none;
  return problem;
}

bool has_same_data(const Problem& a, const Problem& b) {
  return data_text(a, std::nullopt).text() == data_text(b, std::nullopt).text();
}

void note_what_only_nmfe_does(const ControlStream& stream, Findings& findings) {
  std::vector<std::string> left;
  const auto any = [&](const auto& test) { return std::ranges::any_of(stream.problems, test); };
  if (any([](const Problem& own) { return !own.tables.empty(); })) left.emplace_back("$TABLE");
  if (any([](const Problem& own) { return own.simulation.has_value(); })) left.emplace_back("$SIMULATION");
  if (any([](const Problem& own) { return !own.steps.empty() && !own.steps.back().specification_file.empty(); }))
    left.emplace_back("MSFO");
  if (!left.empty()) findings.note(warning<warn::kOnlyForNmfe>(join(left)).at({stream.file.string()}));
}

}  // namespace

NonmemLayout layout_of(const Problem& problem, const std::optional<DataFacts>& facts) {
  NonmemLayout layout = problem.layout;
  if (facts && facts->names_output_by_convention)
    layout.output_compartment = problem.kinetics.compartments.size() + 1;
  return layout;
}

std::optional<StudyText> problem_text(const Problem& problem, const std::optional<DataFacts>& facts,
                                      Findings& findings) {
  FitsWriter writer(findings);
  if (!writer.add(problem, facts, false) || findings.has_refusals()) return std::nullopt;
  return whole_text(problem, facts, writer);
}

StudyText study_text(ControlStream stream, const ReadOptions& options, bool own_data) {
  const std::filesystem::path& start = options.start;
  Findings& findings = stream.findings;
  note_what_only_nmfe_does(stream, findings);
  std::vector<Problem> problems;
  std::ranges::copy_if(stream.problems, std::back_inserter(problems),
                       [](const Problem& own) { return !own.steps.empty(); });
  if (problems.empty()) problems = {stream.problems.front()};
  std::optional<DataFacts> facts;
  if (own_data && !problems[0].data_file.name.empty())
    findings.attempt([&] { facts = find_data_facts(problems[0], stream.folder); });
  std::size_t left_out = 0;
  for (const Problem& problem : options.evaluate ? problems : std::vector<Problem>())
    left_out += problem.steps.size();
  FitsWriter writer(findings, left_out == 0 ? 0 : left_out - 1);
  for (std::size_t k = 0; k < problems.size(); ++k) {
    Problem& problem = problems[k];
    const std::optional<Named>& from = problem.specification_file;
    const bool goes_on = from && k > 0 && from->name == problems[k - 1].steps.back().specification_file;
    if (problem.simulation && !problem.steps.empty())
      findings.refuse(
          problem.simulation->where,
          "estimating from simulated data is for 'biophase nmfe'; a study would fit the data as they are");
    if (!has_same_data(problem, problems[0]))
      findings.refuse(problem.where,
                      "a study has one set of data, and this problem has another; use 'biophase nmfe'");
    findings.attempt([&] {
      if (goes_on) {
        problem.parameters = problems[k - 1].parameters;
      } else if (from) {
        const std::filesystem::path file = stream.folder / as_on_disk(stream.folder, from->name);
        problem.parameters = read_specification_file(*stream.files.insert(file).first, from->where);
      }
      if (!start.empty() && !findings.has_refusals())
        start_from_ext(*stream.files.insert(start).first, problem.parameters, problem.priors.has_value());
      if (!options.evaluate) writer.add(problem, facts, goes_on);
      if (options.evaluate && k + 1 == problems.size()) writer.add(only_evaluated(problem), facts, false);
    });
  }
  if (!writer.first && !findings.has_refusals()) findings.refuse(problems[0].where, "the stream has no model");
  findings.check();
  StudyText text = whole_text(problems[0], facts, writer);
  text.files = stream.files;
  text.warnings = findings.warnings(stream.file.string());
  return text;
}

}  // namespace biophase::nmtran
