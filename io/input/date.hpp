// Dates as people write them. All become seconds since 1970; one without a zone is in UTC.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace stochata {

constexpr double seconds_a_day = 86400, seconds_a_week = 7 * seconds_a_day, spreadsheet_day_of_1970 = 25'569;

enum class DateOrder { day_first, month_first, year_first };
inline constexpr std::array date_orders = {DateOrder::day_first, DateOrder::month_first, DateOrder::year_first};

/// ISO weeks start on Monday, and the MMWR weeks of the US CDC on Sunday. In both, week 1 is the one with 4 January.
enum class WeekSystem { iso, mmwr };

/// What a file's times count.
struct TimeScale {
  bool dates = false;             ///< they were dates, and count from 1970
  std::optional<double> seconds;  ///< in one unit, where the file shows it
};

/// A date, which may have a time of day and a zone. Some show their own order: 2024-01-31, 31 Jan 2024, 2024-W05.
/// The others, such as 01/02/2024 and 03-Jan-24, are read only if `order` is given. A month stands for its first day.
std::optional<double> date_seconds(std::string_view text, std::optional<DateOrder> order = {});

/// Whether it is a date in any order.
bool is_date(std::string_view text);

/// Eight digits, such as 20240131, in a year from 1900 to 2099. By default the year comes first.
std::optional<double> compact_date_seconds(std::string_view text, std::optional<DateOrder> order = {});

/// The first day of a week such as 2024-W05, 2024-5 or 202405, if that year has it.
std::optional<double> week_seconds(std::string_view text, WeekSystem system);
inline bool is_week(std::string_view text) {
  return week_seconds(text, WeekSystem::iso) || week_seconds(text, WeekSystem::mmwr);
}

/// A time of day, which may have a zone: 14:30, 2:30:05 PM, 14:30+01:00. It may also count hours beyond 24.
std::optional<double> clock_seconds(std::string_view text);

/// "2024-01-31 14:30:00", to the millisecond. Midnight is left out unless `with_clock`.
std::string iso_text(double seconds, bool with_clock = false);

}  // namespace stochata
