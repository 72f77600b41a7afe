#include "study/nmtran/parameter_names.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"

namespace biophase::nmtran {
namespace {

std::string given_name(const Label& label) {
  return name_in_comment(label.name.empty() ? label.comment : label.name);
}

class ParameterNamer {
 public:
  ParameterNamer(const Terms& terms, const Uses& written, NameBook& book, std::set<std::size_t>& aliases)
      : terms_(terms), book_(book), aliases_(aliases) {
    std::map<std::string, int> counts;
    for (std::size_t k = 0; k < written.needed.size(); ++k) {
      if (!written.needed[k] || !is_users_own(terms.definitions[k])) continue;
      book.reserve(terms.definitions[k].spelling);
      ++counts[terms.definitions[k].key];
    }
    for (std::size_t k = 0; k < written.needed.size(); ++k) {
      const Definition& own = terms.definitions[k];
      if (written.needed[k] && is_users_own(own) && counts[own.key] == 1 && !own.in_branch &&
          !written.is_carried[k] && own.key != "Y")
        candidates_.push_back(k);
    }
  }

  /// `fallbacks` may have "{}" for the given name, and are then used only if there is one.
  std::string name(Term::Kind kind, std::size_t index, const std::string& given,
                   const std::vector<std::string>& fallbacks) {
    std::vector<std::size_t> own;
    for (const std::size_t k : candidates_) {
      const Term& value = terms_[terms_.definitions[k].value];
      if (value.kind == kind && value.index == index) own.push_back(k);
    }
    auto alias = std::ranges::find_if(
        own, [&](std::size_t k) { return equal_ignoring_case(terms_.definitions[k].spelling, given); });
    if (alias == own.end() && !book_.is_free(given)) alias = own.begin();
    if (alias != own.end()) {
      aliases_.insert(*alias);
      return terms_.definitions[*alias].spelling;
    }
    std::vector<std::string> choices{given};
    for (const std::string& fallback : fallbacks) {
      if (!given.empty() || fallback.find("{}") == std::string::npos)
        choices.push_back(replace_all(fallback, "{}", given));
    }
    return book_.take(choices);
  }

  std::vector<std::string> names_of(const BlockMatrix& matrix, Term::Kind kind, const std::string& word,
                                    const std::function<bool(std::size_t)>& is_left_out) {
    std::vector<std::string> names(matrix.size());
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (is_left_out(k)) continue;
      const std::string given = given_name(matrix.labels[k]);
      const std::size_t source = matrix.source_of(k);
      const bool follows_source = source != k && (given.empty() ? !given_name(matrix.labels[source]).empty()
                                                                : given == given_name(matrix.labels[source]));
      names[k] = follows_source ? book_.take({names[source]})
                                : name(kind, k, given, {word + "_{}", fmt::format("{}{}", word, k + 1)});
    }
    return names;
  }

 private:
  const Terms& terms_;
  NameBook& book_;
  std::set<std::size_t>& aliases_;
  std::vector<std::size_t> candidates_;  // the only definitions of their variables
};

}  // namespace

const BlockMatrix& eta_matrix(const Problem& problem) {
  return problem.is_single_subject() ? problem.parameters.sigma : problem.parameters.omega;
}

const BlockMatrix& error_matrix(const Problem& problem) {
  return problem.is_single_subject() ? problem.parameters.omega : problem.parameters.sigma;
}

Symbols name_parameters(const Problem& problem, const Terms& terms, const Uses& written, const Pairing& pairing,
                        NameBook& book, std::set<std::size_t>& aliases) {
  ParameterNamer namer(terms, written, book, aliases);
  Symbols symbols;
  std::map<std::size_t, std::string> paired;
  for (const Theta& theta : problem.parameters.thetas) {
    const std::size_t k = symbols.thetas.size();
    std::vector<std::string> fallbacks{"THETA_{}", fmt::format("THETA{}", k + 1)};
    const auto pair = pairing.of_theta.find(k);
    if (pair != pairing.of_theta.end()) {
      const Definition& home = terms.definitions[pair->second.definition];
      const std::string lead = pair->second.is_logarithm ? "LOG_" : "BASE_";
      fallbacks.insert(fallbacks.begin(), {lead + "{}", is_users_own(home) ? lead + home.spelling : ""});
    }
    symbols.thetas.push_back(namer.name(Term::Kind::theta, k, given_name(theta.label), fallbacks));
    if (pair != pairing.of_theta.end()) paired[pair->second.eta] = symbols.thetas.back();
  }
  const BlockMatrix& omega = eta_matrix(problem);
  const auto is_idle = [&](std::size_t k) {
    const BlockMatrix::Block& block = omega.block_of(k);
    const bool is_source = k + 1 < omega.size() && omega.block_of(k + 1).same;
    return !written.etas.contains(k) && block.fixed && block.size == 1 && !is_source;
  };
  symbols.etas = namer.names_of(omega, Term::Kind::eta, "ETA", [&](std::size_t k) {
    return omega.is_absent(k) || paired.contains(k) || is_idle(k);
  });
  for (const auto& [eta, name] : paired) symbols.etas[eta] = name;
  const BlockMatrix& sigma = error_matrix(problem);
  symbols.errors = namer.names_of(sigma, Term::Kind::eps, "EPS", [&](std::size_t k) { return sigma.is_absent(k); });
  return symbols;
}

}  // namespace biophase::nmtran
