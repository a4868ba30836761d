#include <stochata/io/scenario/schedules.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/io/input/date.hpp>
#include <stochata/io/scenario/elapsed.hpp>
#include <stochata/io/scenario/run_time.hpp>
#include <stochata/io/scenario/series.hpp>

namespace stochata {
namespace {

void read_written_points(const Node& list, std::optional<double> start, Parameter& parameter,
                         std::vector<Node>& values) {
  for (const Node& point : list.items()) {
    if (!point.is(Node::Type::array) || point.children.size() != 2) point.reject("be a pair: [time, value]");
    const double time = signed_time_in(point.children[0], start);
    if (!parameter.schedule.empty() && time <= parameter.schedule.back().time)
      point.reject("come later than the point before it");
    parameter.schedule.push_back({time, values.emplace_back(point.children[1]).number()});
  }
  if (parameter.schedule.empty()) list.reject("have a point: [[time, value], ...]");
}

void read_filed_points(const Node& path, const Node& settings, std::optional<double> start, ScenarioFiles& files,
                       Parameter& parameter, std::vector<Node>& values) {
  TimeSeries series =
      read_series(path, settings, {.value_key = "column", .what = "scheduled value", .is_schedule = true}, files);
  if (series.dates && !start) path.fail("has dates; give the date of time 0, as in run.start = 2020-03-01");
  std::ranges::sort(series.points);
  for (const auto& [time, value] : series.points) {
    parameter.schedule.push_back({series.dates ? (time - *start) / seconds_a_day : time, value});
  }
  // The least and the greatest are all that a check of their range needs.
  const auto [least, greatest] = std::ranges::minmax(parameter.schedule, {}, &Parameter::Point::value);
  for (const auto& [time, value] : {least, greatest}) {
    values.push_back({.type = Node::Type::real,
                      .path = fmt::format("{} at time {:g}", path.path, time),
                      .place = path.place,
                      .real = value});
  }
}

/// Adds the points of the cycles before and after, so that those of one cycle cover the whole of it. A `value` of its
/// own opens each cycle.
void close_cycle(const Node& period, bool has_value, Parameter& parameter) {
  std::vector<Parameter::Point>& points = parameter.schedule;
  const double length = parameter.period.emplace(period.positive());
  if (points.front().time < 0 || points.back().time > length * (1 + time_margin)) {
    period.fail(
        fmt::format("is {:g}, but the schedule's times run from {:g} to {:g}; they must lie from 0 to the period",
                    length, points.front().time, points.back().time));
  }
  if (has_value && points.front().time > 0) points.insert(points.begin(), {0, parameter.value});
  const Parameter::Point first = points.front(), last = points.back();
  if (first.time > 0) points.insert(points.begin(), {last.time - length, last.value});
  if (first.time + length > last.time) points.push_back({first.time + length, first.value});
}

}  // namespace

std::vector<Node> read_schedule(const Node& table, std::optional<double> start, double elapsed, ScenarioFiles& files,
                                Parameter& parameter) {
  start = date_of_zero(start, elapsed);
  const Node* const written = table.find("schedule");
  if (written != nullptr && written->is(Node::Type::string)) {
    table.allow(with_reading_keys({"value", "schedule", "interpolate", "period", "time", "column", "date_format"}));
  } else {
    table.allow({"value", "schedule", "interpolate", "period"});
  }
  parameter.interpolate = table.flag("interpolate", false);
  const Node& schedule = table.need("schedule", "[[0, 0.3], [20, 0.1]]");
  std::vector<Node> values;
  if (schedule.is(Node::Type::string)) {
    read_filed_points(schedule, table, start, files, parameter, values);
  } else if (schedule.is(Node::Type::table)) {
    schedule.allow(with_reading_keys({"file", "time", "column", "date_format"}));
    read_filed_points(schedule.need("file", R"("doses.csv")"), schedule, start, files, parameter, values);
  } else {
    read_written_points(schedule, start, parameter, values);
  }
  const Node* const value = table.find("value");
  if (value != nullptr) parameter.value = values.emplace_back(*value).number();
  if (const Node* period = table.find("period")) close_cycle(*period, value != nullptr, parameter);
  skip_ahead(parameter, elapsed);
  if (value != nullptr) return values;
  if (parameter.schedule[0].time > 0)
    table.fail("has no value before its schedule starts; add value, or a point at time 0");
  parameter.value = parameter.schedule[0].value;
  return values;
}

void validate_schedule(const Parameter& parameter, const Node& declaration, const Experiment& experiment,
                       Remarks& remarks) {
  const auto& schedule = parameter.schedule;
  if (schedule.empty()) return;
  const bool misses_the_run =
      schedule.front().time >= experiment.horizon() || (schedule.size() > 1 && schedule.back().time < 0);
  if (misses_the_run && !declaration.find("schedule")->is(Node::Type::array)) {
    remarks.warnings.push_back(fmt::format(
        "{}: the times in the file of the parameter {}, {:g} to {:g}, all miss the run's, 0 to {:g}; check their unit, "
        "or run.start",
        declaration.place, in_quotes(parameter.name), schedule.front().time, schedule.back().time,
        experiment.horizon()));
  }
}

}  // namespace stochata
