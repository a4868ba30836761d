// A run's times as a scenario writes them, and as its outputs show them: numbers, or with run.start also dates.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <stochata/io/scenario/document.hpp>

namespace stochata {

constexpr std::uint32_t max_steps = 2'000'000'000;

/// A date in a scenario, as seconds since 1970.
double date_in(const Node& node);

/// A number that is not negative, or a date as the days since `start`, which is in seconds since 1970.
double time_in(const Node& node, std::optional<double> start);

/// Like `time_in`, but a date may be before the start.
double signed_time_in(const Node& node, std::optional<double> start);

/// The date of a time, to the second. Midnight is left out unless `with_clock`.
std::string date_at(double time, double start, bool with_clock = false);

/// The day in which a time falls.
std::string day_at(double time, double start);

/// "14", or with a start "14 (2020-03-15)". `number` is the time as it is to be shown.
std::string with_date(const std::string& number, double time, std::optional<double> start);

/// Whether times at multiples of the interval fall within days, so that a column of their dates needs the time of day.
bool needs_clock(double start, double interval);

/// Like `needs_clock`, for a run's rows. The last row is at the time `end`, which need not be such a multiple.
bool rows_need_clock(double start, double interval, double end);

/// The run.start of a scenario that a comparison has recorded.
std::optional<double> start_in(std::string_view scenario);

}  // namespace stochata
