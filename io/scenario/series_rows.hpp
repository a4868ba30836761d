// Finds the times and values of a series in a table: down two columns, across its header, or as a row for each case.
#pragma once

#include <stochata/io/input/table_rows.hpp>
#include <stochata/io/scenario/series.hpp>

namespace stochata {

/// The values that stand for a gap: the usual marks, and those that `missing` adds.
struct GapMarks {
  explicit GapMarks(const Node& table);

  /// `number` is the text's value, if it has one.
  bool has(std::string_view text, std::optional<double> number) const;

  std::vector<std::string> listed;
  bool negative = false;
};

struct SeriesRows {
  struct Entry {
    double time = 0;
    std::string_view value;  ///< as written
    std::uint64_t line = 0;
  };

  std::vector<Entry> entries;  ///< in the table's order. Times repeat only in a line list, or if `repeats` is given
  TimeScale scale;
  bool written_as_weeks = false, is_across = false;
  std::string time_name, value_name;
};

/// `table` has the reading keys. The entries refer to the text of `rows`.
SeriesRows find_series(const TableRows& rows, const Node& table, const SeriesOptions& options);

}  // namespace stochata
