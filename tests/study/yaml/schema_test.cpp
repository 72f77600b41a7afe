// The reader lists its choices when it meets a key or a word that it does not know. So a study that uses every part
// of the schema is spoilt at each place in turn, and those lists are held against the schema's own.
#include <nlohmann/json.hpp>
#include <set>

#include "biophase/signal/index.h"
#include "biophase/study/model_library.h"
#include "core/text.h"
#include "io/files.h"
#include "support/support.h"

namespace biophase::test {
namespace {

using Json = nlohmann::ordered_json;
using Names = std::set<std::string>;

constexpr const char* kUnknown = "qqqqqqqqqqqq";
constexpr const char* kEveryPart = R"({
  "data": {"file": "d.csv", "time_unit": "min", "decimal": "point", "date_order": "day_first",
           "infusions": {"rate": "r", "unit": "mg/h"}},
  "eeg": {"files": "{id}.edf", "artifacts": "reject", "thresholds": {"blink": 50}, "indices": {
    "apen": {"type": "approximate_entropy", "form": "bruhn"}, "a": {"type": "band_power", "power": "relative"},
    "b": {"type": "beta_ratio"}, "c": {"type": "burst_suppression_ratio"}, "d": {"type": "higuchi"},
    "e": {"type": "lempel_ziv", "threshold": "mean"}, "f": {"type": "permutation_entropy"},
    "g": {"type": "sample_entropy"}, "h": {"type": "shannon_entropy"}, "i": {"type": "spectral_edge"},
    "j": {"type": "spectral_entropy"}}},
  "model": {
    "time_unit": "min", "use": {"part": {"model": "one_compartment_iv"}},
    "parameters": {
      "k": {"init": 1, "iiv": {"type": "additive", "sd": 1, "prior": {"variance": 1, "df": 3}},
            "iov": {"occasion": "OCC", "type": "additive", "sd": 1}},
      "v": {"init": 1, "iiv": {"type": "additive", "sd": 1, "prior": {"variance": 1, "df": 3}},
            "prior": {"mean": 1, "sd": 1}, "covariates": {"WT": {"shape": "power"}}}},
    "mixture": {"name": "class", "probabilities": [0.5, 0.5]},
    "correlations": {"y,z": {"init": 0.1}},
    "covariances": {"k,v": {"covariance": 0.1}},
    "inputs": {"conc": "linear"},
    "equations": "y = k * conc / v; z = y; p = y",
    "observations": {"y": {"error": {"additive": {"sd": 1}, "proportional": {"sd": 1}, "ar1": {"init": 0.5}}},
                     "z": {"error": {"sd": 1, "transform": "log"}}, "p": {"distribution": {"type": "poisson"}}}},
  "fits": {"one": {"dv": "apen", "method": "foce", "covariance": "r", "bootstrap": {}, "profile": {}, "vpc": {"scale": "log"}, "npde": {}},
           "two": {"from": "one", "dv": "c", "sir": {}, "search": {"continuous": {"k": "AGE"}, "shapes": "power"}}},
  "compare": {"state": "y", "fits": ["one", "two"], "direction": "increasing"},
  "sweep": {"fit": "one", "direction": "increasing"},
  "collapse": {"input": "conc", "columns": "apen"},
  "predict": {"one": {"until": 1, "doses": {"time": 0, "amount": 1}, "target": {"variable": "y", "levels": 1}}},
  "power": {"subjects": 6, "patients": "resampled"},
  "simulate": {"design": {"subjects": 1, "duration": 2, "interval": 1, "inputs": {"conc": {"levels": 1}}},
               "eeg": {"corner": "y", "baseline": {"recordings": 1, "duration": 1}}}})";

/// What cannot stand beside those.
constexpr const char* kOtherParts = R"({
  "data": {"file": "d.csv", "nonmem": {"input": "DV"}},
  "model": {"parameters": {"a": {"eta": {"sd": 1}}}, "errors": {"e": {"sd": 1}}, "equations": "y = a + e",
            "observations": {"y": {}}}})";

class Schema : public testing::Test {
 protected:
  /// What the reader offers in place of kUnknown.
  Names offered(const Json& spoilt) const {
    try {
      read_study(scratch.write("study.yaml", spoilt.dump()));
    } catch (const InputError& error) {
      EXPECT_TRUE(contains(error.cause(), {kUnknown}));
      const std::string marker = "the choices are: ";
      const std::size_t at = error.cause().find(marker);
      if (at == std::string::npos) return {};
      const std::vector<std::string> names = split(error.cause().substr(at + marker.size()), ',');
      return {names.begin(), names.end()};
    }
    return {"anything"};
  }

  /// The alternative that suits the value.
  const Json& resolve(const Json& rule, const Json& value) const {
    if (rule.contains("$ref"))
      return resolve(schema.at(Json::json_pointer(rule["$ref"].get<std::string>().substr(1))), value);
    if (!rule.contains("anyOf")) return rule;
    for (const Json& alternative : rule["anyOf"]) {
      const Json& option = resolve(alternative, value);
      const Json type = option.value(Json::json_pointer("/properties/type/const"), Json());
      const bool suits = value.is_object()
                             ? option.contains("properties") && (type.is_null() || type == value["type"])
                             : option.contains("enum");
      if (suits) return option;
    }
    return rule;
  }

  void compare(const Json& given, const Json::json_pointer& place) {
    const Json& rule = resolve(given, study[place]);
    met.insert(&rule);
    Json spoilt = study;
    if (rule.contains("enum")) {
      spoilt[place] = kUnknown;
      EXPECT_EQ(offered(spoilt), rule["enum"].get<Names>()) << place.to_string();
    }
    if (!study[place].is_object()) return;
    if (rule.contains("properties")) {
      Names keys;
      for (const auto& entry : rule["properties"].items()) {
        if (entry.key() != "type" || !entry.value().contains("const")) keys.insert(entry.key());
      }
      spoilt[place][kUnknown] = 1;
      EXPECT_EQ(offered(spoilt), keys) << place.to_string();
    }
    for (const auto& entry : study[place].items())
      compare(rule.contains("properties") ? rule["properties"].at(entry.key()) : rule["additionalProperties"],
              place / entry.key());
  }

  void expect_all_met(const Json& rule, const std::string& place) const {
    if (!rule.is_structured()) return;
    if (rule.contains("properties") || rule.contains("enum")) {
      EXPECT_TRUE(met.contains(&rule)) << "kEveryPart does not use " << place;
    }
    for (const auto& entry : rule.items())
      expect_all_met(entry.value(), std::string(place).append("/").append(entry.key()));
  }

  Scratch scratch;
  const Json schema = Json::parse(read_text(BIOPHASE_SOURCE "/docs/schema/study.schema.json"));
  Json study = Json::parse(kEveryPart);
  std::set<const Json*> met;
};

TEST_F(Schema, HasTheKeysAndChoicesOfTheReader) {
  ASSERT_EQ(offered(study), Names{"anything"});
  compare(schema, Json::json_pointer());
  const Json first = std::exchange(study, Json::parse(kOtherParts));
  compare(schema, Json::json_pointer());
  study = first;

  const Json& library = schema["definitions"]["model_reference"]["anyOf"][0];
  Names models;
  for (const auto& [name, text] : model_library()) models.insert(name);
  EXPECT_EQ(library["enum"].get<Names>(), models);
  met.insert(&library);
  expect_all_met(schema, "");

  std::vector<std::string> types;
  for (const Json& index : schema["definitions"]["index"]["anyOf"])
    types.push_back(index["properties"]["type"]["const"].get<std::string>());
  EXPECT_EQ(types, index_types());
}

}  // namespace
}  // namespace biophase::test
