#include "study/nmtran/model_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"
#include "model/model_parts.h"
#include "study/nmtran/equation_writer.h"
#include "study/nmtran/observations.h"
#include "study/nmtran/parameter_names.h"
#include "warnings/streams.h"

namespace biophase::nmtran {
namespace {

using TermKind = Term::Kind;

/// One matrix, with its rows' names and any prior.
struct NamedMatrix {
  const BlockMatrix& values;
  const std::vector<std::string>& names;
  const BlockMatrix* prior = nullptr;
  const std::vector<double>* df = nullptr;

  bool has_prior(std::size_t k) const { return prior != nullptr && k < prior->size(); }
  std::string pair(std::size_t i, std::size_t j) const { return i == j ? names[i] : names[j] + "," + names[i]; }
  bool has(std::size_t i, std::size_t j) const {
    return !names[i].empty() && !names[j].empty() && values.at(i, j) != 0;
  }

  std::string spread(std::size_t k) const {
    if (values.source_of(k) != k) return "same_as: " + names[values.source_of(k)];
    return fmt::format(
        "variance: {}{}{}", values.at(k, k), values.block_of(k).fixed ? ", fixed: true" : "",
        has_prior(k) ? fmt::format(", prior: {{variance: {}, df: {}}}", prior->at(k, k), (*df)[k]) : "");
  }

  void add_covariances(YamlText& text) const {
    for (std::size_t i = 0; i < values.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (!has(i, j)) continue;
        std::string entry = format_number(values.at(i, j));
        const std::string more = std::string(values.block_of(i).fixed ? ", fixed: true" : "") +
                                 (has_prior(i) ? fmt::format(", prior: {}", prior->at(i, j)) : "");
        if (!more.empty()) entry = fmt::format("{{covariance: {}{}}}", entry, more);
        if (values.source_of(i) != i)
          entry = fmt::format("{{same_as: \"{}\"}}", pair(values.source_of(i), values.source_of(j)));
        text.add(fmt::format("\"{}\": {}", pair(i, j), entry), values.labels[i].where);
      }
    }
  }

  std::vector<StreamNumbering::Slot> slots(const std::string& kind) const {
    std::vector<StreamNumbering::Slot> all;
    for (std::size_t i = 0; i < values.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        all.push_back({has(i, j) ? kind + pair(values.source_of(i), values.source_of(j)) : "", values.at(i, j),
                       i == j || values.at(i, j) != 0, values.source_of(i) != i && j >= values.block_of(i).first});
      }
    }
    return all;
  }
};

class ModelWriter {
 public:
  ModelWriter(const Problem& problem, const std::optional<DataFacts>& facts, bool priors, Findings& findings)
      : problem_(problem),
        priors_(priors && problem.priors ? &*problem.priors : nullptr),
        findings_(findings),
        translation_(translate(problem, facts, Purpose::estimation, {}, findings)),
        facts_(facts) {}

  std::optional<ModelText> run() {
    if (!translation_.y) return std::nullopt;
    drop_absent_effects();
    observed_ = find_observations(translation_, facts_);
    std::vector<TermId> roots = translation_.probabilities;
    for (const Observed& own : observed_) roots.push_back(own.variable);
    const Uses uses(terms_, roots);
    if (!check(uses, roots)) return std::nullopt;
    pairing_ = pair_parameters(terms_, uses, eta_matrix(problem_));
    const std::vector<std::size_t> kept = kept_for_tables(uses);
    NameBook book = names_of_data(problem_);
    std::set<std::size_t> aliases;
    symbols_ = name_parameters(problem_, terms_, Uses(terms_, roots, kept), pairing_, book, aliases);
    symbols_.states = take_state_names(translation_.states, book);
    write(EquationWriter(terms_, roots, kept, aliases, symbols_, book));
    return std::move(result_);
  }

 private:
  void drop_absent_effects() {
    for (Definition& own : terms_.definitions) {
      own.value = terms_.rebuilt(own.value, [&](TermId id) {
        return terms_[id].kind == TermKind::absent ? std::optional(terms_.number(0)) : std::nullopt;
      });
    }
  }

  bool check(const Uses& uses, const std::vector<TermId>& roots) {
    refuse_what_is_needed(terms_, uses, roots, problem_.mix.where, findings_);
    const TermId y = translation_.y.value();
    result_.has_likelihood = std::ranges::any_of(observed_, &Observed::is_likelihood);
    result_.error_follows_eta = error_follows_eta(terms_, y);
    if (!findings_.has_refusals() && (observed_.empty() || (!result_.has_likelihood && !reads_error(terms_, y))))
      findings_.refuse(terms_.definitions[terms_[y].index].where,
                       "Y has no EPS with a variance above 0, and is no likelihood");
    for (const std::size_t k : translation_.carried_in_des) {
      if (uses.needed[k])
        findings_.note(
            warning<warn::kCarriedInDes>(terms_.definitions[k].spelling).at(terms_.definitions[k].where));
    }
    return !findings_.has_refusals();
  }

  /// The variables that the likelihood does not need are in the results too, where they still have their meaning.
  std::vector<std::size_t> kept_for_tables(const Uses& uses) const {
    std::set<std::size_t> etas;
    for (const auto& [theta, pair] : pairing_.of_theta) etas.insert(pair.eta);
    const auto is_spoiled = [&](std::optional<std::size_t> k) { return !k || pairing_.spoiled.contains(*k); };
    const auto has_lost_meaning = [&](const Term& own) {
      return own.kind == TermKind::refused || (own.kind == TermKind::eta && etas.contains(own.index)) ||
             (own.kind == TermKind::theta && pairing_.of_theta.contains(own.index)) ||
             (own.kind == TermKind::defined && is_spoiled(own.index)) ||
             (own.kind == TermKind::carried && is_spoiled(terms_.last_definition(own.text)));
    };
    const std::vector<bool> is_lost = spread_to_readers(terms_, has_lost_meaning, uses.needed);
    std::vector<std::size_t> kept;
    for (std::size_t k = 0; k < is_lost.size(); ++k) {
      const Definition& own = terms_.definitions[k];
      if (!uses.needed[k] && !is_lost[k] && !own.is_helper && terms_.last_definition(own.key) == k)
        kept.push_back(k);
    }
    return kept;
  }

  std::string prior_text(std::size_t k) const {
    if (priors_ == nullptr || k >= priors_->means.size()) return "";
    const BlockMatrix& variances = priors_->variances;
    std::vector<std::string> correlations;
    for (std::size_t j = 0; j < k; ++j) {
      if (variances.at(k, j) != 0)
        correlations.push_back(fmt::format(
            "{}: {}", symbols_.thetas[j], variances.at(k, j) / std::sqrt(variances.at(k, k) * variances.at(j, j))));
    }
    return fmt::format(", prior: {{mean: {}, sd: {}{}}}", priors_->means[k].init, std::sqrt(variances.at(k, k)),
                       correlations.empty() ? "" : ", correlations: {" + join(correlations) + "}");
  }

  /// A comment is kept if it says more than the name does.
  static std::string remark(const Label& label, const std::string& name) {
    return equal_ignoring_case(label.comment, name) ? "" : label.comment;
  }

  YamlText parameters(const NamedMatrix& omega) {
    YamlText text;
    std::set<std::size_t> paired;
    for (const Theta& theta : problem_.parameters.thetas) {
      const std::size_t k = result_.numbering.thetas.size();
      std::string entry = fmt::format("init: {}", theta.init);
      if (!theta.fixed && std::isfinite(theta.lower)) entry += fmt::format(", lower: {}", theta.lower);
      if (!theta.fixed && std::isfinite(theta.upper)) entry += fmt::format(", upper: {}", theta.upper);
      if (theta.fixed) entry += ", fixed: true";
      if (const auto pair = pairing_.of_theta.find(k); pair != pairing_.of_theta.end()) {
        entry +=
            fmt::format(", iiv: {{type: {}, {}}}", to_string(pair->second.type), omega.spread(pair->second.eta));
        paired.insert(pair->second.eta);
      }
      text.add(fmt::format("{}: {{{}{}}}", symbols_.thetas[k], entry, prior_text(k)), theta.label.where,
               remark(theta.label, symbols_.thetas[k]));
      result_.numbering.thetas.push_back({symbols_.thetas[k], theta.init});
    }
    for (std::size_t k = 0; k < omega.names.size(); ++k) {
      const Label& label = omega.values.labels[k];
      result_.has_etas = result_.has_etas || !omega.names[k].empty();
      if (!omega.names[k].empty() && !paired.contains(k))
        text.add(fmt::format("{}: {{eta: {{{}}}}}", omega.names[k], omega.spread(k)), label.where,
                 remark(label, omega.names[k]));
    }
    return text;
  }

  void write(const EquationWriter& writer) {
    const bool has_priors = priors_ != nullptr;
    const NamedMatrix omega{eta_matrix(problem_), symbols_.etas, has_priors ? &priors_->omega : nullptr,
                            has_priors ? &priors_->omega_df : nullptr};
    const NamedMatrix sigma{error_matrix(problem_), symbols_.errors, has_priors ? &priors_->sigma : nullptr,
                            has_priors ? &priors_->sigma_df : nullptr};
    const SourceLocation& where = problem_.pred.exists() ? problem_.pred.where : problem_.error.where;
    YamlText& yaml = result_.yaml;
    const YamlText listed = parameters(omega);
    yaml.add_section(listed.empty() ? "parameters: {}" : "parameters:", listed, problem_.where);
    YamlText errors;
    for (std::size_t k = 0; k < sigma.names.size(); ++k) {
      const Label& label = sigma.values.labels[k];
      if (!sigma.names[k].empty())
        errors.add(fmt::format("{}: {{{}}}", sigma.names[k], sigma.spread(k)), label.where,
                   remark(label, sigma.names[k]));
    }
    if (!errors.empty()) yaml.add_section("errors:", errors, where);
    if (!errors.empty() && problem_.item("L2") != nullptr)
      yaml.add("error_group: L2", problem_.layout.input.front().where);
    YamlText covariances;
    for (const NamedMatrix* matrix : {&omega, &sigma}) matrix->add_covariances(covariances);
    if (!covariances.empty()) yaml.add_section("covariances:", covariances, covariances.origins().front());
    std::vector<std::string> shares;
    for (const TermId share : translation_.probabilities) shares.push_back(writer.text(share));
    if (!shares.empty())
      yaml.add(fmt::format("mixture: {{name: MIXNUM, probabilities: {}}}", yaml_list(shares)), problem_.mix.where);

    std::vector<std::string> inputs;
    for (const std::string& column : problem_.des.exists() ? writer.driving_columns() : std::set<std::string>()) {
      if (!facts_ || facts_->changes_within_subject(column)) inputs.push_back(column + ": next");
    }
    if (!inputs.empty())
      yaml.add("inputs: {" + join(inputs) + "}", problem_.des.where,
               "as in NONMEM, a value holds over the stretch before its row");

    YamlText equations;
    if (!translation_.requirement.empty())
      equations.add(fmt::format("require({})", translation_.requirement), where,
                    "F is written out for these compartments");
    for (const Line& line : writer.lines()) equations.add(line.text, line.where, line.comment);
    yaml.add_section("equations: |", equations, where);
    YamlText observations;
    for (const Observed& own : observed_) {
      std::vector<std::string> entries;
      if (!terms_[own.when].known) entries.push_back("when: " + yaml_scalar(writer.text(own.when)));
      if (own.is_likelihood) entries.emplace_back("distribution: log_likelihood");
      observations.add(fmt::format("{}: {{{}}}", writer.text(own.variable), join(entries)),
                       terms_.definitions[terms_[own.variable].index].where);
    }
    yaml.add_section("observations:", observations, where);

    const bool is_single = problem_.is_single_subject();
    result_.numbering.omega = is_single ? sigma.slots("sigma ") : omega.slots("omega ");
    if (!is_single) result_.numbering.sigma = sigma.slots("sigma ");
    result_.numbering.etas = symbols_.etas;
  }

  const Problem& problem_;
  const Priors* priors_;
  Findings& findings_;
  Translation translation_;
  const std::optional<DataFacts>& facts_;
  Terms& terms_ = translation_.terms;
  std::vector<Observed> observed_;
  Pairing pairing_;
  Symbols symbols_;
  ModelText result_;
};

}  // namespace

std::optional<ModelText> model_text(const Problem& problem, const std::optional<DataFacts>& facts, bool priors,
                                    Findings& findings) {
  std::optional<ModelText> text;
  findings.attempt([&] { text = ModelWriter(problem, facts, priors, findings).run(); });
  return text;
}

}  // namespace biophase::nmtran
