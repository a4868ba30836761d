// A file of values over time.
#pragma once

#include <cmath>
#include <string_view>
#include <utility>
#include <vector>

#include <stochata/io/scenario/files.hpp>

namespace stochata {

struct TimeSeries {
  std::vector<std::pair<double, double>> points;  ///< (time, value); dates are in seconds since 1970
  std::vector<double> gaps;                       ///< the times without a value
  bool dates = false;
  bool weeks = false;          ///< the dates are written as weeks, or their column is named so
  bool ends = false;           ///< their column's name says that they end a period: week_ending
  double earliest = INFINITY;  ///< of all the times, those without a value included
};

struct SeriesOptions {
  std::string_view value_key;  ///< the key that names the column of values, as `time` does that of times
  std::string_view what;       ///< "observed value"
  bool is_schedule = false;    ///< values may be negative, and a time that repeats is an error
};

/// Whether a date is written as 2024-W05 is.
bool names_a_week(std::string_view date);

/// In the file's order. `table` has the reading keys.
TimeSeries read_series(const Node& path, const Node& table, const SeriesOptions& options, ScenarioFiles& files);

}  // namespace stochata
