// Values over time, for observations and for schedules.
#pragma once

#include <cmath>
#include <string_view>
#include <utility>
#include <vector>

#include <stochata/io/scenario/files.hpp>

namespace stochata {

struct TimeSeries {
  std::vector<std::pair<double, double>> points;  ///< (time, value), rising; dates are in seconds since 1970
  std::vector<double> gaps;                       ///< the times without a value
  bool dates = false;
  bool numbered = false;        ///< a file gave its times as numbers, whose unit and zero it does not show for certain
  std::optional<double> unit;   ///< of numbers, in seconds, if their column's name states it
  bool weeks = false;           ///< each date stands for a week
  std::optional<bool> ends;     ///< whether a date is the last day of its period, or the first
  bool of_totals = false;       ///< the values are the differences of running totals
  std::string doubt_of_totals;  ///< the question, if the values look like running totals and no key says
  double earliest = INFINITY;   ///< of all the times, those without a value included

  /// Turns numbers of a stated unit into the run's time, whose unit is so many seconds. Returns the factor.
  double convert_to(double seconds_a_unit, Remarks& remarks);
};

struct SeriesOptions {
  std::string_view value_key;   ///< the key that names the column of values, as `time` does that of times
  std::string_view what;        ///< "observed value"
  bool is_schedule = false;     ///< values may be negative, and there is one for each time
  bool is_curve = false;        ///< its rows are points on a curve, which may well never fall
  std::optional<double> start;  ///< a date near the series, by which a spreadsheet's day numbers are known
};

/// `keys`, and those that say how a file of a series is read.
std::vector<std::string_view> with_series_file_keys(Node::Keys keys);

/// `table` has the reading keys.
TimeSeries read_series(const Node& path, const Node& table, const SeriesOptions& options, ScenarioFiles& files);

/// The `times` and `values` that are written in a table.
TimeSeries written_series(const Node& table);

/// Throws the question of which day of its period a date names, unless that is known.
bool dates_end_periods(const TimeSeries& series, const Node& table);

}  // namespace stochata
