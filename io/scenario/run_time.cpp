#include <stochata/io/scenario/run_time.hpp>

#include <fmt/format.h>

#include <cmath>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/date.hpp>
#include <stochata/models/clock.hpp>

namespace stochata {

double date_in(const Node& node) {
  const auto seconds = node.is(Node::Type::string)    ? date_seconds(node.string)
                       : node.is(Node::Type::integer) ? compact_date_seconds(node.text())
                                                      : std::nullopt;
  if (!seconds) node.reject("be a date such as 2024-01-31, since the times are dates");
  return *seconds;
}

double signed_time_in(const Node& node, std::optional<double> start) {
  if (!node.is(Node::Type::string) || is_number(node.string) || (!start && !is_date(node.string))) {
    return node.non_negative();
  }
  if (!start)
    node.reject("be a number; to write times as dates, give the date of time 0, as in run.start = 2020-03-01");
  return (date_in(node) - *start) / seconds_a_day;
}

double time_in(const Node& node, std::optional<double> start) {
  const double time = signed_time_in(node, start);
  if (time < 0) node.reject(fmt::format("not be before run.start, which is {}", iso_text(*start)));
  return time;
}

std::string date_at(double time, double start, bool with_clock) {
  return iso_text(std::round(start + time * seconds_a_day), with_clock);
}

std::string day_at(double time, double start) {
  const std::string date = date_at(time, start, true);
  return date.substr(0, date.find(' '));
}

std::string with_date(const std::string& number, double time, std::optional<double> start) {
  return start ? fmt::format("{} ({})", number, date_at(time, *start)) : number;
}

bool needs_clock(double start, double interval) {
  return std::fmod(start, seconds_a_day) != 0 || !same_time(interval, std::round(interval));
}

bool rows_need_clock(double start, double interval, double end) {
  return needs_clock(start, interval) || needs_clock(0, end);
}

std::optional<double> start_in(std::string_view scenario) {
  try {
    const Node document = parse_document(scenario, "the recorded scenario");
    const Node* const run = document.find("run");
    return run != nullptr && run->find("start") != nullptr ? std::optional(date_in(*run->find("start"))) : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;  // a program may have put any text in a record of its own
  }
}

}  // namespace stochata
