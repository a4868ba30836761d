#include <stochata/io/input/cell.hpp>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>

namespace stochata {
namespace {

constexpr std::string_view no_break_space = "\u00A0";

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view take_digits(std::string_view& text, std::size_t most = SIZE_MAX) {
  const std::size_t length = std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
  const std::string_view digits = text.substr(0, std::min(length, most));
  text.remove_prefix(digits.size());
  return digits;
}

/// A field of a date, or -1.
int take_field(std::string_view& text, std::size_t most_digits) {
  return static_cast<int>(plain_number(take_digits(text, most_digits)).value_or(-1));
}

std::optional<double> clock_seconds(std::string_view text) {
  const int hour = take_field(text, 2), minute = take(text, ":") ? take_field(text, 2) : -1;
  double second = take(text, ":") ? take_field(text, 2) : 0;
  if (hour < 0 || hour > 24 || minute < 0 || minute > 59 || second < 0 || second > 60) return std::nullopt;
  if (take(text, ".") || take(text, ",")) second += plain_number("0." + std::string(take_digits(text))).value_or(0);
  second += 3600 * hour + 60 * minute;

  text = trimmed(text);
  if (text.empty() || text == "Z" || text == "UTC") return second;
  const int sign = take(text, "+") ? 1 : take(text, "-") ? -1 : 0, zone_hours = take_field(text, 2);
  take(text, ":");
  const int zone_minutes = text.empty() ? 0 : take_field(text, 2);
  if (sign == 0 || zone_hours < 0 || zone_minutes < 0 || !text.empty()) return std::nullopt;
  return second - sign * (3600 * zone_hours + 60 * zone_minutes);
}

}  // namespace

std::string_view trimmed(std::string_view text) {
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

std::optional<double> plain_number(std::string_view text) {
  if (take(text, "+") && text.starts_with('-')) return std::nullopt;
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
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

std::optional<double> iso_seconds(std::string_view text) {
  if (text.size() < 8 || (text[4] != '-' && text[4] != '/')) return std::nullopt;
  const std::string_view dash = text.substr(4, 1);
  const int year = take_field(text, 4), month = take(text, dash) ? take_field(text, 2) : -1;
  const int day = take(text, dash) ? take_field(text, 2) : -1;
  if (year < 0 || month < 0 || day < 0) return std::nullopt;
  const auto date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  const double midnight = 86400.0 * std::chrono::sys_days(date).time_since_epoch().count();
  if (text.empty()) return midnight;
  const auto clock = take(text, "T") || take(text, " ") ? clock_seconds(text) : std::nullopt;
  return clock ? std::optional(midnight + *clock) : std::nullopt;
}

}  // namespace stochata
