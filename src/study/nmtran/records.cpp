#include "study/nmtran/records.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "core/limits.h"
#include "core/text.h"
#include "io/files.h"

namespace biophase::nmtran {
namespace {

namespace fs = std::filesystem;

constexpr int kDeepestInclude = 5;

std::optional<std::string> record_name(const std::string& word) {
  static const std::vector<std::string> kNames = split(
      "PROBLEM,INPUT,DATA,SUBROUTINES,MODEL,PK,PRED,ERROR,DES,MIX,THETA,OMEGA,SIGMA,PRIOR,THETAP,THETAPV,OMEGAP,"
      "OMEGAPD,SIGMAP,SIGMAPD,ESTIMATION,COVARIANCE,TABLE,SIMULATION,MSFI,ABBREVIATED,SIZES,SCATTERPLOTS,WARNINGS,"
      "CONTR,ETAS,PHIS,ANNEAL,TOL,DEFAULT,INCLUDE,INFN,BIND,INDEXES,SUPERPROBLEM,LEVEL,DESIGN,AES,AESINITIAL,"
      "NONPARAMETRIC,CHAIN,OMIT,THETAI,THETAR,RCOV,RCOVI,TTDF,OLKJDF,SLKJDF,OVARF,SVARF",
      ',');
  static const std::map<std::string, std::string> kAliases{{"INFILE", "DATA"},
                                                           {"SUBS", "SUBROUTINES"},
                                                           {"THETAS", "THETA"},
                                                           {"THTA", "THETA"},
                                                           {"OMEGAS", "OMEGA"},
                                                           {"SIGMAS", "SIGMA"},
                                                           {"ESTM", "ESTIMATION"},
                                                           {"ESTIMATE", "ESTIMATION"},
                                                           {"COVR", "COVARIANCE"},
                                                           {"SIML", "SIMULATION"},
                                                           {"SIMULATE", "SIMULATION"},
                                                           {"TABLES", "TABLE"},
                                                           {"SCATTERS", "SCATTERPLOTS"},
                                                           {"SCATTERGRAMS", "SCATTERPLOTS"},
                                                           {"THI", "THETAI"},
                                                           {"THR", "THETAR"},
                                                           {"INPT", "INPUT"},
                                                           {"ERRORS", "ERROR"}};
  if (const std::optional<std::size_t> found = find_abbreviated(kNames, word)) return kNames[*found];
  const auto alias = kAliases.find(to_upper(word));
  return alias != kAliases.end() ? std::optional(alias->second) : std::nullopt;
}

std::size_t count_letters(std::string_view text) {
  return static_cast<std::size_t>(std::ranges::find_if(text, [](unsigned char c) { return std::isalpha(c) == 0; }) -
                                  text.begin());
}

class RecordSplitter {
 public:
  RecordSplitter(fs::path folder, std::set<fs::path>& files, Findings& findings)
      : folder_(std::move(folder)), files_(files), findings_(findings) {}

  void read(const std::string& text, const std::string& file, int depth) {
    if ((size_ += text.size()) > limits::kStreamBytes)
      throw InputError(
          {file}, fmt::format("the control stream is larger than the limit of {} MB", limits::kStreamBytes >> 20U));
    int number = 0;
    for (const std::string& line : split(text, '\n')) add(line, {file, ++number}, depth);
  }

  std::vector<Record> records;

 private:
  void add(std::string_view text, const SourceLocation& where, int depth) {
    const std::size_t mark = text.starts_with('"') ? std::string_view::npos : text.find(';');
    Line line{replace_all(std::string(trim(text.substr(0, mark))), "\xC2\xA0", " "),
              mark == std::string_view::npos ? "" : one_line(trim(text.substr(mark + 1))), where};
    std::ranges::replace(line.text, '\t', ' ');
    std::erase(line.text, '\x1A');
    const bool starts = line.text.starts_with('$');
    const std::string word =
        line.text.substr(starts ? 1 : 0, count_letters(std::string_view(line.text).substr(starts ? 1 : 0)));
    const std::string rest(trim(std::string_view(line.text).substr(word.size() + (starts ? 1 : 0))));
    if (starts ? record_name(word) == "INCLUDE"
               : equal_ignoring_case(word, "INCLUDE") && line.text.find(' ') == word.size() &&
                     !rest.starts_with('=') && !records.empty() && records.back().name != "PROBLEM")
      return include(rest, where, depth);
    if (starts) {
      const std::optional<std::string> name = record_name(word);
      if (!name) findings_.refuse(where, fmt::format("${} is no record of NM-TRAN's", word));
      records.push_back({name.value_or(""), where, {}});
      line.text = rest;
    }
    if (!records.empty() && (!line.text.empty() || !line.comment.empty()))
      records.back().lines.push_back(std::move(line));
  }

  void include(std::string name, const SourceLocation& where, int depth) {
    std::erase_if(name, [](char c) { return c == '"' || c == '\''; });
    if (to_lower(name).ends_with("nonmem_reserved_general")) return;  // it only declares names
    const fs::path path = folder_ / as_on_disk(folder_, name);
    std::error_code ignored;
    if (depth == kDeepestInclude || !fs::is_regular_file(path, ignored))
      return findings_.refuse(where, depth == kDeepestInclude
                                         ? "files are included too deeply"
                                         : fmt::format("there is no file '{}' to include", name));
    files_.insert(path);
    read(read_text(path), path.string(), depth + 1);
  }

  fs::path folder_;
  std::set<fs::path>& files_;
  Findings& findings_;
  std::size_t size_ = 0;
};

}  // namespace

std::string to_upper(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return result;
}

bool is_control_stream(std::string_view text) {
  for (std::size_t at = text.find('$'); at != std::string_view::npos; at = text.find('$', at + 1)) {
    const std::size_t before = at == 0 ? std::string_view::npos : text.find_last_not_of(" \t", at - 1);
    const std::string_view word = text.substr(at + 1, count_letters(text.substr(at + 1, 8)));
    if ((before == std::string_view::npos || text[before] == '\n') && find_abbreviated({"PROBLEM", "INPUT"}, word))
      return true;
  }
  return false;
}

std::vector<Record> split_records(const std::string& text, const fs::path& file, const fs::path& folder,
                                  std::set<fs::path>& files, Findings& findings) {
  RecordSplitter splitter(folder, files, findings);
  splitter.read(text, file.string(), 0);
  return std::move(splitter.records);
}

std::optional<std::size_t> find_abbreviated(const std::vector<std::string>& names, std::string_view word) {
  if (const std::optional<std::size_t> exact = find_name(names, word)) return exact;
  for (std::size_t k = 0; k < names.size() && word.size() >= 3; ++k) {
    if (equal_ignoring_case(std::string_view(names[k]).substr(0, word.size()), word)) return k;
  }
  return std::nullopt;
}

std::string as_on_disk(const fs::path& folder, std::string path) {
  std::ranges::replace(path, '\\', '/');
  fs::path found;
  std::error_code ignored;
  for (const fs::path& part : fs::path(path)) {
    const fs::path above = folder / found;
    std::vector<fs::path> alike;
    if (!fs::exists(above / part, ignored)) {
      for (const fs::directory_entry& entry : fs::directory_iterator(above.empty() ? "." : above, ignored)) {
        if (equal_ignoring_case(entry.path().filename().string(), part.string()))
          alike.push_back(entry.path().filename());
      }
    }
    found /= alike.size() == 1 ? alike.front() : part;
  }
  return found.string();
}

}  // namespace biophase::nmtran
