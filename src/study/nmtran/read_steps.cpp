// $ESTIMATION, $COVARIANCE, $SIMULATION, $MSFI and $TABLE
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "biophase/study/study.h"
#include "core/limits.h"
#include "core/text.h"
#include "study/nmtran/read_records.h"
#include "warnings/streams.h"

namespace biophase::nmtran {
namespace {

constexpr OptionNames kEstimationOptions{
    "METHOD= INTERACTION NOINTERACTION LAPLACIAN LAPLACE NOLAPLACIAN NOLAPLACE MAXEVALS= POSTHOC NOPOSTHOC "
    "LIKELIHOOD "
    "-2LL -2LOGLIKELIHOOD PREDICTION EONLY= NITER= NSAMPLE= SEED= NOPRIOR= MSFO= FILE= FNLETA= OMITTED",
    "PRINT= SIGDIGITS= NSIGDIGITS= SIGL= SIGLO= NOABORT ABORT NOHABORT NUMERICAL NONUMERICAL SLOW NOSLOW FAST SORT "
    "NOSORT "
    "REPEAT NOREPEAT REPEAT1 NOREPEAT1 REPEAT2 NOREPEAT2 THETABOUNDTEST OMEGABOUNDTEST SIGMABOUNDTEST "
    "NOTHETABOUNDTEST "
    "NOOMEGABOUNDTEST NOSIGMABOUNDTEST NOTBT NOOBT NOSBT TBT OBT SBT ETABARCHECK NOETABARCHECK NOCENTERING ATOL= "
    "MCETA= "
    "NONINFETA= ETASTYPE= ETADER= OPTMAP= NUMDER= SADDLE_RESET= SADDLE_HESS= AUTO= NBURN= ISAMPLE= ISAMPEND= "
    "ISAMPLE_M1= "
    "ISAMPLE_M1A= ISAMPLE_M1B= ISAMPLE_M2= ISAMPLE_M3= IACCEPT= IACCEPTL= ISCALE_MIN= ISCALE_MAX= DF= CTYPE= "
    "CITER= "
    "CNSAMP= CINTERVAL= CALPHA= CONSTRAIN= MAPITER= MAPINTER= MAPITERS= MAPCOV= RANMETHOD= CLOCKSEED= STDOBJ= GRD= "
    "GRDQ= MUM= IKAPPA= DERCONT= MASSRESET= NOCOV= NOSUB= FORMAT= DELIM= ORDER= NOTITLE= NOLABEL= PHITYPE= "
    "PARAFILE= "
    "PARAFPRINT= FPARAFILE= EVALSHRINK= THIN= BIONLY= ETASAMPLES="};

/// The options so far, of which the method's own follow from several.
struct Chosen {
  Estimation step;
  std::string method = "0";
  std::optional<bool> interaction;
  bool laplacian = false;
  bool no_evaluations = false;
  bool no_iterations = false;
  bool only_expectation = false;
  bool omitted = false;

  void take(const Option& option) {
    const std::string& name = option.name;
    if (name == "METHOD") {
      const std::vector<std::string> methods = words_of("0 ZERO 1 CONDITIONAL ITS IMP IMPMAP DIRECT SAEM");
      method = methods[option.choice(methods)];
    }
    if (name.ends_with("INTERACTION")) interaction = name == "INTERACTION";
    if (name.find("LAPLAC") != std::string::npos) laplacian = !name.starts_with("NO");
    if (name.ends_with("POSTHOC")) step.post_hoc = name == "POSTHOC";
    if (name == "MAXEVALS") no_evaluations = option.number() == 0;
    if (name == "NITER" || name == "NSAMPLE") no_iterations = option.number() == 0;
    if (name == "EONLY") only_expectation = option.number() != 0;
    if (name == "LIKELIHOOD" || name == "PREDICTION") step.likelihood = name == "LIKELIHOOD" ? 1 : 0;
    if (name.starts_with("-2L")) step.likelihood = 2;
    if (name == "SEED") step.seed = option.count(kLargestSeed);
    if (name == "NOPRIOR") step.without_priors = option.number() != 0;
    if (name == "MSFO") step.specification_file = option.value;
    if (name == "FILE") step.raw_file = option.value;
    if (name == "OMITTED") omitted = true;
    if (name == "FNLETA" && option.number() > 1)
      option.fail("FNLETA above 1 is not supported: the ETAs are always estimated");
  }

  Estimation settled() const {
    Estimation own = step;
    const bool is_first_order = method == "0" || method == "ZERO";
    const bool is_classical = is_first_order || method == "1" || method == "CONDITIONAL";
    own.is_its = method == "ITS";
    own.interaction = interaction.value_or(!is_classical);
    own.evaluates = is_classical ? no_evaluations : only_expectation || (no_iterations && method != "SAEM");
    own.post_hoc = own.post_hoc || !is_first_order;
    if (is_first_order) {
      own.method = Method::fo;
    } else if (is_classical || own.is_its) {
      own.method = laplacian ? Method::laplace : (own.interaction ? Method::focei : Method::foce);
    } else {
      own.method = method == "SAEM" && !own.evaluates ? Method::saem : Method::importance;
      if (!own.interaction)
        throw InputError(own.where, fmt::format("METHOD={} with NOINTERACTION is not supported", method));
    }
    return own;
  }
};

Simulation::Source read_source(const Option& option) {
  Simulation::Source source;
  bool has_seed = false;
  for (const std::string& word : words_of(option.list)) {
    if (const std::optional<double> number = parse_number(word); number && std::abs(*number) < 1e15) {
      // -1 goes on from the problem before. Each problem has random numbers of its own here anyway.
      if (!std::exchange(has_seed, true)) source.seed = static_cast<std::uint64_t>(std::abs(*number));
    } else if (const std::optional<std::size_t> kind = find_abbreviated({"UNIFORM", "NORMAL", "NEW"}, word)) {
      source.uniform = source.uniform || *kind == 0;
    } else {
      option.fail(fmt::format("a source of random numbers cannot be {}", word));
    }
  }
  return source;
}

std::vector<std::string> names_in(const Problem& problem) {
  std::vector<std::string> names = words_of("PRED RES WRES NPD NPDE ID DV MDV EVID");
  for (const DataItem& item : problem.items) names.insert(names.end(), item.labels.begin(), item.labels.end());
  for (const CodeBlock* block : problem.code())
    for_each_statement(block->statements, [&](const Statement& own) { names.push_back(own.target.text); });
  return names;
}

void take_table_option(const Option& option, Table& table) {
  const std::string& name = option.name;
  if (name == "FILE") table.file = option.value;
  if (name.ends_with("APPEND")) table.append = name == "APPEND";
  if (name == "NOHEADER" || name == "NOTITLE") table.title = false;
  if (name == "NOHEADER" || name == "NOLABEL") table.labels = false;
  if (name == "ONEHEADERALL" || name == "ONEHEADERPERFILE") table.one_header_for_all = true;
  if (name.starts_with("FIRST")) table.first_only = true;
  if (name.find("LAST") != std::string::npos) table.last_only = true;
  if (name.ends_with("FORWARD")) table.forward = name == "FORWARD";
  if (name == "FORMAT") table.format = option.value;
  if (name == "IDFORMAT") table.id_format = option.value;
  if (name == "ESAMPLE") table.samples = std::max<std::size_t>(option.count(100000), 20);
  if (name == "SEED") table.seed = option.count(kLargestSeed);
}

}  // namespace

void read_estimations(const std::vector<Record>& records, Problem& problem, Findings& findings) {
  Chosen chosen;
  if (records.size() > limits::kProblems)
    throw InputError(records.back().where, fmt::format("there are more than {} steps", limits::kProblems));
  for (const Record& record : records) {
    chosen.step.where = record.where;
    chosen.omitted = false;
    for (const Option& option : read_options(record, kEstimationOptions, findings)) {
      if (option.name.empty()) refuse_option(record, option, findings);
      findings.attempt([&] {
        chosen.take(option);
        if (find_name({"MAXEVALS", "NITER", "NSAMPLE"}, option.name) && option.number() != 0)
          findings.pass_over(option.name);
      });
    }
    if (!chosen.omitted) findings.attempt([&] { problem.steps.push_back(chosen.settled()); });
    if (!problem.steps.empty() && problem.steps.back().likelihood != problem.steps.front().likelihood)
      findings.refuse(record.where, "the steps must agree on whether Y is a prediction or a likelihood");
  }
}

void read_covariance(const Record& record, Problem& problem, Findings& findings) {
  problem.covariance = CovarianceMethod::sandwich;
  problem.covariance_is_chosen = false;
  const OptionNames names{
      "MATRIX= OMITTED SIRSAMPLE=",
      "PRINT= UNCONDITIONAL CONDITIONAL SLOW NOSLOW FAST COMPRESS SPECIAL RESUME NOFCOV TOL= ATOL= SIGL= SIGLO= "
      "PRECOND= "
      "PRECONDS= PFCOND= PRETYPE= FPOSDEF= POSDEF= CHOLROFF= KNUTHSUMOFF= THBND= RANMETHOD= PARAFILE= PARAFPRINT= "
      "FILE= "
      "FORMAT= SIRNITER= SIRCENTER= SIRPRINT= SIRDF= SIRTHBND= SIRSEED= SIRCLOCKSEED= SIRMINWT= SIRMAXWT= IACCEPT= "
      "IACCEPTL= SEED= DF= CAPCORR="};
  for (const Option& option : read_options(record, names, findings)) {
    if (option.name.empty()) refuse_option(record, option, findings);
    if (option.name == "SIRSAMPLE") findings.note(warning<warn::kNotWritten>("SIRSAMPLE").at(option.where));
    if (option.name == "OMITTED") problem.covariance = CovarianceMethod::none;
    if (option.name != "MATRIX" || problem.covariance == CovarianceMethod::none) continue;
    problem.covariance = std::array{CovarianceMethod::r, CovarianceMethod::s, CovarianceMethod::sandwich}.at(
        option.choice({"R", "S", "RSR"}));
    problem.covariance_is_chosen = true;
  }
}

void read_simulation(const Record& record, Problem& problem, Findings& findings) {
  Simulation simulation{record.where, {}};
  const OptionNames names{
      "SUBPROBLEMS= NSUBPROBLEMS= SUBPROBS= NSUBPROBS= NSUBS= ONLYSIMULATION TRUE= OMITTED PREDICTION NOPREDICTION",
      "REWIND NOREWIND SUPRESET NOSUPRESET REQUESTFIRST REQUESTSECOND RANMETHOD= PARAFILE= CLOCKSEED= SOURCE_EPS="};
  for (const Option& option : read_options(record, names, findings)) {
    if (option.name == "OMITTED") return;
    if (option.spelling.empty() && option.has_list) {
      simulation.sources.push_back(read_source(option));
    } else if (option.name.empty()) {
      refuse_option(record, option, findings);
    } else if (option.name == "TRUE") {
      option.choice({"INITIAL", "FINAL"});  // the second goes with $MSFI, whose values are the only ones then
    } else if (option.name.ends_with("PREDICTION")) {
      simulation.y_is_dv = option.name == "PREDICTION";
    } else if (option.name == "ONLYSIMULATION") {
      simulation.only = true;
    } else {
      simulation.replicates = std::max<std::size_t>(option.count(1000000), 1);
    }
  }
  if (simulation.sources.empty()) throw InputError(record.where, "$SIMULATION needs a seed in brackets");
  if (simulation.only && !problem.steps.empty())
    throw InputError(record.where, "ONLYSIMULATION cannot go with $ESTIMATION");
  problem.simulation = std::move(simulation);
}

void read_specification(const Record& record, Problem& problem, Findings& findings) {
  const std::vector<Option> options = read_options(
      record, {"", "NORESCALE RESCALE NPOPETAS= NPOPETAS MSFTEST NOMSFTEST ONLYREAD NEW VERSION="}, findings);
  if (options.empty()) throw InputError(record.where, "$MSFI needs the name of a file");
  for (std::size_t k = 1; k < options.size(); ++k) refuse_option(record, options[k], findings);
  problem.specification_file = {options[0].spelling, record.where};
}

void read_table(const Record& record, Problem& problem, Findings& findings) {
  const OptionNames names{
      "FILE= NOAPPEND APPEND NOPRINT PRINT ONEHEADER NOHEADER NOTITLE NOLABEL ONEHEADERALL ONEHEADERPERFILE "
      "FIRSTONLY "
      "FIRSTRECORDONLY FIRSTRECONLY LASTONLY FIRSTLASTONLY FORWARD NOFORWARD FORMAT= IDFORMAT= ESAMPLE= SEED= BY "
      "EXCLUDE_BY "
      "OMITTED UNCONDITIONAL CONDITIONAL WRESCHOL VARCALC= LFORMAT= RFORMAT= FIXEDETAS= INTERPTYPE= NPDTYPE=",
      "RANMETHOD= CLOCKSEED= PARAFILE= NOSUB="};
  Table table;
  table.where = record.where;
  std::vector<std::string>* list = &table.items;
  for (const Option& option : read_options(record, names, findings, names_in(problem))) {
    if (option.name == "OMITTED") return;
    if (option.name.ends_with("BY")) {
      list = option.name == "BY" ? &table.sort_by : &table.exclude_by;
    } else if (find_name(words_of("WRESCHOL LFORMAT RFORMAT FIXEDETAS INTERPTYPE"), option.name)) {
      table.unsupported.push_back({option.name, option.where});
    } else if (option.name == "VARCALC") {
      findings.note(warning<warn::kNotWritten>("VARCALC").at(option.where));
    } else if (!option.name.empty()) {
      take_table_option(option, table);
    } else {
      list->push_back(option.has_list ? fmt::format("{}({})", option.spelling, option.list)
                                      : option.spelling + (option.value.empty() ? "" : "=" + option.value));
    }
  }
  problem.tables.push_back(std::move(table));
}

}  // namespace biophase::nmtran
