// How the times of one file are written: as numbers, or as dates in some order.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include <stochata/io/input/date.hpp>
#include <stochata/io/input/text_file.hpp>

namespace stochata {

/// What a file's times count.
struct TimeScale {
  bool dates = false;             ///< they were dates, and count from 1970
  std::optional<double> seconds;  ///< in one unit, where the file shows it
};

/// Is shown a file's times until it knows how they are written, and then reads them.
class TimeStyle {
 public:
  TimeStyle(std::string origin, std::optional<DateOrder> given) : origin_(std::move(origin)), given_(given) {}

  /// Returns whether further times could still change the reading. Missing values are passed over.
  bool survey(std::string_view text);

  /// Ends the survey. Throws InputError if the dates make sense in two orders.
  void settle(Remarks& remarks);

  /// Dates of eight digits count in days, as a bare number beside them does; other dates count in seconds.
  TimeScale scale() const;

  /// Throws InputError unless the text is a date of this style. For use if the scale says that there are dates.
  double date(std::string_view text, std::uint64_t line) const;

  /// For a text that should have been a number.
  [[noreturn]] void fail_not_number(std::string_view text, std::uint64_t line) const;

 private:
  enum class Form { unknown, numbers, compact_dates, dates };

  std::optional<double> seconds_of(std::string_view text, std::optional<DateOrder> order) const;

  std::string origin_;
  std::optional<DateOrder> given_, order_;
  Form form_ = Form::unknown;
  std::array<bool, date_orders.size()> possible_ = {true, true, true};
  std::string example_;  ///< the first date that does not show its own order
};

}  // namespace stochata
