// How the times of one column are written: as numbers, hours and minutes, weeks, or dates in some order.
#pragma once

#include <functional>

#include <stochata/io/input/date.hpp>
#include <stochata/io/input/origin.hpp>

namespace stochata {

/// What the user has settled.
struct TimeOptions {
  std::optional<DateOrder> order;
  std::optional<WeekSystem> weeks;
};

/// What a file's times count.
struct TimeScale {
  bool dates = false;             ///< they were dates, and count from 1970
  std::optional<double> seconds;  ///< in one unit, where the file shows it
};

/// The seconds in the one unit that a name such as "day" or "time (h)" states.
std::optional<double> unit_in_name(std::string_view name);

/// Whether it counts the seconds or milliseconds from 1970 to a day between 2001 and 2039.
bool is_unix_time(double value);

class TimeStyle {
 public:
  /// Looks at as many of the times as it must; `next` gives each in turn, and then nothing. `name` is that of their
  /// column. Throws InputError if they make sense in two ways.
  TimeStyle(Origin origin, TimeOptions given, std::string_view name,
            const std::function<std::optional<std::string>()>& next);

  /// Dates of eight digits count in days, as a bare number beside them does; other dates count in seconds.
  TimeScale scale() const { return scale_; }
  bool are_numbers() const { return form_ == Form::numbers; }
  bool are_weeks() const { return form_ == Form::weeks; }

  /// Throws InputError unless the text is a time of this style. `number` is its value as a number, if it has one.
  double read(std::string_view text, std::uint64_t line, std::optional<double> number);

 private:
  enum class Form { numbers, hours, weeks, compact_dates, dates };

  void settle_order(const std::string& first, const std::function<std::optional<std::string>()>& next);

  Origin origin_;
  TimeOptions options_;
  Form form_ = Form::numbers;
  TimeScale scale_;
  std::optional<bool> zoned_;  ///< whether the times of day so far have had a zone
};

}  // namespace stochata
