// The span of time that each count of events in a series covers.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <stochata/io/scenario/series.hpp>
#include <stochata/models/observations.hpp>

namespace stochata {

/// In the times of the series.
struct CountedPeriods {
  struct Period {
    std::optional<double> since;  ///< without one, it starts with the run
    double until = 0;
  };

  std::vector<Period> periods;  ///< beside the points
  double earliest = 0;          ///< the start of the first row's period, or its time if that has none
};

/// A dated count covers its day, week or month, and one at a numbered time the moves since the time before, unless the
/// table's key `covers` says otherwise. The rise of a running total covers the time since the one before.
CountedPeriods counted_periods(const TimeSeries& series, const Node& table, Remarks& remarks);

/// For counts since the time before. Throws a question if within the run they start late or lack a row here and there.
void ask_of_long_interval(const Observations& data, double horizon);

}  // namespace stochata
