// Which column of a table is its clock.
#pragma once

#include <stochata/io/input/table.hpp>

namespace stochata {

/// The columns that give a row's time: one; or a date and a time of day; or a year with a week, a month, or a month and
/// a day.
using TimeParts = std::vector<std::size_t>;

class TimeColumn {
 public:
  /// Looks through the table as far as it must to know how the times are written. `ends` is a column of further times
  /// in the same style.
  TimeColumn(const TableReader& table, TimeParts parts, std::optional<std::size_t> ends = {});

  const TimeStyle& style() const { return style_; }

  /// Of the reader's present row.
  double read(TableReader& table);
  /// Of one cell of that row.
  double read(TableReader& table, std::string_view text);

 private:
  TimeParts parts_;
  TimeStyle style_;
};

/// Whether a column's name says that it may hold times or a part of them, as "contact_time" and "month" do.
bool names_a_time(std::string_view name);

/// The clock that the header's names and the columns' values show; empty if nothing suggests one. Throws InputError if
/// it could be either of two columns, or if it only counts within a day, a month or a year. `key` is the setting that
/// names a column, with {} for the name.
TimeParts find_clock(const TableReader& table, std::string_view key);

}  // namespace stochata
