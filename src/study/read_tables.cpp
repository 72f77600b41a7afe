#include "study/read_tables.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/text.h"
#include "model/condition.h"
#include "model/dataset_rows.h"
#include "study/source_table.h"
#include "study/subject_files.h"
#include "study/tracks.h"

namespace biophase {
namespace {

/// One subject's rows in a table, and its row in the table of subjects.
struct SubjectSource {
  std::string id;
  const SourceTable* source = nullptr;
  std::vector<std::size_t> rows;
  std::size_t subject_row = 0;
};

/// Where one subject's values of a column stand.
struct Cells {
  const Table* table = nullptr;  // null if its file has no such column
  std::size_t column = 0;
  std::optional<std::size_t> fixed_row;

  double number(std::size_t row) const {
    return table != nullptr ? table->number(fixed_row.value_or(row), column) : kMissing;
  }
  /// Empty if missing.
  std::string text(std::size_t row) const {
    return table != nullptr ? table->id(fixed_row.value_or(row), column) : "";
  }
};

class Loader {
 public:
  explicit Loader(const Study& study) : study_(study), data_(study.data) {}

  LoadedTable run(std::vector<std::pair<std::string, Named>>& unmatched) {
    read_files();
    for (const SourceTable& source : sources_) {
      group_rows(source);
      check_time_units(source, data_);
      add_warnings(source.table().warnings(), loaded_.warnings);
    }
    add_warnings(mixed_units(sources_), loaded_.warnings);
    if (data_.subjects) join_subjects();
    check_named_columns(unmatched);
    if (data_.keep) apply_keep();
    for (const SubjectSource& subject : subjects_) {
      SubjectData& added =
          loaded_.data.subjects.emplace_back(SubjectData{subject.id, subject.source->table().file(), {}, {}});
      for (const std::size_t row : subject.rows)
        added.lines.push_back(has_table() ? subject.source->table().line(row) : kNoLine);
    }
    for (const std::string& name : names_) add_column(name);
    return std::move(loaded_);
  }

 private:
  bool has_table() const { return data_.file && !is_recording_name(data_.file->name); }

  void read_files() {
    const std::optional<Named> file = has_table() ? data_.file : track_files(study_);
    if (!file) throw InputError(data_.where, "the study needs data: give data.file, or eeg.files");
    const std::vector<std::string> ids = has_id(file->name)
                                             ? ids_with_files(study_, file->name)
                                             : std::vector{existing_file(study_, *file).stem().string()};
    if (ids.empty())
      throw InputError(file->where, fmt::format("no file matches '{}'", study_.resolve(file->name).string()));
    if (!has_table()) sources_.emplace_back(ids, study_.resolve(file->name).string());
    for (std::size_t k = 0; k < ids.size() && has_table(); ++k) {
      sources_.emplace_back(loaded_.files.emplace_back(subject_file(study_, *file, ids[k])), data_,
                            has_id(file->name) ? std::optional(ids[k]) : std::nullopt);
      sources_.back().adopt_time(data_);
    }
    names_ = {"ID"};
    for (const SourceTable& source : sources_) {
      if (source.table().rows() == 0)
        throw InputError(source.table().header_location(), "there is no row below this header");
      for (const std::string& name : source.names()) {
        const bool known = &source == sources_.data() && !equal_ignoring_case(name, "ID")
                               ? false
                               : find_name(names_, name).has_value();
        if (!known) names_.push_back(name);
      }
    }
    row_columns_ = names_.size();
  }

  void group_rows(const SourceTable& source) {
    std::map<std::string, std::size_t> seen;
    for (std::size_t row = 0; row < source.table().rows(); ++row) {
      const std::string id = source.id(row);
      if (const auto [found, added] = seen.emplace(id, subjects_.size()); added) {
        subjects_.push_back({id, &source, {}});
        loaded_.ids.push_back(id);
      } else if (found->second + 1 != subjects_.size()) {
        throw InputError(
            source.table().location(row),
            fmt::format("ID {} returns here after other subjects; its earlier rows end on line {}. Keep a "
                        "subject's rows together, or give these another ID",
                        id, source.table().line(subjects_[found->second].rows.back())));
      }
      subjects_.back().rows.push_back(row);
    }
  }

  void join_subjects() {
    const SourceTable& source =
        per_subject_.emplace(loaded_.files.emplace_back(existing_file(study_, *data_.subjects)), data_);
    const Table& table = source.table();
    check_time_units(source, data_);
    add_warnings(table.warnings(), loaded_.warnings);
    for (const std::string& name : source.names()) {
      if (equal_ignoring_case(name, "ID")) continue;
      if (find_name(names_, name)) {
        throw InputError(table.header_location(),
                         fmt::format("the column '{}' is in {} too; rename one", name, sources_[0].table().file()));
      }
      names_.push_back(name);
    }
    std::map<std::string, std::size_t> rows;
    std::vector<std::string> ids;
    for (std::size_t row = 0; row < table.rows(); ++row) {
      if (const auto [found, added] = rows.emplace(ids.emplace_back(source.id(row)), row); !added) {
        throw InputError(table.location(row),
                         fmt::format("subject {} is on line {} too", found->first, table.line(found->second)));
      }
    }
    for (SubjectSource& subject : subjects_) {
      const auto found = rows.find(subject.id);
      if (found == rows.end()) {
        throw InputError(
            subject.source->table().location(subject.rows[0]),
            fmt::format("subject {} has no row in {}{}", subject.id, table.file(), suggest(subject.id, ids)));
      }
      subject.subject_row = found->second;
    }
  }

  void check_named_columns(std::vector<std::pair<std::string, Named>>& unmatched) const {
    std::vector<std::string> in_files = per_subject_ ? per_subject_->table().names() : std::vector<std::string>{};
    for (const SourceTable& source : sources_) {
      for (const std::string& name : source.table().names()) {
        if (!find_name(in_files, name)) in_files.push_back(name);
      }
    }
    std::vector<Named> named = data_.drop;
    for (const auto& [here, there] : data_.columns) {
      const bool is_absent = !find_name(in_files, there.name);
      if (is_absent && !track_files(study_) && find_name(in_files, here)) {
        throw InputError(there.where,
                         fmt::format("{0} has no column '{1}' (if the names are swapped, write {{{1}: {2}}}){3}",
                                     sources_[0].table().file(), there.name, here, suggest(there.name, in_files)));
      }
      if (is_absent && track_files(study_)) {
        unmatched.emplace_back(here, there);
      } else {
        named.push_back(there);
      }
    }
    for (const Named& column : named) {
      if (find_name(in_files, column.name)) continue;
      throw InputError(column.where, fmt::format("{} has no column '{}'{}", sources_[0].table().file(), column.name,
                                                 suggest(column.name, in_files)));
    }
  }

  bool is_per_subject(const std::string& name) const { return find_name(names_, name) >= row_columns_; }

  Cells cells(const SubjectSource& subject, const std::string& name) const {
    if (is_per_subject(name))
      return {&per_subject_->table(), per_subject_->find(name).value(), subject.subject_row};
    const std::optional<std::size_t> column = subject.source->find(name);
    return {column ? &subject.source->table() : nullptr, column.value_or(0), std::nullopt};
  }

  double keep_operand(const ColumnUse& use, const SubjectSource& subject, const Cells& place,
                      std::size_t row) const {
    const bool is_id = equal_ignoring_case(use.name, "ID");
    if (!use.text) {
      const double number = is_id ? parse_number(subject.id).value_or(kMissing) : place.number(row);
      for (const auto& [name, codes] : data_.missing) {
        if (equal_ignoring_case(name.name, use.name) && std::count(codes.begin(), codes.end(), number) > 0)
          return kMissing;
      }
      return number;
    }
    const std::string text = is_id ? subject.id : place.text(row);
    if (text.empty()) return kMissing;
    return equal_ignoring_case(text, *use.text) ? 1 : 0;
  }

  void apply_keep() {
    const Condition condition(*data_.keep);
    const std::vector<ColumnUse>& uses = condition.columns();
    for (const ColumnUse& use : uses) {
      if (find_name(names_, use.name)) continue;
      throw InputError(use.where,
                       fmt::format("the data have no column '{}'{}", use.name, suggest(use.name, names_)));
    }
    std::size_t undecided = 0;
    std::vector<double> values(uses.size());
    for (SubjectSource& subject : subjects_) {
      std::vector<Cells> places;
      places.reserve(uses.size());
      for (const ColumnUse& use : uses) places.push_back(cells(subject, use.name));
      std::erase_if(subject.rows, [&](std::size_t row) {
        for (std::size_t k = 0; k < uses.size(); ++k) values[k] = keep_operand(uses[k], subject, places[k], row);
        if (condition.holds(values)) return false;
        undecided += std::any_of(values.begin(), values.end(), is_missing) ? 1 : 0;
        return true;
      });
    }
    std::erase_if(subjects_, [](const SubjectSource& subject) { return subject.rows.empty(); });
    if (subjects_.empty()) throw InputError(data_.keep->where, "keep leaves no row");
    if (undecided > 0) {
      loaded_.warnings.push_back(located(
          data_.keep->where,
          fmt::format("keep left out {} in which a value that it tests is missing", counted(undecided, "row"))));
    }
  }

  /// Its values for each subject, as numbers.
  std::vector<std::vector<double>> read_numbers(const std::string& name) const {
    return read_column(name, [&](const SubjectSource& subject, const Cells& place, std::size_t row) {
      if (name != "ID") return place.number(row);
      if (const std::optional<double> number = parse_number(subject.id)) return *number;
      throw InputError(subject.source->table().location(row),
                       fmt::format("the ID '{0}' is text; compare it as ID == \"{0}\"", subject.id));
    });
  }

  /// The same as positions among its distinct texts.
  std::vector<std::vector<double>> read_categories(const std::string& name,
                                                   std::vector<std::string>& categories) const {
    std::map<std::string, std::size_t> codes;
    return read_column(name, [&](const SubjectSource& subject, const Cells& place, std::size_t row) {
      const std::string text = name == "ID" ? subject.id : place.text(row);
      if (text.empty()) return kMissing;
      const auto [found, added] = codes.emplace(text, codes.size());
      if (added) categories.push_back(text);
      return static_cast<double>(found->second);
    });
  }

  template <class Read>
  std::vector<std::vector<double>> read_column(const std::string& name, Read read) const {
    std::vector<std::vector<double>> values;
    for (const SubjectSource& subject : subjects_) {
      const Cells place = cells(subject, name);
      std::vector<double>& own = values.emplace_back();
      own.reserve(subject.rows.size());
      for (const std::size_t row : subject.rows) own.push_back(read(subject, place, row));
    }
    return values;
  }

  /// What is wrong with a column is kept with it, and matters only if something uses it.
  void add_column(const std::string& name) {
    DataColumn& column =
        loaded_.data.columns.emplace_back(DataColumn{name, {}, std::nullopt, name == "ID" || is_per_subject(name)});
    std::vector<std::vector<double>> values(subjects_.size());
    try {
      values = read_numbers(name);
    } catch (const InputError& error) {
      column.not_numbers = error;
    }
    const auto is_twice = [&](const SourceTable& source) { return source.has_twice(name); };
    const bool ambiguous =
        std::any_of(sources_.begin(), sources_.end(), is_twice) || (per_subject_ && is_twice(*per_subject_));
    if (column.not_numbers && !ambiguous) values = read_categories(name, column.categories);
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i].resize(subjects_[i].rows.size(), kMissing);
      loaded_.data.subjects[i].values.push_back(std::move(values[i]));
    }
  }

  const Study& study_;
  const DataSection& data_;
  std::vector<SourceTable> sources_;
  std::optional<SourceTable> per_subject_;
  std::vector<std::string> names_;
  std::size_t row_columns_ = 0;  // the names after these are the subject table's
  std::vector<SubjectSource> subjects_;
  LoadedTable loaded_;
};

}  // namespace

LoadedTable read_tables(const Study& study, std::vector<std::pair<std::string, Named>>& unmatched) {
  return Loader(study).run(unmatched);
}

}  // namespace biophase
