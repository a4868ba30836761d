#include <stochata/io/scenario/schedules.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/io/input/date.hpp>
#include <stochata/io/scenario/elapsed.hpp>
#include <stochata/io/scenario/run_time.hpp>
#include <stochata/models/parameter_expressions.hpp>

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

/// Each row stands for its own day or unit of time, even in a weekly file, so that a week's doses are given once.
/// With gaps = "zero" the value then falls to 0.
void end_rows(const Node& settings, Parameter& parameter, ScheduleDoubts& doubts) {
  const Node* const gaps = settings.find("gaps");
  const bool zero = gaps != nullptr && gaps->choice(std::array<std::string, 2>{"hold", "zero"}, "way") == 1;
  if (zero && parameter.interpolate)
    gaps->reject(R"(be "hold", since interpolate fills the gaps; end the file with a 0)");
  const std::vector<Parameter::Point> rows = parameter.schedule;
  double length = 1;
  for (std::size_t i = 1; i < rows.size(); ++i) length = std::min(length, rows[i].time - rows[i - 1].time);
  for (std::size_t i = parameter.interpolate ? rows.size() - 1 : 0; i < rows.size(); ++i) {
    const double end = rows[i].time + length, next = i + 1 < rows.size() ? rows[i + 1].time : INFINITY;
    if (rows[i].value == 0 || next < end + 1e-6 * length) continue;
    if (zero) parameter.schedule.push_back({end, 0});
    if (gaps == nullptr) doubts.held.emplace_back(end, next);
  }
  std::ranges::sort(parameter.schedule, {}, &Parameter::Point::time);
}

void read_filed_points(const Node& path, const Node& settings, std::optional<double> start, ScenarioFiles& files,
                       Parameter& parameter, std::vector<Node>& values, ScheduleDoubts& doubts) {
  TimeSeries series = read_series(path, settings,
                                  {.value_key = "column",
                                   .what = "scheduled value",
                                   .is_schedule = true,
                                   .is_curve = parameter.interpolate,
                                   .start = start},
                                  files);
  if (series.dates && !start) path.fail("has dates; give the date of time 0, as in run.start = 2020-03-01");
  if (start) series.convert_to(seconds_a_day, files.remarks());
  const bool weekly = series.weeks || (series.dates && settings.find("dated"));
  const double days_before = weekly && dates_end_periods(series, settings) ? 6 : 0;
  files.remarks().corrects_a_reading |= days_before > 0;
  for (const auto& [time, value] : series.points)
    parameter.schedule.push_back({series.dates ? (time - *start) / seconds_a_day - days_before : time, value});
  doubts = {.is_filed = true, .numbered = series.numbered, .unit = series.unit, .of_totals = series.doubt_of_totals};
  end_rows(settings, parameter, doubts);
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

bool reads_parameter(const Experiment& experiment, std::uint32_t reader, std::uint32_t wanted) {
  std::vector<bool> reads(experiment.parameters.size());
  reads[wanted] = true;
  for (const std::uint32_t index : order_of_evaluation(experiment.parameters)) {
    for (const Expression::Operand& operand : experiment.parameters[index].expression->operands)
      reads[index] = reads[index] || (operand.kind == Expression::Operand::Kind::parameter && reads[operand.index]);
  }
  return reads[reader];
}

/// The first time from `from` to before `until` at which an intervention can make its move.
std::optional<double> move_between(const Intervention& intervention, double from, double until) {
  const double end =
      std::min({until, intervention.until.value_or(HUGE_VAL),
                intervention.when ? HUGE_VAL : intervention.at + intervention.duration.value_or(HUGE_VAL)});
  double time = intervention.when ? std::max(from, intervention.at) : intervention.at;
  if (time < from && intervention.every)
    time += *intervention.every * std::ceil((from - time) / *intervention.every - 1e-6);
  return time > from - 1e-6 && time < end - 1e-6 ? std::optional(time) : std::nullopt;
}

/// A rate holds until it is changed, but a register of doses may have no row for a day without any.
void validate_counts(std::uint32_t parameter, const ScheduleDoubts& doubts, const Node& declaration,
                     const Experiment& experiment) {
  for (const Intervention& intervention : experiment.interventions) {
    const std::optional<Move>& move = intervention.move;
    if (!move || !move->count || !move->parameter || !reads_parameter(experiment, *move->parameter, parameter))
      continue;
    if (!doubts.of_totals.empty()) throw InputError(doubts.of_totals);
    for (const auto& [from, until] : doubts.held) {
      const auto time = move_between(intervention, from - experiment.elapsed,
                                     std::min(until - experiment.elapsed, experiment.horizon()));
      if (!time) continue;
      declaration.fail(fmt::format(
          R"(gives the count of a move, but its file has no value for time {}; {} if none are then moved, or gaps = "hold" if as many as before)",
          with_date(fmt::format("{:g}", *time), *time, experiment.start),
          experiment.parameters[parameter].interpolate ? "end it with a 0" : R"(set gaps = "zero")"));
    }
  }
}

}  // namespace

std::vector<Node> read_schedule(const Node& table, std::optional<double> start, double elapsed, ScenarioFiles& files,
                                Parameter& parameter, ScheduleDoubts& doubts) {
  start = date_of_zero(start, elapsed);
  const Node* const written = table.find("schedule");
  if (written != nullptr && written->is(Node::Type::string)) {
    table.allow(with_series_file_keys({"value", "schedule", "interpolate", "period", "column", "gaps"}));
  } else {
    table.allow({"value", "schedule", "interpolate", "period"});
  }
  parameter.interpolate = table.flag("interpolate", false);
  const Node& schedule = table.need("schedule", "[[0, 0.3], [20, 0.1]]");
  std::vector<Node> values;
  if (schedule.is(Node::Type::string)) {
    read_filed_points(schedule, table, start, files, parameter, values, doubts);
  } else if (schedule.is(Node::Type::table)) {
    schedule.allow(with_series_file_keys({"file", "column", "gaps"}));
    read_filed_points(schedule.need("file", R"("doses.csv")"), schedule, start, files, parameter, values, doubts);
  } else {
    read_written_points(schedule, start, parameter, values);
  }
  const Node* const value = table.find("value");
  if (value != nullptr) parameter.value = values.emplace_back(*value).number();
  const Node* const gaps = (schedule.is(Node::Type::table) ? schedule : table).find("gaps");
  const bool is_zero_in_gaps = gaps != nullptr && gaps->text() == "zero",
             has_value = value != nullptr || is_zero_in_gaps;
  if (const Node* period = table.find("period")) {
    if (is_zero_in_gaps && parameter.schedule.size() > 1 && parameter.schedule.back().time >= period->positive())
      parameter.schedule.pop_back();  // the next cycle opens there
    close_cycle(*period, has_value, parameter);
    std::erase_if(doubts.held, [&](auto& span) { return span.first >= *parameter.period; });
  }
  skip_ahead(parameter, elapsed);
  if (has_value) return values;
  if (parameter.schedule[0].time > 0)
    table.fail("has no value before its schedule starts; add value, or a point at time 0");
  parameter.value = parameter.schedule[0].value;
  return values;
}

void validate_schedule(std::uint32_t parameter, const ScheduleDoubts& doubts, const Node& declaration,
                       const Experiment& experiment, std::optional<double> step, Remarks& remarks) {
  if (!doubts.is_filed) return;
  if (doubts.unit && step && !same_time(*doubts.unit * experiment.dt, *step))
    declaration.fail(
        "has times in another unit than the contacts give the run; set run.start, or write them in the run's unit "
        "under the name time");
  validate_counts(parameter, doubts, declaration, experiment);
  const auto& schedule = experiment.parameters[parameter].schedule;
  if (schedule.front().time < experiment.horizon() &&
      (schedule.size() == 1 || schedule.back().time >= 0 || experiment.elapsed > 0))
    return;
  const std::string problem =
      fmt::format("{} has times from {:g} to {:g}, which all miss the run's, 0 to {:g}", declaration.subject(),
                  schedule.front().time, schedule.back().time, experiment.horizon());
  if (doubts.numbered) throw InputError(problem + "; write them as dates or in the run's time, or lengthen the run");
  remarks.warnings.push_back(problem + "; check run.start");
}

}  // namespace stochata
