// The clock of a table: which columns hold it, and how they are written.
#pragma once

#include <stochata/io/input/table.hpp>

namespace stochata {

/// The columns that give a row's time: one; or a date and a time of day; or a year with a week, a month, or a month and
/// a day.
using TimeParts = std::vector<std::size_t>;

/// Reads numbers, hours and minutes, weeks, or dates in some order.
class TimeColumn {
 public:
  /// Looks through the table as far as it must to know how the times are written, and throws InputError if they make
  /// sense in two ways. `ends` is a column of further times in the same style.
  TimeColumn(const TableReader& table, TimeParts parts, std::optional<std::size_t> ends = {});

  /// Dates of eight digits count in days, as a bare number beside them does; other dates count in seconds.
  TimeScale scale() const { return scale_; }
  bool has_weeks() const { return form_ == Form::weeks; }

  /// Of the reader's present row, or of one of its cells.
  double read(TableReader& table) {
    return parts_.size() == 1 ? read(table, table.cell(parts_[0])) : read(table, joined(table));
  }
  double read(TableReader& table, std::string_view text);

 private:
  enum class Form { numbers, hours, weeks, compact_dates, dates };

  std::string joined(const TableReader& table) const;
  std::optional<double> seconds_of(std::string_view text) const;
  void settle_order(TableReader rows, const std::string& first, std::optional<std::size_t> ends);

  TimeParts parts_;
  std::optional<DateOrder> order_;
  std::optional<WeekSystem> weeks_;
  Form form_ = Form::numbers;
  TimeScale scale_;
  std::optional<bool> zoned_;  ///< whether the times of day so far have had a zone
};

/// Whether it counts the seconds or milliseconds from 1970 to a day between 2001 and 2039.
inline bool is_unix_time(double value) { return (value >= 1e9 && value < 2.2e9) || (value >= 1e12 && value < 2.2e12); }

constexpr Words week_words = "wk week weeks epiweek isoweek mmwrweek yearweek";

/// Whether a column's name says that it may hold times or a part of them, as "contact_time" and "month" do.
bool names_a_time(std::string_view name);

/// The clock that the header's names and the columns' values show; empty if nothing suggests one. Throws InputError if
/// it could be either of two columns, or if it only counts within a day, a month or a year. `key` is the setting that
/// names a column, with {} for the name.
TimeParts find_clock(const TableReader& table, std::string_view key);

}  // namespace stochata
