// Which column of a table is its clock.
#pragma once

#include <stochata/io/input/table.hpp>
#include <stochata/io/input/times.hpp>

namespace stochata {

/// The columns that give a row's time: one; or a date and a time of day; or a year, a month and a day.
using TimeParts = std::vector<std::size_t>;

class TimeColumn {
 public:
  /// Looks through the table as far as it must to know how the times are written. `ends` is a column of further times
  /// in the same style.
  TimeColumn(const TableReader& table, TimeParts parts, Remarks& remarks, std::optional<std::size_t> ends = {});

  const TimeParts& parts() const { return parts_; }
  TimeScale scale() const { return scale_; }

  /// Of the reader's present row.
  double read(TableReader& table) const;
  /// Of one cell of that row.
  double read(TableReader& table, std::string_view text) const;

 private:
  TimeParts parts_;
  TimeStyle style_;
  TimeScale scale_;
};

/// Whether a column's name says that it may hold times or a part of them, as "contact_time" and "month" do.
bool names_a_time(std::string_view name);

/// The clock that the header's names and the columns' values show; nothing if no name or value suggests one. `usual`
/// are the names that mean a clock, the surest first. Throws InputError if it could be either of two columns, or if
/// it only counts within a month or a year. `key` is the setting that names a column, with {} for the name.
std::optional<TimeParts> find_clock(const TableReader& table, std::span<const std::string_view> usual,
                                    std::string_view key, Remarks& remarks);

}  // namespace stochata
