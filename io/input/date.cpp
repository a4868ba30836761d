#include <stochata/io/input/date.hpp>

#define ONLY_C_LOCALE 1  // months have English names, whatever the process's locale
#include <date/date.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/coded_texts.hpp>

namespace stochata {
namespace {

/// The value of some digits, or -1 if there are none or more than `most`.
int value_of(std::string_view digits, std::size_t most) {
  int value = -1;
  if (digits.size() <= most) std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return value;
}

double seconds_of(date::sys_days day) { return seconds_a_day * day.time_since_epoch().count(); }

/// The words and numbers of a date, without the marks between them.
struct DateFields {
  std::string text;    ///< each followed by a space
  std::string shape;   ///< for each: Y for four digits, n for one or two, b for a word, and ? for any other
  std::string joints;  ///< the marks

  explicit DateFields(std::string_view rest) {
    while (!rest.empty() && shape.size() < 5) {
      const std::string_view digits = take_digits(rest), word = digits.empty() ? take_letters(rest) : "";
      if (!digits.empty()) take(rest, "st") || take(rest, "nd") || take(rest, "rd") || take(rest, "th");
      text.append(digits).append(folded(word) == "sept" ? "sep" : word).push_back(' ');
      shape += digits.size() == 4 ? 'Y' : !word.empty() ? 'b' : digits.empty() || digits.size() > 2 ? '?' : 'n';
      const std::string_view joint = rest.substr(0, rest.find_first_not_of("-/., \u00A0"));
      joints += joint, rest.remove_prefix(joint.size());
    }
  }
};

/// Works out the format of a date without a time of day, and has the library read it.
std::optional<double> parse_day(std::string_view text, std::optional<DateOrder> order) {
  if (text.find('W', 4) < 6 && is_digit(text[0])) return week_seconds(text, WeekSystem::iso);
  auto [fields, shape, joints] = DateFields(text);
  std::string format;
  if (shape.size() == 4 && shape[0] == 'b') shape.erase(0, 1), format = "%a ";
  if (shape == "bY") shape = "bnY", fields.insert(fields.find(' '), " 1");
  if (shape == "Yn" && joints == "-" && text.size() == 7 && text >= "19" && text < "21")
    shape = "Ynn", fields += "1", joints += '-';
  const bool even = joints == "--" || joints == "//" || joints == ".." || joints == ". . " || !format.empty();
  if (shape.size() != 3 || (shape.find('b') == shape.npos && !even)) return std::nullopt;
  if (shape == "nbY") order = DateOrder::day_first;
  if (shape[0] != 'n') order = shape[0] == 'Y' ? DateOrder::year_first : DateOrder::month_first;
  if (!order) return std::nullopt;
  for (std::size_t i = 0; i < shape.size(); ++i) {
    const char role = std::array{"dmy", "mdy", "ymd"}[static_cast<int>(*order)][i];
    if (shape[i] != 'n' && shape[i] != (role == 'y' ? 'Y' : role == 'm' ? 'b' : 'n')) return std::nullopt;
    format += {'%', shape[i] == 'n' ? role : shape[i], ' '};
  }
  std::istringstream in(fields);
  date::sys_days day;
  return date::from_stream(in, format.c_str(), day) ? std::optional(seconds_of(day)) : std::nullopt;
}

/// The library takes a microsecond for a date, and millions of contacts fall on a few days, so days are remembered.
std::optional<double> midnight_of(std::string_view text, std::optional<DateOrder> order) {
  struct Days {
    DistinctTexts texts;
    std::vector<std::optional<double>> midnights;
  };
  thread_local std::array<Days, date_orders.size() + 1> by_order;
  Days& days = by_order[order ? static_cast<std::size_t>(*order) : date_orders.size()];
  if (days.midnights.size() > 20'000) days = {};
  const std::uint32_t code = days.texts.code_of(text);
  if (code == days.midnights.size()) days.midnights.push_back(parse_day(text, order));
  return days.midnights[code];
}

}  // namespace

std::optional<double> week_seconds(std::string_view text, WeekSystem system) {
  const int year = text.size() > 4 ? value_of(text.substr(0, 4), 4) : -1;
  if (year < 1000 || (is_digit(text[4]) && text.size() != 6)) return std::nullopt;
  text.remove_prefix(std::min(text.find_first_not_of("-_/ Ww", 4), text.size()));
  const int week = value_of(take_digits(text), 2);
  const date::sys_days fourth = date::year(year) / 1 / 4;
  const date::weekday opening = system == WeekSystem::iso ? date::Monday : date::Sunday;
  const date::sys_days first = fourth - (date::weekday(fourth) - opening) + date::weeks(week - 1);
  const bool in_year = date::year_month_day(first + date::days(3)).year() == date::year(year);
  return text.empty() && in_year ? std::optional(seconds_of(first)) : std::nullopt;
}

std::optional<double> clock_seconds(std::string_view text) {
  int hour = value_of(take_digits(text), 6);
  const int minute = take(text, ":") ? value_of(take_digits(text), 2) : -1;
  double second = take(text, ":") ? value_of(take_digits(text), 2) : 0;
  if (hour < 0 || minute < 0 || minute > 59 || second < 0 || second > 60) return std::nullopt;
  if (take(text, ".") || take(text, ",")) second += plain_number("0." + std::string(take_digits(text))).value_or(0);
  take(text, " ") || take(text, "\u202F") || take(text, "\u00A0");
  if (const bool afternoon = take(text, "PM") || take(text, "pm"); afternoon || take(text, "AM") || take(text, "am")) {
    if (hour < 1 || hour > 12) return std::nullopt;
    hour = hour % 12 + (afternoon ? 12 : 0);
  }
  second += 3600. * hour + 60 * minute;
  text = trimmed(text);
  if (text.empty() || text == "Z" || text == "UTC" || text == "GMT") return second;
  const int sign = take(text, "+") ? 1 : take(text, "-") ? -1 : 0;
  const std::string_view digits = take_digits(text), minutes = take(text, ":") ? take_digits(text) : "00";
  const int zone = digits.size() == 4 ? value_of(digits, 4) : 100 * value_of(digits, 2) + value_of(minutes, 2);
  if (sign == 0 || zone < 0 || !text.empty()) return std::nullopt;
  const int zone_minutes = zone / 100 * 60 + zone % 100;
  return second - 60 * sign * zone_minutes;
}

std::optional<double> date_seconds(std::string_view text, std::optional<DateOrder> order) {
  if (text.size() < 5 || text.size() > 80) return std::nullopt;
  const std::size_t colon = text.find(':');
  if (colon == text.npos) return midnight_of(text, order);
  std::size_t hours = colon;
  while (hours > 0 && is_digit(text[hours - 1])) --hours;
  if (colon - hours > 2) hours = colon + 1;  // as in 31JAN2024:14:30:00
  std::string_view day = text.substr(0, hours);
  while (day.ends_with(' ') || day.ends_with('T') || day.ends_with(',') || day.ends_with(':')) day.remove_suffix(1);
  const auto clock = value_of(text.substr(hours, 2), 2) <= 24 ? clock_seconds(text.substr(hours)) : std::nullopt;
  const auto midnight = clock ? midnight_of(day, order) : std::nullopt;
  return midnight ? std::optional(*midnight + *clock) : std::nullopt;
}

bool is_date(std::string_view text) {
  return std::ranges::any_of(date_orders, [&](DateOrder order) { return date_seconds(text, order).has_value(); });
}

std::optional<double> compact_date_seconds(std::string_view text, std::optional<DateOrder> order) {
  const bool year_first = order.value_or(DateOrder::year_first) == DateOrder::year_first;
  if (text.size() != 8 || !std::ranges::all_of(text, is_digit)) return std::nullopt;
  if (const int century = value_of(text.substr(year_first ? 0 : 4, 2), 2); century != 19 && century != 20) return {};
  return midnight_of(std::string(text).insert(year_first ? 6 : 4, 1, '-').insert(year_first ? 4 : 2, 1, '-'), order);
}

std::string iso_text(double seconds, bool with_clock) {
  const date::sys_time<std::chrono::milliseconds> moment(std::chrono::milliseconds(std::llround(1000 * seconds)));
  const date::year_month_day day(floor<date::days>(moment));
  const date::hh_mm_ss clock(moment - floor<date::days>(moment));
  std::string text = fmt::format("{:04}-{:02}-{:02}", int(day.year()), unsigned(day.month()), unsigned(day.day()));
  if (clock.to_duration().count() == 0 && !with_clock) return text;
  text += fmt::format(" {:02}:{:02}:{:02}", clock.hours().count(), clock.minutes().count(), clock.seconds().count());
  return clock.subseconds().count() == 0 ? text : text + fmt::format(".{:03}", clock.subseconds().count());
}

}  // namespace stochata
