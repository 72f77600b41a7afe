#include "study/nmtran/problem.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "core/limits.h"
#include "core/text.h"
#include "study/nmtran/read_records.h"

namespace biophase::nmtran {
namespace {

std::vector<Record> records_named(const std::vector<Record>& records, const std::string& name) {
  std::vector<Record> found;
  std::ranges::copy_if(records, std::back_inserter(found), [&](const Record& own) { return own.name == name; });
  return found;
}

/// Several records of one name are one record, continued.
std::optional<Record> joined(const std::vector<Record>& records, const std::string& name) {
  std::optional<Record> whole;
  for (const Record& record : records_named(records, name)) {
    if (!whole) whole = Record{name, record.where, {}};
    whole->lines.insert(whole->lines.end(), record.lines.begin(), record.lines.end());
  }
  return whole;
}

void check_record_names(const std::vector<Record>& records, bool is_first, Findings& findings) {
  const std::vector<std::string> of_model = words_of("SUBROUTINES MODEL PK DES ERROR PRED MIX ABBREVIATED");
  const std::vector<std::string> read = words_of(
      "PROBLEM INPUT DATA THETA OMEGA SIGMA PRIOR THETAP THETAPV OMEGAP OMEGAPD SIGMAP SIGMAPD ESTIMATION "
      "COVARIANCE "
      "TABLE SIMULATION MSFI");
  const std::vector<std::string> idle = words_of("SIZES SCATTERPLOTS WARNINGS CONTR ETAS PHIS ANNEAL TOL DEFAULT");
  for (const Record& record : records) {
    if (find_name(idle, record.name)) {
      findings.pass_over("$" + record.name);
    } else if (find_name(of_model, record.name)) {
      if (!is_first)
        findings.refuse(record.where, fmt::format("${} may stand only in the first $PROBLEM", record.name));
    } else if (!record.name.empty() && !find_name(read, record.name)) {
      findings.refuse(record.where, fmt::format("${} is not supported", record.name));
    }
  }
}

void read_model(const std::vector<Record>& records, Problem& problem, Findings& findings) {
  for (const Record& record : records_named(records, "ABBREVIATED"))
    findings.attempt([&] { read_abbreviated(record, problem, findings); });
  for (const auto& [name, block] : {std::pair{"PK", &problem.pk},
                                    {"DES", &problem.des},
                                    {"ERROR", &problem.error},
                                    {"PRED", &problem.pred},
                                    {"MIX", &problem.mix}}) {
    if (const std::optional<Record> record = joined(records, name))
      *block = {record->where, parse_code(record->lines, problem.replacements, findings)};
  }
  findings.attempt(
      [&] { read_kinetics(joined(records, "SUBROUTINES"), joined(records, "MODEL"), problem, findings); });
}

void read_values(const std::vector<Record>& records, Problem& problem, Findings& findings) {
  Parameters given;
  Parameters priors;
  BlockMatrix variances;
  std::vector<Theta> omega_df;
  std::vector<Theta> sigma_df;
  const std::map<std::string, std::vector<Theta>*> lists{
      {"THETA", &given.thetas}, {"THETAP", &priors.thetas}, {"OMEGAPD", &omega_df}, {"SIGMAPD", &sigma_df}};
  const std::map<std::string, BlockMatrix*> matrices{{"OMEGA", &given.omega},
                                                     {"SIGMA", &given.sigma},
                                                     {"THETAPV", &variances},
                                                     {"OMEGAP", &priors.omega},
                                                     {"SIGMAP", &priors.sigma}};
  for (const Record& record : records) {
    if (lists.contains(record.name))
      findings.attempt([&] { read_thetas(record, *lists.at(record.name), findings); });
    if (matrices.contains(record.name)) findings.attempt([&] { read_matrix(record, *matrices.at(record.name)); });
  }
  problem.parameters = std::move(given);
  if (const std::optional<Record> prior = joined(records, "PRIOR")) {
    findings.attempt([&] {
      read_priors(*prior, {priors.thetas, variances, priors.omega, {}, priors.sigma, {}}, omega_df, sigma_df,
                  problem, findings);
    });
  } else if (!priors.thetas.empty() || priors.omega.size() + priors.sigma.size() > 0) {
    findings.pass_over("the priors, without $PRIOR");
  }
}

Problem read_problem(const std::vector<Record>& records, const Problem* before, const std::filesystem::path& folder,
                     Findings& findings) {
  check_record_names(records, before == nullptr, findings);
  Problem problem = before != nullptr ? *before : Problem();
  const Record head = joined(records, "PROBLEM").value();
  problem.where = head.where;
  problem.title =
      head.lines.empty() || head.lines[0].where.line != head.where.line ? "" : one_line(head.lines[0].text);
  problem.priors.reset();
  if (before == nullptr) read_model(records, problem, findings);
  findings.attempt(
      [&] { read_data(joined(records, "INPUT"), joined(records, "DATA"), folder, problem, findings); });
  read_values(records, problem, findings);

  problem.specification_file.reset();
  problem.simulation.reset();
  problem.steps.clear();
  problem.tables.clear();
  problem.covariance = CovarianceMethod::none;
  findings.attempt([&] { read_estimations(records_named(records, "ESTIMATION"), problem, findings); });
  for (const auto& [name, read] : {std::pair{"MSFI", &read_specification},
                                   {"COVARIANCE", &read_covariance},
                                   {"SIMULATION", &read_simulation}}) {
    if (const std::optional<Record> record = joined(records, name))
      findings.attempt([&, read = read] { read(*record, problem, findings); });
  }
  for (const Record& record : records_named(records, "TABLE"))
    findings.attempt([&] { read_table(record, problem, findings); });
  return problem;
}

}  // namespace

const BlockMatrix::Block& BlockMatrix::block_of(std::size_t row) const {
  return *std::ranges::find_if(blocks, [&](const Block& block) { return row < block.first + block.size; });
}

double BlockMatrix::at(std::size_t i, std::size_t j) const {
  const Block& block = block_of(std::max(i, j));
  if (std::min(i, j) < block.first) return 0;
  const std::size_t row = std::max(i, j) - block.first;
  return block.values[row * (row + 1) / 2 + std::min(i, j) - block.first];
}

void BlockMatrix::set(const std::function<double(std::size_t, std::size_t)>& value) {
  for (Block& block : blocks) {
    auto place = block.values.begin();
    for (std::size_t i = block.first; i < block.first + block.size; ++i) {
      for (std::size_t j = block.first; j <= i; ++j) *place++ = value(i, j);
    }
  }
}

std::size_t BlockMatrix::source_of(std::size_t row) const {
  while (block_of(row).same) row -= block_of(row).size;
  return row;
}

BlockMatrix BlockMatrix::split_off(std::size_t row, const SourceLocation& where) {
  BlockMatrix rest;
  if (row == size()) return rest;
  if (row > size() || block_of(row).first != row || block_of(row).same)
    throw InputError(where, "the counts in $PRIOR do not fit the blocks of $OMEGA and $SIGMA");
  for (Block block : blocks) {
    if (block.first < row) continue;
    block.first -= row;
    rest.blocks.push_back(std::move(block));
  }
  rest.labels.assign(labels.begin() + static_cast<std::ptrdiff_t>(row), labels.end());
  blocks.resize(blocks.size() - rest.blocks.size());
  labels.resize(row);
  return rest;
}

const DataItem* Problem::item(const std::string& label) const {
  const auto found = std::ranges::find_if(
      items, [&](const DataItem& own) { return !own.dropped && std::ranges::count(own.labels, label) > 0; });
  return found != items.end() ? &*found : nullptr;
}

bool Problem::mentions(const std::string& name) const {
  bool found = false;
  for (const CodeBlock* block : code()) {
    for_each_statement(block->statements, [&](const Statement& own) {
      found = found || mentions_name(own.target, name) || mentions_name(own.value, name);
    });
  }
  return found;
}

bool Problem::is_single_subject() const {
  const auto has_likelihood = [](const Estimation& step) { return step.likelihood != 0; };
  return parameters.sigma.size() == 0 && !steps.empty() && std::ranges::none_of(steps, has_likelihood) &&
         !mentions("EPS") && !mentions("F_FLAG");
}

ControlStream read_control_stream(const std::string& text, const std::filesystem::path& file,
                                  const std::filesystem::path& folder) {
  ControlStream stream{file, folder, text, {}, {}, {}};
  std::vector<std::vector<Record>> groups(1);
  bool has_problem = false;
  for (Record& record : split_records(text, file, folder, stream.files, stream.findings)) {
    if (record.name == "PROBLEM" && std::exchange(has_problem, true)) groups.emplace_back();
    groups.back().push_back(std::move(record));
  }
  if (!has_problem) throw InputError({file.string()}, "this is no control stream: it has no $PROBLEM");
  if (groups.size() > limits::kProblems)
    throw InputError(groups.back().front().where,
                     fmt::format("there are more than {} problems", limits::kProblems));
  for (const std::vector<Record>& records : groups) {
    stream.problems.push_back(read_problem(records, stream.problems.empty() ? nullptr : &stream.problems.back(),
                                           folder, stream.findings));
  }
  return stream;
}

}  // namespace biophase::nmtran
