// $THETA, $OMEGA and $SIGMA
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/limits.h"
#include "core/text.h"
#include "data/nonmem/fields.h"
#include "study/nmtran/read_records.h"

namespace biophase::nmtran {
namespace {

/// A value, or several in brackets, with the options that stand in or after them.
struct Group {
  std::vector<std::optional<double>> numbers;  // one that is left out between commas is empty
  std::vector<std::string> options;
  std::string label;
  const Line* line = nullptr;

  bool has(const char* option) const { return std::ranges::count(options, option) > 0; }
};

/// Such a record as groups, and the options that have a list of their own, as BLOCK(2) does.
class ValueScanner {
 public:
  ValueScanner(const Record& record, std::string_view names) : record_(record), names_(words_of(names)) {
    for (const Line& line : record.lines) {
      std::string text = line.text;
      for (const std::string mark : {"(", ")", ",", "="}) text = replace_all(text, mark, fmt::format(" {} ", mark));
      for (const std::string& word : split(text, ' ')) {
        const std::size_t end = to_upper(word).find("FIX");  // of the number in "0FIX"
        if (end != std::string::npos && end > 0 && number_in(word.substr(0, end))) {
          words_.emplace_back(word.substr(0, end), &line);
          words_.emplace_back(word.substr(end), &line);
        } else if (!word.empty() && word != "&") {
          words_.emplace_back(word, &line);
        }
      }
    }
    while (at_ < words_.size()) next();
    if (!waiting_.empty()) loose = waiting_;
  }

  std::vector<Group> groups;
  std::map<std::string, std::vector<std::string>> lists;
  std::vector<std::string> loose;  // options of a record without values

 private:
  [[noreturn]] void fail(const std::string& why) const {
    throw InputError(words_[std::min(at_, words_.size() - 1)].second->where, why);
  }
  bool sees(const char* word, std::size_t ahead = 0) const {
    return at_ + ahead < words_.size() && words_[at_ + ahead].first == word;
  }

  static std::optional<double> number_in(const std::string& word) {
    if (find_name({"INF", "+INF", "INFINITY", "-INF", "-INFINITY"}, word))
      return word[0] == '-' ? -kInfinity : kInfinity;
    return word == "+" || word == "-" ? std::nullopt : parse_fortran_number(word);
  }

  std::string option_at() const {
    const std::optional<std::size_t> found = find_abbreviated(names_, words_[at_].first);
    if (!found)
      fail(
          fmt::format("'{}' is neither a number nor an option that ${} supports", words_[at_].first, record_.name));
    return names_[*found];
  }

  Group& add_group() {
    groups.push_back({{}, std::exchange(waiting_, {}), std::exchange(label_, ""), words_[at_].second});
    return groups.back();
  }

  void read_brackets() {
    Group& group = add_group();

    for (++at_; !sees(")"); ++at_) {
      if (at_ == words_.size() || sees("(")) fail("a '(' here is never closed");
      if (sees(",")) {
        if (sees(",", 1) || words_[at_ - 1].first == "(") group.numbers.emplace_back();
      } else if (const std::optional<double> number = number_in(words_[at_].first)) {
        group.numbers.push_back(number);
      } else {
        group.options.push_back(option_at());
      }
    }
    group.line = words_[at_++].second;
  }

  void read_option() {
    const std::string name = option_at();
    const bool has_list = sees("(", 1) && find_name({"BLOCK", "DIAGONAL", "SAME", "VALUES", "NAMES"}, name);
    at_ += name.starts_with("NUM") && sees("=", 1) ? 3 : 1;
    if (!has_list) return (groups.empty() ? waiting_ : groups.back().options).push_back(name);
    std::vector<std::string>& list = lists[name];
    for (++at_; !sees(")"); ++at_) {
      if (at_ == words_.size()) fail("a '(' here is never closed");
      if (!sees(",")) list.push_back(words_[at_].first);
    }
    ++at_;
  }

  void repeat_last(double times) {
    if (groups.empty() || times < 1 ||
        static_cast<double>(groups.size()) + times > limits::kParameters * limits::kParameters)
      fail("this repeats nothing, or too often");
    const Group last = groups.back();
    groups.insert(groups.end(), static_cast<std::size_t>(times) - 1, last);
  }

  void next() {
    const std::string& word = words_[at_].first;
    const bool repeats =
        (word[0] == 'x' || word[0] == 'X') && at_ > 0 && words_[at_ - 1].first == ")" && !sees("=", 1);
    if (sees(",")) {
      ++at_;
    } else if (sees("(")) {
      read_brackets();
    } else if (repeats) {
      if (word.size() == 1 && at_ + 1 < words_.size()) ++at_;
      repeat_last(parse_number(words_[at_].first.substr(word.size() == 1 ? 0 : 1)).value_or(0));
      ++at_;
    } else if (const std::optional<double> number = number_in(word)) {
      add_group().numbers.push_back(number);
      ++at_;
    } else if (sees("=", 1) && !to_upper(word).starts_with("NUMBERP") && !equal_ignoring_case(word, "NUMPTS")) {
      label_ = word;
      at_ += 2;
    } else {
      read_option();
    }
  }

  const Record& record_;
  std::vector<std::string> names_;
  std::vector<std::pair<std::string, const Line*>> words_;
  std::size_t at_ = 0;
  std::vector<std::string> waiting_;
  std::string label_;
};

/// A comment names a value only if that is alone on its line, among these.
std::vector<Label> labels_of(const std::vector<const Group*>& groups, const ValueScanner& scanner) {
  const auto names = scanner.lists.find("NAMES");
  std::vector<Label> labels;
  for (const Group* group : groups) {
    const bool alone = std::ranges::count(groups, group->line, &Group::line) == 1;
    const bool is_listed = names != scanner.lists.end() && labels.size() < names->second.size();
    labels.push_back({is_listed ? names->second[labels.size()] : group->label, alone ? group->line->comment : "",
                      group->line->where});
  }
  return labels;
}

Theta theta_of(const Group& group) {
  constexpr double kNoBound = 1e6;
  const auto fail = [&](const char* why) { throw InputError(group.line->where, why); };
  const std::vector<std::optional<double>>& numbers = group.numbers;
  if (numbers.empty() || numbers.size() > 3) fail("a THETA is a value, (lower, value) or (lower, value, upper)");
  Theta theta;
  if (numbers.size() > 1 && numbers[0] && numbers[0] != -kNoBound) theta.lower = numbers[0].value();
  if (numbers.size() == 3 && numbers[2] && numbers[2] != kNoBound) theta.upper = numbers[2].value();
  theta.init = numbers[numbers.size() == 1 ? 0 : 1].value_or((theta.lower + theta.upper) / 2);
  theta.fixed = group.has("FIXED") || theta.lower == theta.upper;
  if (!std::isfinite(theta.init)) fail("this THETA needs an initial value");
  if (!theta.fixed && (theta.init < theta.lower || theta.init > theta.upper))
    fail("this THETA starts outside its bounds");
  return theta;
}

std::size_t count_in(const ValueScanner& scanner, const char* option, std::size_t otherwise,
                     const SourceLocation& where) {
  const auto found = scanner.lists.find(option);
  if (found == scanner.lists.end()) return otherwise;
  const double count = found->second.size() == 1 ? parse_number(found->second[0]).value_or(0) : 0;
  if (count < 1 || count > limits::kParameters || count != std::round(count))
    throw InputError(where, fmt::format("{} needs a count from 1 to {}", option, limits::kParameters));
  return static_cast<std::size_t>(count);
}

/// From SDs, correlations or a Cholesky factor.
std::vector<double> as_covariances(const std::vector<double>& given, std::size_t n, const Group& options) {
  const auto at = [&](std::size_t i, std::size_t j) { return given[i * (i + 1) / 2 + j]; };
  const bool has_sds = options.has("SD") || options.has("STANDARD");
  const auto sd = [&](std::size_t i) { return has_sds ? at(i, i) : std::sqrt(at(i, i)); };
  std::vector<double> values;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      double product = 0;
      for (std::size_t k = 0; k <= j; ++k) product += at(i, k) * at(j, k);
      const double plain = i == j ? (has_sds ? sd(i) * sd(i) : at(i, i))
                                  : at(i, j) * (options.has("CORRELATION") ? sd(i) * sd(j) : 1);
      values.push_back(options.has("CHOLESKY") ? product : plain);
    }
  }
  return values;
}

void add_block(BlockMatrix::Block block, const std::vector<Label>& labels, BlockMatrix& matrix) {
  block.first = matrix.size();
  for (std::size_t k = 0; k < block.size; ++k) {
    const double variance = block.values[k * (k + 3) / 2];
    if (!(variance >= 0) || std::isinf(variance))
      throw InputError(labels[k].where, "a variance must be a number from 0 on");
  }
  if (!std::ranges::all_of(block.values, [](double value) { return std::isfinite(value); }))
    throw InputError(labels[0].where, "a covariance must be a finite number");
  if (block.first + block.size > limits::kParameters)
    throw InputError(labels[0].where, fmt::format("the matrix has more than {} rows", limits::kParameters));
  matrix.blocks.push_back(std::move(block));
  matrix.labels.insert(matrix.labels.end(), labels.begin(), labels.end());
}

void add_copies(const Record& record, const ValueScanner& scanner, BlockMatrix& matrix) {
  if (matrix.blocks.empty() ||
      count_in(scanner, "BLOCK", matrix.blocks.back().size, record.where) != matrix.blocks.back().size ||
      !scanner.groups.empty())
    throw InputError(record.where, "SAME has no values, and needs a block of its own size before it");
  BlockMatrix::Block block = matrix.blocks.back();
  block.same = true;
  const std::size_t times = count_in(scanner, "SAME", 1, record.where);
  const bool has_name = times == 1 && block.size == 1 && !record.lines.empty();
  for (std::size_t k = 0; k < times; ++k)
    add_block(block, std::vector(block.size, Label{"", has_name ? record.lines.front().comment : "", record.where}),
              matrix);
}

void add_whole_block(const Record& record, const ValueScanner& scanner, const Group& options, BlockMatrix& matrix) {
  const std::size_t n = count_in(scanner, "BLOCK", 0, record.where);
  std::vector<double> given;
  std::vector<const Group*> diagonal;
  for (const Group& group : scanner.groups) {
    for (const std::optional<double>& number : group.numbers) {
      if (given.size() == diagonal.size() * (diagonal.size() + 3) / 2) diagonal.push_back(&group);
      given.push_back(number.value_or(kMissing));
    }
  }
  std::vector<Label> labels = labels_of(diagonal, scanner);
  if (const auto two = scanner.lists.find("VALUES");
      two != scanner.lists.end() && two->second.size() == 2 && given.empty()) {
    const auto names = scanner.lists.find("NAMES");
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j <= i; ++j)
        given.push_back(parse_fortran_number(two->second[i == j ? 0 : 1]).value_or(kMissing));
      labels.push_back(
          {names != scanner.lists.end() && i < names->second.size() ? names->second[i] : "", "", record.where});
    }
  }
  if (n == 0 || given.size() != n * (n + 1) / 2)
    throw InputError(record.where,
                     fmt::format("BLOCK({}) needs {} values, and has {}", n, n * (n + 1) / 2, given.size()));
  add_block({0, n, as_covariances(given, n, options), options.has("FIXED")}, labels, matrix);
}

}  // namespace

void read_thetas(const Record& record, std::vector<Theta>& thetas, Findings& findings) {
  const ValueScanner scanner(record, "FIXED UNINT NAMES NOABORT ABORT NOABORTFIRST NUMBERPOINTS NUMBERPTS NUMPTS");
  std::vector<const Group*> groups;
  for (const Group& group : scanner.groups) groups.push_back(&group);
  if (thetas.size() + groups.size() > limits::kParameters)
    throw InputError(record.where, fmt::format("there are more than {} THETAs", limits::kParameters));
  const std::vector<Label> labels = labels_of(groups, scanner);
  for (std::size_t k = 0; k < groups.size(); ++k) {
    Theta& theta = thetas.emplace_back();
    findings.attempt([&] { theta = theta_of(*groups[k]); });
    theta.label = labels[k];
  }
}

void read_matrix(const Record& record, BlockMatrix& matrix) {
  const ValueScanner scanner(
      record, "FIXED UNINT BLOCK DIAGONAL SAME VALUES NAMES SD STANDARD VARIANCE CORRELATION COVARIANCE CHOLESKY");
  Group all{{}, scanner.loose, ""};
  for (const Group& group : scanner.groups)
    all.options.insert(all.options.end(), group.options.begin(), group.options.end());
  if (all.has("SAME") || scanner.lists.contains("SAME")) return add_copies(record, scanner, matrix);
  if (all.has("BLOCK") || scanner.lists.contains("BLOCK")) return add_whole_block(record, scanner, all, matrix);
  std::vector<const Group*> groups;
  for (const Group& group : scanner.groups) groups.insert(groups.end(), group.numbers.size(), &group);
  if (groups.size() > limits::kParameters ||
      groups.size() != count_in(scanner, "DIAGONAL", groups.size(), record.where))
    throw InputError(record.where,
                     fmt::format("${} has too many values, or not as many as DIAGONAL says", record.name));
  const std::vector<Label> labels = labels_of(groups, scanner);
  auto label = labels.begin();
  for (const Group& group : scanner.groups) {
    for (const std::optional<double>& number : group.numbers)
      add_block({0, 1, as_covariances({number.value_or(kMissing)}, 1, group), group.has("FIXED")}, {*label++},
                matrix);
  }
}

}  // namespace biophase::nmtran
