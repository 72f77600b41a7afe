#pragma once

#include <set>
#include <string>
#include <vector>

#include "report/html/html_report.h"
#include "report/plot/figure.h"

namespace biophase::html {

using Row = std::vector<std::string>;

/// A printed table's rows, with a capital at the start of each heading that is a plain word.
std::vector<Row> with_capitals(std::vector<Row> rows);

/// A report as it is written, from top to bottom. All that it is given is plain text, which it escapes: no caller
/// writes markup.
class Page {
 public:
  explicit Page(std::string title) : title_(std::move(title)) {}

  /// Its heading appears only once something is put under it.
  void section(const std::string& heading) { heading_ = heading; }
  void paragraph(const std::string& text);
  void warnings(const std::vector<std::string>& texts);
  /// The first row is the header. A column with nothing in it is left out, and so is a table without rows.
  /// The footnote goes under the table. One too wide for a page is broken into several by its columns.
  void table(const std::string& caption, const std::vector<Row>& rows, const std::string& footnote = "");
  /// Likewise for an empty panel, and a figure without panels. One too tall for a page is continued in another.
  void figure(Figure figure);
  /// In as many figures as it takes to keep each on a printed page.
  void figures(const Figure& whole, std::size_t panels_each);

  HtmlReport finish();

 private:
  /// Figures wait so that several threads can draw them.
  struct Waiting {
    Figure figure;
    std::size_t number;  // in the report's list
    std::size_t piece;   // of the body
  };

  void add(const std::string& markup);
  void draw(Figure figure);
  void draw_waiting();
  std::string file_name(const std::string& name);

  std::string title_;
  std::string heading_;
  std::string contents_;
  std::vector<std::string> body_;
  std::vector<Waiting> waiting_;
  std::size_t waiting_points_ = 0;
  std::size_t sections_ = 0;
  std::set<std::string> names_;
  HtmlReport report_;
};

}  // namespace biophase::html
