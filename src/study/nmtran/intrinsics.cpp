#include "study/nmtran/intrinsics.h"

#include <cmath>

#include "core/text.h"

namespace biophase::nmtran {
namespace {

constexpr double kSmall = 2.8e-103;  // NONMEM's SMALLZ

const std::map<std::string, std::string> kPlainFunctions{
    {"EXP", "exp"},   {"LOG", "log"},      {"LOG10", "log10"}, {"SQRT", "sqrt"},   {"ABS", "abs"},
    {"SIN", "sin"},   {"COS", "cos"},      {"TAN", "tan"},     {"ASIN", "asin"},   {"ACOS", "acos"},
    {"ATAN", "atan"}, {"TANH", "tanh"},    {"SINH", "sinh"},   {"COSH", "cosh"},   {"INT", "trunc"},
    {"PHI", "pnorm"}, {"GAMLN", "lgamma"}, {"ERF", "erf"},     {"FLOOR", "floor"}, {"PTAN", "tan"},
    {"PATAN", "atan"}};

bool is_other_function(const std::string& name) {
  return find_name({"MIN", "MAX", "MOD", "PLOG", "PLOG10", "PEXP", "PSQRT", "PDZ", "PZR", "PNP", "PHE", "PNG",
                    "PASIN", "PACOS"},
                   name)
      .has_value();
}

/// DEXP is EXP, and so on.
std::string single_name(const std::string& name) {
  const std::string rest = name.substr(1, name == "DMIN1" || name == "DMAX1" ? 3 : std::string::npos);
  return name.starts_with('D') && (kPlainFunctions.contains(rest) || is_other_function(rest)) ? rest : name;
}

TermId apply_protected(Terms& terms, const std::string& name, TermId x) {
  const auto at_least = [&](double least) { return terms.apply("max", {x, terms.number(least)}); };
  const auto away_from_zero = [&] {
    return terms.apply(
        "if", {terms.apply("<", {terms.apply("abs", {x}), terms.number(kSmall)}), terms.number(kSmall), x});
  };
  if (name == "PLOG" || name == "PLOG10") return terms.apply(to_lower(name.substr(1)), {at_least(kSmall)});
  if (name == "PEXP") return terms.apply("exp", {terms.apply("min", {x, terms.number(100)})});
  if (name == "PSQRT") return terms.apply("sqrt", {at_least(0)});
  if (name == "PDZ") return terms.apply("/", {terms.number(1), away_from_zero()});
  if (name == "PZR") return away_from_zero();
  if (name == "PHE") return terms.apply(">=", {x, terms.number(0)});
  if (name == "PNP" || name == "PNG") return at_least(name == "PNP" ? kSmall : 0);
  return terms.apply(to_lower(name.substr(1)), {terms.apply("min", {at_least(-1), terms.number(1)})});
}

}  // namespace

bool is_intrinsic(const std::string& name) {
  return kPlainFunctions.contains(single_name(name)) || is_other_function(single_name(name));
}

std::optional<TermId> apply_intrinsic(Terms& terms, std::string name, const std::vector<TermId>& x, bool protects) {
  name = single_name(name);
  if ((name == "MIN" || name == "MAX") && x.size() >= 2) {
    TermId result = x[0];
    for (std::size_t k = 1; k < x.size(); ++k) result = terms.apply(to_lower(name), {result, x[k]});
    return result;
  }
  if (name == "MOD" && x.size() == 2)
    return terms.apply("-", {x[0], terms.apply("*", {x[1], terms.apply("trunc", {terms.apply("/", x)})})});
  if (x.size() != 1 || find_name({"MIN", "MAX", "MOD"}, name)) return std::nullopt;
  // EXP is left plain, since nothing that can be fitted lies beyond e^100.
  if (protects && find_name({"LOG", "LOG10", "SQRT"}, name)) name.insert(0, "P");
  const auto plain = kPlainFunctions.find(name);
  return plain != kPlainFunctions.end() ? terms.apply(plain->second, x) : apply_protected(terms, name, x[0]);
}

}  // namespace biophase::nmtran
