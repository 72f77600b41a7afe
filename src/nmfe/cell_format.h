#pragma once

#include <string>
#include <vector>

#include "study/nmtran/problem.h"

namespace biophase::nmfe {

/// A table's FORMAT, such as s1PE11.4 or ,F12.5, and its IDFORMAT.
class CellFormat {
 public:
  /// Throws InputError for one that we do not know.
  explicit CellFormat(const nmtran::Table& table);

  std::string header(const std::vector<std::string>& labels) const;
  /// A number that is too wide for its field is written whole, where Fortran would give stars.
  void append(double value, bool is_id, bool is_first, std::string& line) const;

 private:
  struct Field {
    char letter = 'E';
    int width = 0;
    int digits = 0;
  };
  static Field read_field(std::string text, const SourceLocation& where);

  char delimiter_ = ' ';
  bool is_padded_ = true;
  Field field_;
  Field id_field_;
};

}  // namespace biophase::nmfe
