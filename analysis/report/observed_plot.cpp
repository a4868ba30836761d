#include <stochata/analysis/report/observed_plot.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/results/value_counts.hpp>
#include <stochata/base/number_text.hpp>

namespace stochata {
namespace {

/// Of a replicate's values by row, along a straight line between two rows.
double value_at(double time, const std::vector<double>& by_row, const Results& results) {
  const auto row = std::min<std::uint64_t>(time / results.time_of(1), results.rows - 2);
  const double before = results.time_of(row), after = results.time_of(row + 1);
  return std::lerp(by_row[row], by_row[row + 1], (time - before) / (after - before));
}

/// For each observation that the run covers, the true numbers in the replicates, to the nearest whole one.
std::vector<ValueCounts> true_numbers(const Results& results, const Observations& data, const ChosenReplicates& among) {
  std::vector<ValueCounts> numbers(data.times.size());
  std::vector<double> by_row(results.rows);  // agents, or moves since the start
  const bool moves = data.counts_moves();
  for_each_row<std::uint64_t>(moves ? results.flows : results.counts, [&](std::uint64_t replicate, std::uint64_t row,
                                                                          auto values) {
    if (!selects(among, replicate)) return;
    by_row[row] = moves && row > 0 ? by_row[row - 1] : 0;
    for (const std::uint32_t flow : data.flows) by_row[row] += static_cast<double>(values[flow]);
    for (std::size_t i = 0; !moves && i < data.states.size(); ++i)
      by_row[row] += static_cast<double>(values[data.states[i]]);
    for (std::size_t i = 0; row + 1 == results.rows && i < numbers.size(); ++i) {
      const double time = data.times[i], since = moves ? data.since[i] : time;
      if (!(since >= 0 && since <= time && time <= results.time_of(row)) || (moves && since == time)) continue;
      numbers[i].add(std::llround(value_at(time, by_row, results) - (moves ? value_at(since, by_row, results) : 0)));
    }
  });
  return numbers;
}

}  // namespace

Series observed_points(const Observations& data, std::size_t marker) {
  return {.label = data.label.empty() ? "observed" : data.label,
          .x = data.times,
          .y = data.values,
          .mark = Series::Mark::points,
          .pen = black_pen(marker)};
}

Plot observed_plot(const Results& results, const Observations& data, const ChosenReplicates& among) {
  const double share = data.reported.constant;
  Series simulated{.label = std::isnan(share) ? "simulated, reported or not"
                            : share == 1      ? "simulated"
                                              : fmt::format("{}% of the simulated", readable(100 * share, 3))};
  if (data.counts_moves()) {
    simulated.pen = results.transitions[data.flows[0]].infection ? infection_pen() : reference_pen;
  } else {
    simulated.pen = data.states.size() == 1 ? state_pens(results.states)[data.states[0]].solid() : reference_pen;
  }
  const std::vector<ValueCounts> numbers =
      results.rows > 1 ? true_numbers(results, data, among) : std::vector<ValueCounts>();
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (numbers[i].empty()) continue;
    const Statistics at = numbers[i].statistics(std::isnan(share) ? 1 : share);
    simulated.x.push_back(data.times[i]);
    simulated.y.push_back(at.mean);
    simulated.low.push_back(at.low());
    simulated.high.push_back(at.high());
  }
  return {.title = data.counted(results.states, results.transition_names()) + ", simulated and observed",
          .x = time_axis(results.start),
          .y = {.label = data.counts_moves() ? "new in the period up to then" : "agents", .least = 0},
          .series = {simulated, observed_points(data, 0)}};
}

}  // namespace stochata
