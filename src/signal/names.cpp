#include "biophase/signal/names.h"

#include <fmt/format.h>

#include "core/text.h"

namespace biophase {

IndexDefinition index_named(const std::string& name) {
  const auto power = [](const char* low, const char* high) {
    return IndexDefinition{"band_power", {{"low", {low}}, {"high", {high}}}};
  };
  std::map<std::string, IndexDefinition> known{{"sef95", {"spectral_edge", {{"quantile", {"0.95"}}}}},
                                               {"mf", {"spectral_edge", {{"quantile", {"0.5"}}}}},
                                               {"delta", power("0.5", "4")},
                                               {"theta", power("4", "8")},
                                               {"alpha", power("8", "13")},
                                               {"beta", power("13", "30")}};
  for (const std::string& type : index_types()) known[type] = {type};
  const std::map<std::string, std::string> abbreviations{{"apen", "approximate_entropy"},
                                                         {"sampen", "sample_entropy"},
                                                         {"peen", "permutation_entropy"},
                                                         {"spen", "spectral_entropy"},
                                                         {"shen", "shannon_entropy"},
                                                         {"lzc", "lempel_ziv"},
                                                         {"hfd", "higuchi"},
                                                         {"bsr", "burst_suppression_ratio"}};
  for (const auto& [short_name, type] : abbreviations) known[short_name] = known.at(type);

  if (const auto found = known.find(to_lower(name)); found != known.end()) return found->second;
  std::vector<std::string> names;
  names.reserve(known.size());
  for (const auto& [short_name, definition] : known) names.push_back(short_name);
  throw InputError(fmt::format("unknown index '{}'{}", name, suggest(name, names)));
}

}  // namespace biophase
