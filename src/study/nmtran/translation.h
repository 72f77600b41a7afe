#pragma once

// A problem's code, with all that NONMEM and PREDPP do around it, as definitions.

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "biophase/model/dataset.h"
#include "study/nmtran/problem.h"
#include "study/nmtran/terms.h"

namespace biophase::nmtran {

/// What a problem's data hold. With it, a translation leaves out what they never ask for.
struct DataFacts {
  Dataset data;
  std::set<double> observed;                ///< the values of CMT in observations
  std::set<double> predicted;               ///< those of PCMT in other records
  bool names_output_by_convention = false;  ///< as 100 or 1000
  bool has_steady_state = false;
  std::string kind_column;  ///< that tells apart what is observed, such as DVID; or empty
  std::set<double> kinds;   ///< its values in observations

  /// Whether some observation passes this test of its columns.
  bool is_ever_observed(const std::string& test) const;
  bool changes_within_subject(const std::string& column) const;
};

/// Nothing, if the data file is not there.
std::optional<DataFacts> find_data_facts(const Problem& problem, const std::filesystem::path& folder);

enum class Purpose {
  estimation,
  /// Each THETA, ETA, EPS and element of OMEGA and SIGMA that the code reads is a plain value, and so are COMACT,
  /// IREP and the class.
  tables,
  /// Likewise, with ICALL at 4. But each EPS, and each CALL RANDOM, is a column.
  simulation,
};

struct Translation {
  Terms terms;
  std::vector<std::string> states;  ///< as $MODEL names them, with any output compartment
  std::optional<TermId> y;
  TermId kind_of_y = 0;  ///< F_FLAG
  std::vector<TermId> probabilities;
  std::vector<TermId> items;                ///< the further expressions that were asked for
  std::string requirement;                  ///< a test of the data, where facts about them were used
  std::vector<std::size_t> carried_in_des;  ///< the definitions that one call of $DES leaves to the next
  std::vector<std::size_t> random_sources;  ///< of each column RANDOM_1, RANDOM_2, ..., from 0
  /// For each data item that a simulation assigns, by its column: the value at the record's end. DV is the drawn
  /// one.
  std::map<std::string, TermId> new_data;
};

/// What does not stop a translation goes to the findings.
Translation translate(const Problem& problem, const std::optional<DataFacts>& facts, Purpose purpose,
                      const std::vector<Line>& items, Findings& findings);

}  // namespace biophase::nmtran
