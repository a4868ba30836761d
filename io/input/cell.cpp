#include <stochata/io/input/cell.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include <stochata/base/number_text.hpp>

namespace stochata {

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view no_break_space = "\u00A0";
  while (take(text, " ") || take(text, "\t") || take(text, no_break_space)) continue;
  while (text.ends_with(' ') || text.ends_with('\t') || text.ends_with(no_break_space)) {
    text.remove_suffix(text.ends_with(no_break_space) ? no_break_space.size() : 1);
  }
  return text;
}

std::string folded(std::string_view name) {
  std::string result;
  for (const char c : trimmed(name)) {
    if (c != ' ' && c != '.' && c != '-' && c != '_') result += c >= 'A' && c <= 'Z' ? char(c - 'A' + 'a') : c;
  }
  return result;
}

std::string_view take_word(Words& words) {
  const std::string_view word = words.substr(0, words.find(' '));
  words.remove_prefix(std::min(word.size() + 1, words.size()));
  return word;
}

bool is_named(std::string_view name, Words words) {
  for (const std::string wanted = folded(name); !words.empty();) {
    if (take_word(words) == wanted) return true;
  }
  return false;
}

bool has_word(std::string_view name, Words words) {
  // Words end at a mark or a digit, and before a capital that follows a small letter.
  for (std::size_t start = 0, end = 1; start < name.size(); start = end++) {
    if (!is_letter(name[start])) continue;
    while (end < name.size() && is_letter(name[end]) && !(name[end - 1] >= 'a' && name[end] < 'a')) ++end;
    if (is_named(name.substr(start, end - start), words)) return true;
  }
  return false;
}

std::string tidy_name(std::string_view name) {
  const bool as_real =
      !name.empty() && is_digit(name[0]) && (name.find('.') != name.npos || name.find('+') != name.npos);
  const double number = as_real ? plain_number(name).value_or(0.5) : 0.5;
  return number == std::floor(number) && number < 0x1p53 ? std::to_string(std::llround(number)) : std::string(name);
}

bool has_name(std::span<const std::string> cells, Words words) {
  return std::ranges::any_of(cells, [&](const std::string& cell) { return is_named(cell, words); });
}

std::string csv_cell(std::string_view text) {
  std::string cell;
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c == '\n' || c == '\r' ? ' ' : c);
  return text.find_first_of(",\"{") != text.npos ? '"' + cell + '"' : cell;
}

std::optional<double> plain_number(std::string_view text) {
  if (take(text, "+") && text.starts_with('-')) return std::nullopt;
  double value = 0;
  const auto [end, error] = read_number(text, value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value + 0.0;  // no negative zero
}

std::optional<double> local_number(std::string_view text, char decimal) {
  std::string plain = take(text, "-") || take(text, "\u2212") ? "-" : "";
  const std::string_view first = take_digits(text);
  plain += first;
  const bool may_group = !first.empty() && first.size() <= 3 && first[0] != '0';
  for (const std::string_view mark : {decimal == '.' ? "," : ".", " ", "'", "\u00A0", "\u202F", "\u2019"}) {
    if (!may_group || !text.starts_with(mark)) continue;
    while (take(text, mark)) {
      const std::string_view group = take_digits(text);
      if (group.size() != 3) return std::nullopt;
      plain += group;
    }
    break;
  }
  if (take(text, std::string_view(&decimal, 1))) {
    if (decimal == ',' && (text.empty() || !is_digit(text[0]))) return std::nullopt;
    plain += '.';
  }
  return text.find('.') == text.npos ? plain_number(plain.append(text)) : std::nullopt;
}

bool is_number(std::string_view text) { return local_number(text, '.') || local_number(text, ','); }

bool is_missing(std::string_view text) {
  constexpr auto marks = std::to_array<std::string_view>({"", "NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan",
                                                          "NAN", "NaT", "null", "NULL", "None", "none", "-", "."});
  const bool sheet_error = text.starts_with('#') && text.size() < 9 && (text.ends_with('!') || text == "#NAME?");
  return sheet_error || (text.size() < 5 && std::ranges::find(marks, text) != marks.end());
}

}  // namespace stochata
