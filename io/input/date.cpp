#include <stochata/io/input/date.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <span>

#include <stochata/io/input/cell.hpp>

namespace stochata {
namespace {

constexpr std::array<std::string_view, 12> month_names = {"january",   "february", "march",    "april",
                                                          "may",       "june",     "july",     "august",
                                                          "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> weekday_names = {"monday", "tuesday",  "wednesday", "thursday",
                                                           "friday", "saturday", "sunday"};

/// The place, from 1, of the name that `word` is or abbreviates; or 0.
int place_of_name(std::string_view word, std::span<const std::string_view> names) {
  if (word.size() < 3 || word.size() > 9) return 0;
  const std::string lower = folded(word);
  const auto found = std::ranges::find_if(names, [&](std::string_view name) { return name.starts_with(lower); });
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

/// The value of some digits, or -1 if there are none.
int value_of(std::string_view digits) {
  int value = -1;
  std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return value;
}

int take_field(std::string_view& text, std::size_t most_digits) { return value_of(take_digits(text, most_digits)); }

std::string_view take_joint(std::string_view& text) {
  const std::string_view joint = text.substr(0, std::min(text.find_first_not_of("-/., "), std::size_t{2}));
  text.remove_prefix(joint.size());
  return joint;
}

struct DateField {
  int value = -1;
  std::size_t digits = 0;  ///< none in a month's name
};

DateField take_date_field(std::string_view& text) {
  const std::string_view digits = take_digits(text, 4);
  if (digits.empty()) {
    const int month = place_of_name(take_letters(text), month_names);
    return {month > 0 ? month : -1};
  }
  if (!text.empty() && is_letter(text[0])) take(text, "st") || take(text, "nd") || take(text, "rd") || take(text, "th");
  return {value_of(digits), digits.size()};
}

double seconds_of(std::chrono::sys_days day) { return seconds_a_day * day.time_since_epoch().count(); }

std::optional<double> midnight_of(std::array<DateField, 3> fields, DateOrder order) {
  if (order == DateOrder::day_first) std::swap(fields[0], fields[2]);
  if (order == DateOrder::month_first) std::rotate(fields.begin(), fields.begin() + 2, fields.end());
  const auto [year, month, day] = fields;
  if ((year.digits != 2 && year.digits != 4) || month.digits > 2 || day.digits == 0 || day.digits > 2)
    return std::nullopt;
  const int century = year.digits == 4 ? 0 : year.value < 69 ? 2000 : 1900;  // as POSIX has it
  const auto date = std::chrono::year(century + year.value) / month.value / day.value;
  return date.ok() ? std::optional(seconds_of(date)) : std::nullopt;
}

/// The Monday of an ISO week. The first week of a year is the one with 4 January.
std::optional<double> week_seconds(int year, std::string_view text) {
  using namespace std::chrono;
  const int week = take_field(text, 2);
  const sys_days fourth = std::chrono::year(year) / January / 4;
  const sys_days monday = fourth - (weekday(fourth) - Monday) + weeks(week - 1);
  const bool in_year = year_month_day(monday + days(3)).year() == std::chrono::year(year);
  return text.empty() && week > 0 && in_year ? std::optional(seconds_of(monday)) : std::nullopt;
}

}  // namespace

std::optional<double> clock_seconds(std::string_view text) {
  int hour = take_field(text, 2);
  const int minute = take(text, ":") ? take_field(text, 2) : -1;
  double second = take(text, ":") ? take_field(text, 2) : 0;
  if (hour < 0 || hour > 24 || minute < 0 || minute > 59 || second < 0 || second > 60) return std::nullopt;
  if (take(text, ".") || take(text, ",")) second += plain_number("0." + std::string(take_digits(text))).value_or(0);
  take(text, " ") || take(text, "\u202F");
  if (const bool afternoon = take(text, "PM") || take(text, "pm"); afternoon || take(text, "AM") || take(text, "am")) {
    if (hour < 1 || hour > 12) return std::nullopt;
    hour = hour % 12 + (afternoon ? 12 : 0);
  }
  second += 3600 * hour + 60 * minute;

  text = trimmed(text);
  if (text.empty() || text == "Z" || text == "UTC" || text == "GMT") return second;
  const int sign = take(text, "+") ? 1 : take(text, "-") ? -1 : 0, zone_hours = take_field(text, 2);
  take(text, ":");
  const int zone_minutes = text.empty() ? 0 : take_field(text, 2);
  if (sign == 0 || zone_hours < 0 || zone_minutes < 0 || !text.empty()) return std::nullopt;
  return second - sign * (3600 * zone_hours + 60 * zone_minutes);
}

std::optional<double> date_seconds(std::string_view text, std::optional<DateOrder> order) {
  if (const std::size_t space = text.find("\u00A0"); space != text.npos && text.size() < 80)
    return date_seconds(std::string(text).replace(space, 2, " "), order);
  if (std::string_view rest = text; place_of_name(take_letters(rest), weekday_names) > 0) take_joint(rest), text = rest;
  std::array<DateField, 3> fields = {take_date_field(text)};
  if (fields[0].value < 0) return std::nullopt;
  const std::string_view joint = take_joint(text);
  if (fields[0].digits == 4 && take(text, "W")) return week_seconds(fields[0].value, text);
  fields[1] = take_date_field(text);
  if (fields[1].value < 0) return std::nullopt;
  if (fields[0].digits == 0 && fields[1].digits == 4 && text.empty())
    return midnight_of({fields[0], {1, 1}, fields[1]}, DateOrder::month_first);
  const bool month_named = fields[0].digits == 0 || fields[1].digits == 0;
  const bool even = take_joint(text) == joint && joint.find_first_of("-/.") == 0;
  fields[2] = take_date_field(text);
  if (fields[2].value < 0 || (!month_named && !even)) return std::nullopt;

  if (fields[0].digits == 4) order = DateOrder::year_first;
  if (fields[0].digits == 0) order = DateOrder::month_first;
  if (fields[1].digits == 0 && fields[2].digits == 4) order = DateOrder::day_first;
  const auto midnight = order ? midnight_of(fields, *order) : std::nullopt;
  if (!midnight || text.empty()) return midnight;
  const bool parted = take(text, "T") || take(text, ", ") || take(text, " ") || take(text, ":");
  const auto clock = parted ? clock_seconds(trimmed(text)) : std::nullopt;
  return clock ? std::optional(*midnight + *clock) : std::nullopt;
}

bool is_date(std::string_view text) {
  return std::ranges::any_of(date_orders, [&](DateOrder order) { return date_seconds(text, order).has_value(); });
}

std::optional<double> compact_date_seconds(std::string_view text, DateOrder order) {
  if (text.size() != 8 || !std::ranges::all_of(text, is_digit)) return std::nullopt;
  const std::size_t year_at = order == DateOrder::year_first ? 0 : 2;
  std::array<DateField, 3> fields;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const std::size_t digits = i == year_at ? 4 : 2;
    fields[i] = {take_field(text, digits), digits};
  }
  return fields[year_at].value >= 1900 && fields[year_at].value < 2100 ? midnight_of(fields, order) : std::nullopt;
}

std::optional<DateOrder> order_in_format(std::string_view format) {
  const std::string word = folded(format);
  if (word == "dayfirst") return DateOrder::day_first;
  if (word == "monthfirst") return DateOrder::month_first;
  if (word == "yearfirst" || word == "iso") return DateOrder::year_first;
  const bool with_percent = format.find('%') != format.npos;
  std::string letters;
  for (std::size_t i = 0; i < format.size(); ++i) {
    // With percent signs, as in strptime, a capital M is the minute.
    if (with_percent && (i == 0 || (format[i - 1] != '%' && format[i - 1] != '-') || format[i] == 'M')) continue;
    const char given = static_cast<char>(format[i] | 0x20);
    const char letter = with_percent && given == 'b' ? 'm' : with_percent && given == 'e' ? 'd' : given;
    if ((letter == 'd' || letter == 'm' || letter == 'y') && letters.find(letter) == letters.npos) letters += letter;
  }
  if (letters == "dmy") return DateOrder::day_first;
  if (letters == "mdy") return DateOrder::month_first;
  return letters == "ymd" ? std::optional(DateOrder::year_first) : std::nullopt;
}

std::string iso_text(double seconds, bool with_clock) {
  using namespace std::chrono;
  const sys_time<milliseconds> moment(milliseconds(std::llround(1000 * seconds)));
  const year_month_day date(floor<days>(moment));
  const milliseconds since_midnight = moment - floor<days>(moment);
  const hh_mm_ss clock(since_midnight);
  std::string text = fmt::format("{:04}-{:02}-{:02}", int(date.year()), unsigned(date.month()), unsigned(date.day()));
  if (since_midnight.count() == 0 && !with_clock) return text;
  text += fmt::format(" {:02}:{:02}:{:02}", clock.hours().count(), clock.minutes().count(), clock.seconds().count());
  return clock.subseconds().count() == 0 ? text : text + fmt::format(".{:03}", clock.subseconds().count());
}

}  // namespace stochata
