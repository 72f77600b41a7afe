#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace biophase {

/// Builds CSV text. Numbers round-trip, and a missing one is an empty cell.
class CsvWriter {
 public:
  /// Room is made for so many rows at once.
  explicit CsvWriter(const std::vector<std::string>& header, std::size_t rows = 0);

  /// Text that a spreadsheet would run as a formula gets a leading apostrophe.
  CsvWriter& add(std::string_view text);
  CsvWriter& add(double number);
  void end_row();

  const std::string& text() const { return text_; }
  /// Hands over the text so far, for output too long to hold.
  std::string take();
  /// Forgets it, but keeps its room.
  void clear() { text_.clear(); }

 private:
  std::string text_;
};

}  // namespace biophase
