#include "study/nmtran/advans.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"
#include "study/nmtran/options.h"

namespace biophase::nmtran {
namespace {

/// A central compartment and its peripheral ones. In `rates`, {1} is the central one's number, and {2} and {3} are
/// the others'. They are the elimination, and then out to and back from each peripheral compartment.
struct Parameterisation {
  std::size_t peripherals;
  std::size_t trans;
  std::string_view helpers;
  std::string_view rates;
};

// TRANS5 and 6 give the exponents of the response to a bolus, whose sums and products the rate constants must have.
const std::vector<Parameterisation> kParameterisations{
    {0, 1, "", "K"},
    {0, 2, "", "CL/V"},
    {1, 1, "", "K K{1}{2} K{2}{1}"},
    {1, 3, "", "CL/V Q/V Q/(VSS-V)"},
    {1, 4, "", "CL/V{1} Q/V{1} Q/V{2}"},
    {1, 5, "_BACK=(AOB*BETA+ALPHA)/(AOB+1) _K=ALPHA*BETA/_BACK", "_K ALPHA+BETA-_BACK-_K _BACK"},
    {1, 6, "_K=ALPHA*BETA/K{2}{1}", "_K ALPHA+BETA-K{2}{1}-_K K{2}{1}"},
    {2, 1, "", "K K{1}{2} K{2}{1} K{1}{3} K{3}{1}"},
    {2, 4, "", "CL/V{1} Q{2}/V{1} Q{2}/V{2} Q{3}/V{1} Q{3}/V{3}"},
    {2, 6,
     "_K=ALPHA*BETA*GAMMA/(K{2}{1}*K{3}{1}) _SUM=ALPHA+BETA+GAMMA "
     "_DEEP=(ALPHA*BETA+ALPHA*GAMMA+BETA*GAMMA+K{3}{1}**2-K{3}{1}*_SUM-_K*K{2}{1})/(K{2}{1}-K{3}{1})",
     "_K _SUM-_K-_DEEP-K{2}{1}-K{3}{1} K{2}{1} _DEEP K{3}{1}"}};

bool has_depot(const Kinetics& kinetics) {
  return kinetics.advan == 2 || kinetics.advan == 4 || kinetics.advan == 12;
}
std::size_t peripherals_of(const Kinetics& kinetics) {
  return kinetics.advan > 10 ? 2 : (kinetics.advan == 3 || kinetics.advan == 4 ? 1 : 0);
}

const Parameterisation* parameterisation_of(const Kinetics& kinetics) {
  const auto found = std::ranges::find_if(kParameterisations, [&](const Parameterisation& own) {
    return own.peripherals == peripherals_of(kinetics) && own.trans == kinetics.trans;
  });
  return found != kParameterisations.end() ? &*found : nullptr;
}

/// From one compartment to another, by their numbers; the output compartment is 0.
struct Flow {
  std::size_t from;
  std::size_t to;
  std::string rate;
};

std::vector<Flow> fixed_flows(const Kinetics& kinetics, std::vector<std::string>& helpers) {
  if (kinetics.advan == 10) return {{1, 0, "VM/(KM+A(1))"}};
  const std::size_t central = has_depot(kinetics) ? 2 : 1;
  const Parameterisation& own = *parameterisation_of(kinetics);
  const auto numbered = [&](std::string_view text) {
    return words_of(fmt::format(fmt::runtime(text), 0, central, central + 1, central + 2));
  };
  helpers = numbered(own.helpers);
  const std::vector<std::string> rates = numbered(own.rates);
  std::vector<Flow> flows;
  if (has_depot(kinetics)) flows.push_back({1, 2, "KA"});
  flows.push_back({central, 0, rates[0]});
  for (std::size_t k = 1; k <= own.peripherals; ++k)
    flows.insert(flows.end(), {{central, central + k, rates[2 * k - 1]}, {central + k, central, rates[2 * k]}});
  return flows;
}

std::vector<Flow> named_flows(const Problem& problem, const std::set<std::string>& assigned) {
  const std::size_t n = problem.kinetics.compartments.size();
  std::vector<Flow> flows;
  for (std::size_t from = 1; from <= n; ++from) {
    for (std::size_t to = 0; to <= n + 1; ++to) {
      for (const std::string& name : {fmt::format("K{}{}", from, to), fmt::format("K{}T{}", from, to)}) {
        if (to == from || !assigned.contains(name)) continue;
        if (std::ranges::count(flows, name, &Flow::rate) > 0)
          throw InputError(problem.pk.where,
                           fmt::format("{} could be either of two rate constants; write it as K{}T{} or the like",
                                       name, from, to));
        flows.push_back({from, to % (n + 1), name});
      }
    }
  }
  return flows;
}

/// The names that NM-TRAN takes for one another.
Replacements synonyms(const Kinetics& kinetics, const std::set<std::string>& assigned) {
  const std::string central = has_depot(kinetics) ? "2" : "1";
  Replacements found;
  for (const auto& [name, other] : std::vector<std::pair<std::string, std::string>>{
           {"K", "K" + central + "0"}, {"KA", "K12"}, {"V", "V" + central}, {"V" + central, "V"}}) {
    if (!assigned.contains(name) && assigned.contains(other)) found[name] = other;
  }
  return found;
}

std::vector<std::string> balances(const std::vector<Flow>& flows, std::size_t n, const std::string& output_share) {
  std::vector<std::string> sums(n + 1, "0");
  for (const Flow& flow : flows) {
    const std::string amount = fmt::format("({})*A({})", flow.rate, flow.from);
    sums[flow.from] += "-" + amount;
    sums[flow.to] += "+" + amount;
  }
  std::vector<std::string> lines;
  for (std::size_t k = 1; k <= n; ++k) lines.push_back(fmt::format("DADT({})={}", k, sums[k]));
  if (!output_share.empty()) lines.push_back(fmt::format("DADT({})={}*({})", n + 1, output_share, sums[0]));
  return lines;
}

}  // namespace

AdvanKind advan_kind(const Kinetics& kinetics) {
  const std::size_t advan = kinetics.advan;
  const bool is_fixed = advan <= 4 || (advan >= 10 && advan <= 12);
  if (advan > 18) throw InputError(kinetics.where, fmt::format("there is no ADVAN{}", advan));
  if (is_fixed && advan != 10 ? parameterisation_of(kinetics) == nullptr : kinetics.trans != 1)
    throw InputError(kinetics.where, fmt::format("ADVAN{} has no TRANS{}", advan, kinetics.trans));
  return is_fixed ? AdvanKind::fixed : (advan == 5 || advan == 7 ? AdvanKind::linear : AdvanKind::differential);
}

void set_fixed_compartments(Kinetics& kinetics) {
  if (has_depot(kinetics)) kinetics.compartments.push_back({"depot"});
  kinetics.default_observation = kinetics.compartments.size();
  kinetics.compartments.push_back({"central"});
  for (std::size_t k = 1, count = peripherals_of(kinetics); k <= count; ++k)
    kinetics.compartments.push_back({count == 1 ? "peripheral" : fmt::format("peripheral{}", k)});
}

Statements advan_code(const Problem& problem, const std::set<std::string>& assigned, bool output) {
  const Kinetics& kinetics = problem.kinetics;
  const std::size_t n = kinetics.compartments.size();
  std::string share = output ? "1" : "";
  for (const std::string& name : {std::string("F0"), std::string("FO"), fmt::format("F{}", n + 1)})
    share = output && assigned.contains(name) ? name : share;
  const AdvanKind kind = advan_kind(kinetics);
  std::vector<std::string> texts;
  if (kind != AdvanKind::differential) {
    const std::vector<Flow> flows =
        kind == AdvanKind::fixed ? fixed_flows(kinetics, texts) : named_flows(problem, assigned);
    for (std::string& line : balances(flows, n, share)) texts.push_back(std::move(line));
  } else if (output) {
    // It collects what the others lose in all.
    std::string sum = "0";
    for (std::size_t k = 0; k < n; ++k)
      sum += kinetics.compartments[k].excluded ? "" : fmt::format("-DADT({})", k + 1);
    texts.push_back(fmt::format("DADT({})={}*({})", n + 1, share, sum));
  }
  std::vector<Line> lines;
  lines.reserve(texts.size());
  for (const std::string& text : texts) lines.push_back({text, "", kinetics.where});
  Findings findings;
  Statements code = parse_code(lines, synonyms(kinetics, assigned), findings);
  findings.check();
  for (const Statement& statement : code) {
    contains(statement.value, [&](const Expression& own) {
      if (own.kind != Expression::Kind::name || own.text.starts_with('_') || assigned.contains(own.text))
        return false;
      throw InputError(problem.pk.where, fmt::format("ADVAN{} with TRANS{} needs $PK to assign {}", kinetics.advan,
                                                     kinetics.trans, own.text));
    });
  }
  return code;
}

}  // namespace biophase::nmtran
