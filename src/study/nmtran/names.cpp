#include "study/nmtran/names.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "core/text.h"
#include "study/nmtran/options.h"

namespace biophase::nmtran {
namespace {

bool is_word_letter(unsigned char c) { return c < 0x80 && (std::isalnum(c) != 0 || c == '_'); }
bool has_letter_first(const std::string& word) {
  return !word.empty() && std::isalpha(static_cast<unsigned char>(word[0])) != 0;
}

/// "3", "TH3" or "ETA"; or a tag of PDx-Pop's for the kind of variance, such as "[P]".
bool is_numbering(const std::string& word) {
  const std::string stem = word.substr(0, word.find_last_not_of("0123456789") + 1);
  return stem.empty() ||
         (find_name(words_of("TH THETA OM OMEGA ETA SI SG SIGMA EPS"), stem) && stem.size() < word.size());
}

}  // namespace

std::string name_in_comment(const std::string& comment) {
  std::string text = comment.substr(0, comment.find('~'));
  for (const char* tag : {"[P]", "[A]", "[F]", "[p]", "[a]", "[f]"}) text = replace_all(text, tag, " ");
  for (const char* array : {"THETA(", "OMEGA(", "SIGMA(", "ETA(", "EPS("}) {
    const std::size_t at = to_upper(text).find(array);
    const std::size_t end =
        at == std::string::npos ? at : text.find_first_not_of("0123456789, ", text.find('(', at) + 1);
    if (end != std::string::npos && text[end] == ')') text.erase(at, end + 1 - at);
  }
  std::vector<std::string> words;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto end = static_cast<std::size_t>(
        std::find_if_not(text.begin() + static_cast<std::ptrdiff_t>(at), text.end(), is_word_letter) -
        text.begin());
    std::string word = text.substr(at, end - at);
    if (words.empty())
      word.erase(0, word.find('_') <= word.find_first_not_of("0123456789") ? word.find('_') + 1 : 0);
    if (!word.empty() && !(words.empty() && is_numbering(word))) words.push_back(word);
    at = end;
    // A unit or a remark follows the name, but the bracket of LN(V) is part of it.
    const bool is_function = !word.empty() && find_name({"LN", "LOG", "LOGIT", "IIV", "BSV", "IOV", "VAR"}, word) &&
                             text.substr(at).starts_with('(');
    const bool ends = text.substr(at).starts_with("- ") ||
                      (at < text.size() && std::string_view(";,([=:)]").find(text[at]) != std::string_view::npos);
    if (!words.empty() && ends && !is_function) break;
  }
  if (words.empty() || !has_letter_first(words[0])) return "";
  const bool is_symbol = words[0].size() > 1 && words[0] == to_upper(words[0]);
  if (words.size() > 3) words.resize(is_symbol ? 1 : 0);
  return join(words, "_").substr(0, 40);
}

bool NameBook::is_free(const std::string& name) const { return !name.empty() && !taken_.contains(to_lower(name)); }

void NameBook::reserve(const std::string& name) { taken_.insert(to_lower(name)); }

std::string NameBook::take(const std::vector<std::string>& choices) {
  const auto found = std::ranges::find_if(choices, [&](const std::string& name) { return is_free(name); });
  std::string name = found != choices.end() ? *found : "";
  for (int k = 2; !is_free(name); ++k) name = fmt::format("{}_{}", choices.back(), k);
  reserve(name);
  return name;
}

NameBook names_of_data(const Problem& problem) {
  NameBook book;
  for (const std::string& name : words_of("ID TIME DV MDV EVID CMT MIXNUM null")) book.reserve(name);
  for (const DataItem& item : problem.items) {
    if (!item.dropped) book.reserve(item.column);
  }
  return book;
}

std::vector<std::string> take_state_names(const std::vector<std::string>& compartments, NameBook& book) {
  std::vector<std::string> names;
  for (const std::string& given : compartments) {
    std::string name = to_lower(given);
    std::ranges::replace_if(
        name, [](char c) { return !is_word_letter(static_cast<unsigned char>(c)); }, '_');
    const std::string numbered = fmt::format("amount{}", names.size() + 1);
    names.push_back(has_letter_first(name) ? book.take({name, name + "_amount"}) : book.take({numbered}));
  }
  return names;
}

}  // namespace biophase::nmtran
