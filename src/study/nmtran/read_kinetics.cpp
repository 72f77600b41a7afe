// $SUBROUTINES, $MODEL and $ABBREVIATED
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/limits.h"
#include "core/text.h"
#include "study/nmtran/advans.h"
#include "study/nmtran/read_records.h"

namespace biophase::nmtran {
namespace {

void read_subroutines(const Record& record, Kinetics& kinetics, Findings& findings) {
  kinetics.where = record.where;
  for (Option option : read_options(record,
                                    {"ADVAN= TRANS= SUBROUTINES=",
                                     "TOL= ATOL= SSTOL= SSATOL= TOLC= ATOLC= SSTOLC= SSATOLC= SS= DP DOUBLE SP"},
                                    findings)) {
    if (option.name.empty()) {
      findings.refuse(option.where,
                      fmt::format("{} is not supported: routines in Fortran are never run",
                                  option.spelling + (option.value.empty() ? "" : "=" + option.value)));
    } else if (option.name == "SUBROUTINES") {
      findings.pass_over("SUBROUTINES");
    } else {
      option.value.erase(0, to_upper(option.value).starts_with(option.name) ? option.name.size() : 0);
      (option.name == "ADVAN" ? kinetics.advan : kinetics.trans) = option.count(99);
    }
  }
}

struct Defaults {
  std::optional<std::size_t> dose;
  std::optional<std::size_t> observation;
  std::vector<bool> takes_doses;
};

void add_compartment(const Option& option, Kinetics& kinetics, Defaults& defaults) {
  const std::vector<std::string> attributes =
      words_of("DEFDOSE DEFOBSERVATION INITIALOFF NODOSE NOOFF EXCLUDE EQUILIBRIUM");
  std::string list = option.has_list ? option.list : option.value;
  Compartment compartment;
  if (const std::size_t close = list.empty() ? 0 : list.find(list[0], 1);
      (list.starts_with('"') || list.starts_with('\'')) && close != std::string::npos) {
    compartment.name = list.substr(1, close - 1);
    list.erase(0, close + 1);
  }
  const std::size_t place = kinetics.compartments.size();
  defaults.takes_doses.push_back(true);
  bool is_first = compartment.name.empty();
  for (const std::string& word : words_of(list)) {
    std::optional<std::size_t> found = find_abbreviated(attributes, word);
    if (std::exchange(is_first, false) && (!found || word.size() < 6)) {
      compartment.name = word;
      continue;
    }
    if (!found || attributes[*found] == "EQUILIBRIUM")
      option.fail(fmt::format("a compartment's attribute {} is not supported", word));
    if (*found == 0) defaults.dose = place;
    if (*found == 1) defaults.observation = place;
    if (*found == 2) compartment.starts_off = true;
    if (*found == 3) defaults.takes_doses.back() = false;
    if (*found == 5) compartment.excluded = true;
  }
  kinetics.compartments.push_back(std::move(compartment));
}

void read_compartments(const Record& record, Kinetics& kinetics, Findings& findings) {
  Defaults defaults;
  std::size_t count = 0;
  for (const Option& option : read_options(
           record, {"COMPARTMENT= NCOMPARTMENTS= NCOMPS= NCM= NEQUILIBRIUM= I_SS=", "NPARAMETERS= NPARAMS="},
           findings)) {
    if (option.name == "COMPARTMENT") {
      findings.attempt([&] { add_compartment(option, kinetics, defaults); });
    } else if (option.name.starts_with("NC")) {
      count = option.count(limits::kStates - 1);
    } else if (option.name.empty() || option.number() != 0) {
      refuse_option(record, option, findings);
    }
  }
  std::vector<Compartment>& all = kinetics.compartments;
  all.resize(std::max(all.size(), count));
  if (all.empty() || all.size() >= limits::kStates)
    throw InputError(record.where, fmt::format("$MODEL must have from 1 to {} compartments", limits::kStates - 1));
  const auto named = [&](const char* name) {
    const auto found =
        std::ranges::find_if(all, [&](const Compartment& own) { return equal_ignoring_case(own.name, name); });
    return found != all.end() ? std::optional(static_cast<std::size_t>(found - all.begin())) : std::nullopt;
  };
  const auto first_dosed =
      static_cast<std::size_t>(std::ranges::find(defaults.takes_doses, true) - defaults.takes_doses.begin());
  kinetics.default_dose = defaults.dose.value_or(named("DEPOT").value_or(first_dosed % all.size()));
  kinetics.default_observation = defaults.observation.value_or(named("CENTRAL").value_or(0));
}

/// THETA(CL,V)=THETA(1,2) names several at once, and ETA(OCC_CL)=ETA(3,4) picks one by the data item OCC.
void add_replacement(const std::string& left, const std::string& right, const SourceLocation& where,
                     Replacements& replacements) {
  const auto inside = [](const std::string& text) {
    const std::size_t open = text.find('(');
    return open != std::string::npos && text.ends_with(')') ? text.substr(open + 1, text.size() - open - 2) : "";
  };
  const std::string array = left.substr(0, left.find('('));
  const bool is_indexed = !inside(left).empty() && right.starts_with(array + "(") &&
                          find_name({"THETA", "ETA", "EPS", "ERR", "A", "DADT"}, array);
  if (!is_indexed) {
    replacements[replace_all(left, " ", "")] = right;
    return;
  }
  const std::vector<std::string> labels = words_of(inside(left));
  std::vector<std::string> targets;
  for (const std::size_t k : number_list(inside(right), 0, where))
    targets.push_back(fmt::format("{}({})", array, k));
  if (labels.empty() || targets.empty() || targets.size() % labels.size() != 0)
    throw InputError(where, fmt::format("{} and {} do not match in number", left, right));
  const std::size_t each = targets.size() / labels.size();
  for (std::size_t k = 0; k < labels.size(); ++k) {
    const auto first = targets.begin() + static_cast<std::ptrdiff_t>(k * each);
    replacements[fmt::format("{}({})", array, labels[k])] =
        each == 1 ? *first
                  : fmt::format("_PICK({},{})", labels[k],
                                fmt::join(first, first + static_cast<std::ptrdiff_t>(each), ","));
  }
}

/// Takes "left=right" off the front of the text.
void take_replacement(std::string& text, const SourceLocation& where, Replacements& replacements) {
  const std::size_t sign = text.find('=');
  if (sign == std::string::npos) throw InputError(where, "REPLACE needs a left side, '=' and a right side");
  const std::string left(trim(text.substr(0, sign)));
  text = trim(text.substr(sign + 1));
  const bool quoted = text.starts_with('"') || text.starts_with('\'');
  std::size_t end = quoted ? std::min(text.find(text[0], 1), text.size()) : 0;
  for (int depth = 0; !quoted && end < text.size() && (depth > 0 || text[end] != ' '); ++end)
    depth += text[end] == '(' ? 1 : (text[end] == ')' ? -1 : 0);
  add_replacement(left, quoted ? text.substr(1, end - 1) : text.substr(0, end), where, replacements);
  text = trim(text.substr(std::min(end + 1, text.size())));
}

}  // namespace

std::vector<std::size_t> number_list(const std::string& list, std::size_t last, const SourceLocation& where) {
  const std::vector<std::string> words =
      words_of(replace_all(replace_all(replace_all(to_upper(list), "TO", " TO "), ":", " TO "), "BY", " BY "));
  std::size_t at = 0;
  const auto next = [&] {
    const double number = at == words.size() ? 0
                                             : (words[at] == "LAST" ? static_cast<double>(last)
                                                                    : parse_number(words[at]).value_or(0));
    ++at;
    if (number == 0 || std::abs(number) > limits::kParameters || number != std::round(number))
      throw InputError(where, fmt::format("({}) is no list of numbers from 1 to {}", list, limits::kParameters));
    return static_cast<long>(std::abs(number));
  };
  const auto accept = [&](const char* word) { return at < words.size() && words[at] == word && ++at > 0; };
  std::vector<std::size_t> numbers;
  while (at < words.size() && numbers.size() <= limits::kParameters) {
    const long from = next();
    const long to = accept("TO") ? next() : from;
    const long step = (accept("BY") ? next() : 1) * (to < from ? -1 : 1);
    for (long k = from; (to - k) * step >= 0; k += step) numbers.push_back(static_cast<std::size_t>(k));
  }
  return numbers;
}

void read_abbreviated(const Record& record, Problem& problem, Findings& findings) {
  Record rest{record.name, record.where, {}};
  for (const Line& line : record.lines) {
    std::string text = to_upper(line.text);
    while (find_abbreviated({"REPLACE"}, text.substr(0, text.find(' '))) && text.find(' ') != std::string::npos) {
      text.erase(0, text.find(' '));
      take_replacement(text, line.where, problem.replacements);
    }
    rest.lines.push_back({text, "", line.where});
  }
  bool declares = false;
  bool integers = false;
  for (const Option& option :
       read_options(rest,
                    {"PROTECT DECLARE INTEGER DOWHILE",
                     "COMRES= COMSAV= DERIV2= DERIV1= FASTDER NOFASTDER CHECKMU NOCHECKMU DES="},
                    findings)) {
    if (option.name == "PROTECT") {
      problem.protects = true;
    } else if (!option.name.empty()) {
      declares = true;
      integers = option.name != "DECLARE";
    } else if (!declares || find_name({"FUNCTION", "VECTOR"}, option.spelling)) {
      refuse_option(record, option, findings);
    } else if (std::exchange(integers, false)) {
      problem.integers.push_back(option.spelling);
    }
  }
}

void read_kinetics(const std::optional<Record>& subroutines, const std::optional<Record>& model, Problem& problem,
                   Findings& findings) {
  Kinetics& kinetics = problem.kinetics;
  if (subroutines) read_subroutines(*subroutines, kinetics, findings);
  if (problem.pred.exists()) {
    if (problem.pk.exists() || problem.error.exists() || kinetics.advan != 0)
      throw InputError(problem.pred.where, "$PRED cannot stand beside an ADVAN, $PK or $ERROR");
    return;
  }
  if (kinetics.advan == 0 || !problem.pk.exists() || !problem.error.exists()) {
    kinetics.advan = 0;
    throw InputError(subroutines ? subroutines->where : problem.where,
                     "the stream needs either $PRED, or an ADVAN with $PK and $ERROR");
  }
  const AdvanKind kind = advan_kind(kinetics);
  if (kind == AdvanKind::fixed) return set_fixed_compartments(kinetics);
  if (!model || (kind == AdvanKind::differential) != problem.des.exists()) {
    throw InputError(kinetics.where, fmt::format("ADVAN{} needs $MODEL, and {} $DES", kinetics.advan,
                                                 kind == AdvanKind::differential ? "also" : "no"));
  }
  read_compartments(*model, kinetics, findings);
}

}  // namespace biophase::nmtran
