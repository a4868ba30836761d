#include <stochata/io/scenario/counted_periods.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>

#include <stochata/io/input/date.hpp>

namespace stochata {
namespace {

/// Those without a value included. They rise, and none repeats.
std::vector<double> times_of_rows(const TimeSeries& series) {
  std::vector<double> times = series.gaps;
  for (const auto& [time, value] : series.points) times.push_back(time);
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

bool is_midnight(double seconds) { return std::fmod(seconds, seconds_a_day) == 0; }

std::chrono::year_month_day calendar_day(double seconds) {
  return std::chrono::sys_days(std::chrono::days(std::llround(seconds / seconds_a_day)));
}

/// The unit of a dated series: some months, or else some seconds.
struct PeriodLength {
  int months = 0;
  double seconds = 0;

  double added_to(double time, int sign) const {
    if (months == 0) return time + sign * seconds;
    const std::chrono::sys_days day = calendar_day(time) + std::chrono::months(sign * months);
    return static_cast<double>(day.time_since_epoch().count()) * seconds_a_day;
  }

  std::string text() const {
    const double number = months > 0 ? months : seconds / seconds_a_day;
    return fmt::format("{:g} {}{}", number, months > 0 ? "month" : "day", number == 1 ? "" : "s");
  }
};

/// The least step between rising numbers, or 0 unless every step is a multiple of it.
std::int64_t common_step(const std::vector<std::int64_t>& numbers) {
  std::int64_t least = INT64_MAX, common = 0;
  for (std::size_t i = 1; i < numbers.size(); ++i) {
    least = std::min(least, numbers[i] - numbers[i - 1]);
    common = std::gcd(common, numbers[i] - numbers[i - 1]);
  }
  return least == common ? common : 0;
}

/// The months between dates that are each `shift` before the first of a month; 0 if they are not.
int months_between(const std::vector<double>& dates, double shift) {
  std::vector<std::int64_t> months;
  for (const double date : dates) {
    const std::chrono::year_month_day day = calendar_day(date + shift);
    if (!is_midnight(date) || day.day() != std::chrono::day(1)) return 0;
    months.push_back(12 * static_cast<int>(day.year()) + static_cast<int>(static_cast<unsigned>(day.month())));
  }
  return static_cast<int>(common_step(months));
}

/// Nothing if the dates keep to no unit.
std::optional<PeriodLength> length_of_rows(const std::vector<double>& dates, bool weeks) {
  constexpr std::int64_t day = 86400, week = 7 * day;
  std::vector<std::int64_t> seconds(dates.size());
  std::ranges::transform(dates, seconds.begin(), [](double date) { return std::llround(date); });
  if (weeks && std::ranges::all_of(seconds, [&](std::int64_t each) { return (each - seconds[0]) % week == 0; }))
    return PeriodLength{.seconds = week};
  if (const int months = std::max(months_between(dates, 0), months_between(dates, day))) return PeriodLength{months};
  const std::int64_t step = dates.size() == 1 ? day : common_step(seconds);
  return step > 0 ? std::optional(PeriodLength{.seconds = static_cast<double>(step)}) : std::nullopt;
}

CountedPeriods since_previous(const TimeSeries& series, const std::vector<double>& times, const Node& table) {
  // A count that bears a date includes that day, or the week that starts on it.
  const double length = series.weeks && !dates_end_periods(series, table) ? seconds_a_week : seconds_a_day;
  const double rest = series.dates && std::ranges::all_of(times, is_midnight) ? length : 0;
  CountedPeriods found{.earliest = times[0]};
  for (const auto& [time, value] : series.points) {
    const auto own = std::ranges::lower_bound(times, time);
    found.periods.push_back({own == times.begin() ? std::nullopt : std::optional(own[-1] + rest), time + rest});
  }
  return found;
}

}  // namespace

CountedPeriods counted_periods(const TimeSeries& series, const Node& table, Remarks& remarks) {
  const std::vector<double> times = times_of_rows(series);
  const Node* covers = table.find("covers");
  if (covers != nullptr && covers->is(Node::Type::string)) {
    if (covers->string != "since-previous") covers->reject(R"(be a length of time, or "since-previous")");
    return since_previous(series, times, table);
  }
  if (covers != nullptr && series.of_totals) covers->fail("has no use for running totals; leave it out");
  if (covers == nullptr && (!series.dates || series.of_totals)) return since_previous(series, times, table);

  const std::optional<PeriodLength> shown =
      covers != nullptr ? PeriodLength{.seconds = covers->positive() * (series.dates ? seconds_a_day : 1)}
                        : length_of_rows(times, series.weeks);
  if (!shown) {
    table.fail(
        "has dates that keep to no day, week or month; add covers = 1 if each count is of its own day, "
        R"(or covers = "since-previous" if it is of all the days since the date before)");
  }
  const PeriodLength length = *shown;
  const bool ends = !series.dates || (length.months > 0                ? months_between(times, 0) == 0
                                      : length.seconds > seconds_a_day ? dates_end_periods(series, table)
                                                                       : series.ends.value_or(false));
  const double rest = series.dates && std::ranges::all_of(times, is_midnight) ? seconds_a_day : 0;
  const auto period_of = [&](double time) -> CountedPeriods::Period {
    if (ends) return {length.added_to(time + rest, -1), time + rest};
    return {time, length.added_to(time, 1)};
  };
  CountedPeriods found{.earliest = *period_of(times[0]).since};
  for (const auto& [time, value] : series.points) found.periods.push_back(period_of(time));
  for (std::size_t i = 1; covers != nullptr && i < times.size(); ++i) {
    if (times[i] - times[i - 1] < length.seconds * (1 - 1e-9))
      covers->reject("not exceed the time between two values, since no move may be counted twice");
  }
  if (series.dates) {
    remarks.notes.push_back(fmt::format("{}: each count covers {}, {} its date", table.subject(), length.text(),
                                        ends ? "up to and with" : "starting on"));
  }
  return found;
}

void ask_of_long_interval(const Observations& data, double horizon) {
  std::vector<double> intervals;
  for (std::size_t i = 1; i < data.since.size(); ++i) intervals.push_back(data.times[i] - data.since[i]);
  if (intervals.empty()) return;
  std::ranges::sort(intervals);
  const double usual = intervals[(intervals.size() - 1) / 2];
  // Where long intervals are common, as when Mondays cover the weekend, they are taken to be meant.
  constexpr double long_factor = 1.5, rare_share = 1. / 6;  // months differ by a tenth
  const auto long_ones = std::ranges::count_if(intervals, [&](double each) { return each > long_factor * usual; });
  const bool are_rare = static_cast<double>(long_ones) <= rare_share * static_cast<double>(intervals.size());
  for (std::size_t i = 0; i < data.times.size() && data.times[i] <= horizon; ++i) {
    if (data.since[i] < 0 || data.times[i] - data.since[i] <= long_factor * (are_rare ? usual : intervals.back()))
      continue;
    throw InputError(fmt::format(
        R"({} has a value that would be of all moves from time {:g} to {:g}, though most cover {:g}; add )"
        R"(covers = {:g} if each covers just that, or covers = "since-previous" if this one does cover more)",
        data.subject, data.since[i], data.times[i], usual, usual));
  }
}

}  // namespace stochata
