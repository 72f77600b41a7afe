#include "report/html/page.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/parallel.h"
#include "core/text.h"
#include "report/plot/svg.h"
#include "report/plot/text.h"

namespace biophase::html {
namespace {

constexpr const char* kHead = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 14px/1.45 Helvetica, Arial, "Liberation Sans", sans-serif; color: #111; background: #fff;
       max-width: 800px; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word; }
h1 { font-size: 1.7em; line-height: 1.2; }
h2 { font-size: 1.25em; margin-top: 1.8em; border-bottom: 1px solid #bbb; break-after: avoid; }
nav a { color: #0072b2; margin-right: 0.9em; display: inline-block; }
.warnings { border-left: 4px solid #d55e00; background: #fdf3ec; padding: 0.6em 1em 0.6em 2em; }
.warnings li + li { margin-top: 0.5em; }
.table { overflow-x: auto; margin: 1.4em 0; }
.table p { margin: 0 0 0.4em; break-after: avoid; }
table { border-collapse: collapse; font-size: 12px; font-variant-numeric: tabular-nums;
        border-top: 1.5px solid; border-bottom: 1.5px solid; }
.small table { font-size: 10.5px; }
th, td { text-align: left; vertical-align: top; padding: 0.2em 1em 0.2em 0; }
th { border-bottom: 1px solid; }
td.short { white-space: nowrap; }
.unbroken { overflow-wrap: anywhere; min-width: 12em; }
tr, figure, li, .table { break-inside: avoid; }
.table.long { break-inside: auto; }
figure { margin: 1.8em 0; }
figcaption, .table p { font-size: 13px; }
.table p.footnote { font-size: 12px; margin: 0.4em 0 0; break-before: avoid; break-after: auto; }
svg { display: block; max-width: 100%; height: auto; }
.file { color: #555; display: inline-block; max-width: 100%; }
@page { size: A4; margin: 15mm; @bottom-center { content: counter(page); font: 8pt Helvetica, Arial, sans-serif; } }
@media print {
  body { max-width: none; margin: 0; padding: 0; font-size: 10pt; line-height: 1.3; }
  nav { display: none; }
  h2 { margin: 1.3em 0 0.6em; }
  figure, .table { margin: 1.1em 0; }
  svg { zoom: 0.944; }
  figcaption, .table p { font-size: 9pt; }
  .table { overflow-x: visible; }
  table, .table p.footnote { font-size: 8pt; }
  .small table { font-size: 7pt; }
}
</style>
)";

/// Of a figure's panels, in its own pixels. That leaves a printed page room for a heading, a legend and a caption.
constexpr double kTallestPanels = 890;
/// Panels that are too tall by no more than this are made lower, rather than continued.
constexpr double kSqueeze = 1.1;
/// These bound the memory of the figures that wait to be drawn.
constexpr std::size_t kMostWaiting = 32;
constexpr std::size_t kMostWaitingPoints = 500000;

std::string table_row(const Row& row, bool header) {
  const char* tag = header ? "th" : "td";
  std::string markup = "<tr>";
  for (const std::string& cell : row) {
    const char* kind = !header && paper::stays_on_one_line(cell) ? R"( class="short")"
                       : paper::has_long_word(cell)              ? R"( class="unbroken")"
                                                                 : "";
    markup += fmt::format("<{0}{1}>{2}</{0}>", tag, kind, escaped(cell));
  }
  return markup + "</tr>\n";
}

std::string table_markup(const paper::TablePart& part, std::size_t number) {
  std::string markup =
      fmt::format("<div class=\"table{}{}\"><p><b>Table {}.</b> {}</p>\n<table><thead>{}</thead><tbody>",
                  part.is_long ? " long" : "", part.font_size < paper::kFontSize ? " small" : "", number,
                  escaped(part.caption), table_row(part.rows[0], true));
  for (std::size_t i = 1; i < part.rows.size(); ++i) markup += table_row(part.rows[i], false);
  markup += "</tbody></table>";
  if (!part.footnote.empty()) markup += "\n<p class=\"footnote\">" + escaped(part.footnote) + "</p>";
  return markup + "</div>";
}

}  // namespace

std::vector<Row> with_capitals(std::vector<Row> rows) {
  for (std::string& heading : rows.at(0)) {
    const std::string word = heading.substr(0, heading.find_first_of(" '"));
    if (word.size() > 1 && word.find_first_not_of("abcdefghijklmnopqrstuvwxyz") == std::string::npos)
      heading[0] = static_cast<char>(heading[0] - 'a' + 'A');
  }
  return rows;
}

void Page::add(const std::string& markup) {
  if (!heading_.empty()) {
    ++sections_;
    contents_ += fmt::format("<a href=\"#section-{}\">{}</a>\n", sections_, escaped(heading_));
    body_.push_back(fmt::format("<h2 id=\"section-{}\">{}</h2>\n", sections_, escaped(heading_)));
    heading_.clear();
  }
  body_.push_back(markup + "\n");
}

void Page::paragraph(const std::string& text) {
  if (!text.empty()) add("<p>" + escaped(text) + "</p>");
}

void Page::warnings(const std::vector<std::string>& texts) {
  const auto lines_of = [](const std::string& text) {
    std::vector<std::string> lines = split(text, '\n');
    std::transform(lines.begin(), lines.end(), lines.begin(),
                   [](const std::string& line) { return escaped(line); });
    return join(lines, "<br>");
  };
  std::string items;
  for (const std::string& text : texts) items += "<li>" + lines_of(text) + "</li>\n";
  if (!items.empty()) add("<ul class=\"warnings\">\n" + items + "</ul>");
}

void Page::table(const std::string& caption, const std::vector<Row>& rows, const std::string& footnote) {
  if (rows.size() < 2) return;
  std::vector<bool> used(rows[0].size());
  for (std::size_t i = 1; i < rows.size(); ++i) {
    for (std::size_t k = 0; k < std::min(rows[i].size(), used.size()); ++k)
      used[k] = used[k] || !rows[i][k].empty();
  }
  paper::Table table{caption, std::vector<Row>(rows.size()), footnote};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t k = 0; k < used.size(); ++k) {
      if (used[k]) table.rows[i].push_back(k < rows[i].size() ? rows[i][k] : "");
    }
  }
  if (table.rows[0].empty()) return;
  for (const paper::TablePart& part : paper::lay_out(table)) add(table_markup(part, report_.tables.size() + 1));
  report_.tables.push_back(std::move(table));
}

/// Only small letters, digits and hyphens, so that names stay distinct where the file system ignores case.
std::string Page::file_name(const std::string& name) {
  std::string stem;
  for (const char c : to_lower(name)) {
    const bool plain = (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9');
    if (stem.size() < 80 && (plain || (!stem.empty() && stem.back() != '-'))) stem += plain ? c : '-';
  }
  if (stem.ends_with('-')) stem.pop_back();
  std::string unique = stem;
  for (int copy = 2; !names_.insert(unique).second; ++copy) unique = fmt::format("{}-{}", stem, copy);
  return unique + ".svg";
}

void Page::figure(Figure figure) {
  std::erase_if(figure.panels, [](const Panel& panel) { return panel.empty(); });
  std::vector<Panel> panels = std::exchange(figure.panels, {});
  const std::size_t each =
      figure.columns * static_cast<std::size_t>(std::max(kSqueeze * kTallestPanels / figure.panel_height, 1.0));
  for (std::size_t first = 0; first < panels.size(); first += each) {
    Figure part = figure;
    if (first > 0) part.caption += " Continued.";
    for (std::size_t k = first; k < std::min(first + each, panels.size()); ++k)
      part.panels.push_back(std::move(panels[k]));
    const std::size_t rows = (part.panels.size() + part.columns - 1) / part.columns;
    part.panel_height = std::min(part.panel_height, kTallestPanels / static_cast<double>(rows));
    draw(std::move(part));
  }
}

void Page::draw(Figure figure) {
  for (const Panel& panel : figure.panels) {
    const auto is_thinned = [&](const Mark& mark) {
      return mark.style == Style::dots && mark.points.count() > panel.most_dots;
    };
    if (std::none_of(panel.marks.begin(), panel.marks.end(), is_thinned)) continue;
    figure.caption += " Dense points are thinned; isolated ones are all drawn.";
    break;
  }
  const std::string name = file_name(figure.name);
  report_.figures.emplace_back(name, "");
  add(fmt::format("\n<figcaption><b>Figure {}.</b> {} <span class=\"file\">figures/{}</span></figcaption></figure>",
                  report_.figures.size(), escaped(figure.caption), name));
  for (const Panel& panel : figure.panels) {
    for (const Mark& mark : panel.marks) waiting_points_ += mark.points.x.size();
  }
  waiting_.push_back({std::move(figure), report_.figures.size() - 1, body_.size() - 1});
  if (waiting_points_ > kMostWaitingPoints || waiting_.size() == kMostWaiting) draw_waiting();
}

void Page::draw_waiting() {
  parallel_for(waiting_.size(), [&](std::size_t k) {
    auto& [figure, number, piece] = waiting_[k];
    const std::string svg = draw_figure(std::move(figure), title_);
    report_.figures[number].second = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" + svg + "\n";
    body_[piece].insert(0, "<figure>" + svg);
  });
  waiting_.clear();
  waiting_points_ = 0;
}

void Page::figures(const Figure& whole, std::size_t panels_each) {
  std::vector<Figure> parts;
  for (const Panel& panel : whole.panels) {
    if (panel.empty()) continue;
    if (parts.empty() || parts.back().panels.size() == panels_each)
      parts.push_back({whole.name, whole.caption, whole.columns, whole.panel_height, {}, whole.colour_scale});
    parts.back().panels.push_back(panel);
  }
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (parts.size() > 1) {
      parts[k].name += fmt::format("-{}", k + 1);
      parts[k].caption += fmt::format(" Part {} of {}.", k + 1, parts.size());
    }
    figure(std::move(parts[k]));
  }
}

HtmlReport Page::finish() {
  draw_waiting();
  report_.page =
      fmt::format("{0}<title>{1}</title>\n</head>\n<body>\n<h1>{1}</h1>\n<nav>{2}</nav>\n{3}</body>\n</html>\n",
                  kHead, escaped(title_), contents_, fmt::join(body_, ""));
  report_.title = title_;
  return std::move(report_);
}

}  // namespace biophase::html

namespace biophase {

std::vector<std::string> figures_named_in(std::string_view page) {
  constexpr std::string_view kMark = R"(<span class="file">figures/)";
  std::vector<std::string> names;
  for (std::size_t at = page.find(kMark); at != std::string_view::npos; at = page.find(kMark)) {
    page.remove_prefix(at + kMark.size());
    const std::string_view stem = page.substr(0, page.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-"));
    names.push_back(std::string(stem) + ".svg");
  }
  return names;
}

}  // namespace biophase
