#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "biophase/core/warning.h"
#include "biophase/estimate/fit.h"
#include "biophase/evaluate/design.h"
#include "biophase/evaluate/forecast.h"
#include "biophase/evaluate/predictive_checks.h"
#include "biophase/evaluate/uncertainty.h"
#include "biophase/model/model.h"
#include "biophase/signal/index_series.h"
#include "biophase/stats/prediction_probability.h"
#include "biophase/study/named.h"
#include "biophase/study/power.h"

namespace biophase {

/// The version of the study, model and results files.
inline constexpr int kFormat = 1;

/// Any seed up to this is exact as a JSON number.
inline constexpr std::uint64_t kLargestSeed = (std::uint64_t{1} << 53U) - 1;

/// An entry of `data.infusions`.
struct PumpLog {
  enum class Kind { rate, volume };
  Kind kind = Kind::rate;  ///< a volume is cumulative
  Named column;
  std::optional<Named> unit;           ///< "mL/h", "µg/kg/min", "mL"
  std::optional<Named> concentration;  ///< "20 mg/mL"
  std::optional<Named> into;
  SourceLocation where;
};

// This is in biophase/study/nonmem_layout.h.
struct NonmemLayout;

struct DataSection {
  SourceLocation where;
  std::optional<Named> file;                           ///< may hold {id}
  std::vector<std::pair<std::string, Named>> columns;  ///< the name used here, and the name in the file
  std::vector<Named> drop;
  std::optional<Code> keep;
  std::optional<Named> subjects;
  std::vector<Named> window;  ///< empty, or its start and end: each a number, a clock time or a column
  std::string time_unit;      ///< "s", "min", "h", "d" or empty
  std::optional<char> decimal;
  std::string encoding;
  std::optional<DateOrder> date_order;
  std::vector<std::pair<Named, std::vector<double>>> missing;  ///< a column, and the codes that mean no value in it
  std::vector<Named> more_files;  ///< the patterns after `file`, if the study gives a list
  std::optional<Named> sheet;     ///< of `file`, if that is a workbook
  std::optional<Named> subjects_sheet;
  std::vector<std::pair<Named, std::vector<std::string>>> missing_texts;  ///< as `missing`, for codes that are text
  std::vector<std::pair<std::string, Code>> derive{};                     ///< in order
  std::vector<PumpLog> infusions{};
  std::string dose_unit{};                       ///< of AMT
  std::shared_ptr<const NonmemLayout> nonmem{};  ///< if `file` is to be read by NM-TRAN's rules

  /// In one unit of TIME; 0 if no unit is stated.
  double seconds() const;
};

struct EegSection {
  SourceLocation where;
  Named files;                  ///< holds {id}
  std::vector<Named> baseline;  ///< patterns
  RecordingOptions recording;
  EpochOptions epochs;
  SourceLocation channels_where;  ///< that of the section, if it names none
  std::vector<std::string> names;
  std::vector<IndexDefinition> indices;
  std::vector<Named> more_files;  ///< the patterns after `files`, if the study gives a list
};

// These are in biophase/study/covariate_search.h and biophase/evaluate/resampling.h.
struct SearchSection;
struct SirOptions;

/// A fit, with everything that it inherits filled in.
struct FitSection {
  std::string name;
  SourceLocation where;
  std::optional<std::size_t> parent;
  Named dv;
  FitOptions options;
  Model model;
  /// The parameters with `init: baseline`. Until the EEG has been read, their `init` is only a stand-in.
  std::set<std::string> from_baseline;
  /// The starting values given in this fit itself, by Estimate::label(). The parent's estimates do not replace
  /// them.
  std::set<std::string> own_starts;

  std::optional<BootstrapOptions> bootstrap;
  std::optional<std::vector<Named>>
      profile;  ///< the estimates to profile, by label; none means all that are estimated
  std::optional<VpcOptions> vpc;
  std::optional<NpdeOptions> npde;
  bool performance = false;  ///< Varvel's measures
  /// The fit's own smoothing of an EEG index, in epochs; 0 if it has the study's. `dv` then names a further column
  /// of the data, which holds `index` smoothed in that way.
  std::size_t smooth = 0;
  std::string index{};
  SourceLocation vpc_where{};
  std::shared_ptr<const SearchSection> search{};
  std::shared_ptr<const SirOptions> sir{};

  /// The `dv` that the study gives.
  const std::string& measured() const { return index.empty() ? dv.name : index; }
};

/// How long after the event a column shows it, as a monitor's index does.
struct ColumnDelay {
  double value = 0;
  std::string unit;  ///< "s", "min", "h" or "d"; empty for that of TIME
  SourceLocation where;
};

/// A column at TIME is paired with its reference at TIME - (its own delay - the reference's).
struct ColumnDelays {
  std::vector<ColumnDelay> columns;  ///< one for each; empty if no delay is given
  ColumnDelay reference;             ///< of the state, or the input
};

struct CompareSection {
  Named state;
  std::vector<Named> fits;
  std::vector<Named> columns;
  Direction direction = Direction::increasing;
  std::vector<Direction> directions;  ///< one for each fit or column; empty if they all have `direction`
  ColumnDelays delays{};

  /// Of the fit or column at this position.
  Direction direction_of(std::size_t entry) const {
    return entry < directions.size() ? directions[entry] : direction;
  }
};

struct CollapseSection {
  SourceLocation where;
  Named input;  ///< a column, or a variable of `fit`
  std::optional<std::size_t> fit;
  std::vector<Named> columns;
  std::vector<Direction> directions;  ///< one for each column
  ColumnDelays delays;
};

struct SweepSection {
  SourceLocation where;
  std::size_t fit = 0;
  std::size_t index = 0;  ///< among the EEG's: the one that the fit is of
  // An empty list keeps the study's own value.
  std::vector<std::size_t> m;
  std::vector<double> r;
  std::vector<EpochLength> epochs;
  std::optional<Named> state;  ///< the model's only state, if empty
  Direction direction = Direction::decreasing;
};

struct SimulateSection {
  struct Eeg {
    SyntheticEeg signal;
    Code corner;  ///< in Hz; an expression of the model's names
    std::size_t baseline_recordings = 0;
    double baseline_duration = 0;
  };
  SourceLocation where;
  std::optional<Model> model;  ///< its initial values are the truth
  std::string dv = "DV";
  std::optional<Design> design;  ///< the study's own rows, if empty
  double average = 0;            ///< the observation is a mean over this much TIME before it, as a monitor's is
  std::optional<Eeg> eeg;
  /// The fit whose estimates are the truth. Those under `own_values`, by Estimate::label(), stay as `model` has
  /// them.
  std::optional<std::size_t> from{};
  std::set<std::string> own_values{};
};

struct PredictSection {
  std::string name;
  std::optional<std::size_t> from;  ///< a fit
  Model model;                      ///< that fit's as it starts, or else the one to use
  Regimen regimen;
};

/// Which estimate each THETA, OMEGA and SIGMA of a control stream has become.
struct StreamNumbering;

struct Study {
  std::filesystem::path file;
  std::string title;
  std::uint64_t seed = 1;
  DataSection data;
  std::optional<EegSection> eeg;
  std::vector<FitSection> fits;
  std::optional<CompareSection> compare;
  std::optional<SweepSection> sweep;
  SimulateSection simulate;
  std::set<std::filesystem::path> model_files;
  std::vector<PredictSection> predict{};
  std::optional<PowerSection> power{};
  std::optional<CollapseSection> collapse{};
  std::shared_ptr<const StreamNumbering> numbering{};  ///< if the study, or its model, is a control stream
  std::vector<Warning> warning_values{};               ///< from reading it

  /// Where a path that the study names leads.
  std::filesystem::path resolve(const std::string& path) const;
};

/// Reads a study and its model files, but none of its data. The file may also be a NONMEM control stream, whose
/// data are looked at for their compartments. Throws InputError.
Study read_study(const std::filesystem::path& file);

}  // namespace biophase
