// A THETA or an ETA that is read once has one way up: through the operations around it, and on through each
// variable that is read once too. Two of them pair if their ways meet after passing only through sums, or through
// products with an exp() on the ETA's side or a log() on the THETA's.
#include "study/nmtran/pairing.h"

#include <algorithm>

namespace biophase::nmtran {
namespace {

struct Step {
  TermId term;  // the operation that is reached
  std::size_t definition;
  char role;  // of the operand in it: a term of a sum, a factor, the argument of exp or of log; or else '?'
};

char role_in(const Term& operation, std::size_t place) {
  if (operation.text == "+" || (operation.text == "-" && place == 0)) return 's';
  if (operation.text == "*" || (operation.text == "/" && place == 0)) return 'p';
  return operation.text == "exp" ? 'e' : (operation.text == "log" ? 'l' : '?');
}

struct Way {
  std::vector<Step> steps;
  std::vector<std::size_t> definitions;  // that it passes through, in order
};

class WayFinder {
 public:
  WayFinder(const Terms& terms, const Uses& uses) : terms_(terms), uses_(uses) {
    for (std::size_t k = 0; k < uses.needed.size(); ++k) {
      if (uses.needed[k])
        terms.walk(terms.definitions[k].value, [&](TermId id) {
          homes_[{terms[id].kind, terms[id].index}] = {k, id};
        });
    }
  }

  Way way_of(Term::Kind kind, std::size_t index) const {
    Way way;
    for (auto home = homes_.find({kind, index}); home != homes_.end();) {
      const auto [k, leaf] = home->second;
      way.definitions.push_back(k);
      climb(terms_.definitions[k].value, leaf, k, way.steps);
      home = uses_.readers[k] == 1 && !uses_.is_carried[k] ? homes_.find({Term::Kind::defined, k}) : homes_.end();
    }
    return way;
  }

 private:
  bool climb(TermId id, TermId leaf, std::size_t definition, std::vector<Step>& steps) const {
    const Term& term = terms_[id];
    for (std::size_t place = 0; place < term.operands.size(); ++place) {
      if (!climb(term.operands[place], leaf, definition, steps)) continue;
      steps.push_back({id, definition, role_in(term, place)});
      return true;
    }
    return id == leaf;
  }

  const Terms& terms_;
  const Uses& uses_;
  std::map<std::pair<Term::Kind, std::size_t>, std::pair<std::size_t, TermId>> homes_;
};

/// With each run of one role as one letter.
std::string roles_up_to(const Way& way, std::size_t last) {
  std::string roles;
  for (std::size_t k = 0; k <= last; ++k) {
    const char role = way.steps[k].role;
    if (!roles.ends_with(role) || (role != 's' && role != 'p')) roles += role;
  }
  return roles;
}

std::optional<Pairing::Pair> pair_of(const Way& theta, const Way& eta) {
  for (std::size_t i = 0; i < theta.steps.size(); ++i) {
    const auto meeting = std::ranges::find(eta.steps, theta.steps[i].term, &Step::term);
    if (meeting == eta.steps.end()) continue;
    const std::string of_theta = roles_up_to(theta, i);
    const std::string of_eta = roles_up_to(eta, static_cast<std::size_t>(meeting - eta.steps.begin()));
    const std::size_t definition = meeting->definition;
    if (of_theta == "s" && of_eta == "s") {
      const auto above = std::find_if(meeting, eta.steps.end(), [](const Step& step) { return step.role != 's'; });
      return Pairing::Pair{0, Variability::additive, definition, above != eta.steps.end() && above->role == 'e'};
    }
    const bool as_product = of_theta == "p" && (of_eta == "ep" || of_eta == "sep");
    const bool as_logarithm = (of_theta == "ls" || of_theta == "pls") && of_eta == "s";
    if (as_product || as_logarithm) return Pairing::Pair{0, Variability::exponential, definition};
    break;
  }
  return std::nullopt;
}

bool is_shared(const BlockMatrix& omega, std::size_t eta) {
  const BlockMatrix::Block& block = omega.block_of(eta);
  return block.same || (block.first + block.size < omega.size() && omega.block_of(block.first + block.size).same);
}

}  // namespace

Pairing pair_parameters(Terms& terms, const Uses& uses, const BlockMatrix& omega) {
  const WayFinder finder(terms, uses);
  std::map<std::size_t, Way> thetas;
  for (const auto& [theta, count] : uses.thetas) {
    if (count == 1) thetas[theta] = finder.way_of(Term::Kind::theta, theta);
  }
  Pairing pairing;
  std::set<std::size_t> paired;
  for (const auto& [eta, count] : uses.etas) {
    if (count != 1 || is_shared(omega, eta)) continue;
    const Way way = finder.way_of(Term::Kind::eta, eta);
    for (const auto& [theta, own] : thetas) {
      std::optional<Pairing::Pair> pair = pairing.of_theta.contains(theta) ? std::nullopt : pair_of(own, way);
      if (!pair) continue;
      pair->eta = eta;
      pairing.of_theta[theta] = *pair;
      paired.insert(eta);
      for (const Way* side : {&own, &way})
        pairing.spoiled.insert(side->definitions.begin(), std::ranges::find(side->definitions, pair->definition));
      break;
    }
  }
  // A spoiled definition is read once, so it can be written out there.
  for (std::size_t k = 0; k < terms.definitions.size(); ++k) {
    if (!uses.needed[k]) continue;
    terms.definitions[k].value = terms.rebuilt(terms.definitions[k].value, [&](TermId id) -> std::optional<TermId> {
      const Term term = terms[id];
      if (term.kind == Term::Kind::eta && paired.contains(term.index)) return terms.number(0);
      if (term.kind == Term::Kind::defined && pairing.spoiled.contains(term.index))
        return terms.definitions[term.index].value;
      return std::nullopt;
    });
  }
  return pairing;
}

}  // namespace biophase::nmtran
