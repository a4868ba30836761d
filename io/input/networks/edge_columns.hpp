// Which column of a table of edges holds what.
#pragma once

#include <stochata/io/input/networks/edge_list.hpp>
#include <stochata/io/input/time_column.hpp>

namespace stochata {

struct EdgeColumns {
  std::optional<std::size_t> source, target, weight, type;
  TimeParts time;  ///< or the start; empty if there is none
  std::optional<std::size_t> end;

  bool has_agents() const { return source && target; }
  bool uses(std::size_t column) const;
};

/// Whether two of the cells are a usual pair of names for an edge's ends, of at least that many letters.
bool has_end_names(std::span<const std::string> cells, std::size_t least_letters = 1);

/// Whether a row is a header, by the names that it has for an edge's two ends.
bool names_edge_ends(std::span<const std::string> cells, const EdgeOptions& options);

/// The roles that the header, the options and the kinds of the columns settle. The two ends may be left open.
EdgeColumns evident_columns(const TableReader& table, const EdgeOptions& options, Remarks& remarks);

/// The columns that have no role yet, and hold anything but row numbers.
std::vector<std::size_t> open_columns(const TableReader& table, const EdgeColumns& columns);

/// A way to fill the open roles, and what it gives.
struct EdgeReading {
  EdgeColumns columns;
  std::size_t agents = 0;

  /// The line of a scenario that asks for it.
  std::string setting(std::size_t width) const;
};

/// Tries every way to fill the open roles on all the rows, and gives those that the values bear out.
std::vector<EdgeReading> possible_readings(const TableReader& table, const EdgeColumns& evident,
                                           const EdgeOptions& options);

/// Whether it counts the seconds or milliseconds from 1970 to a day between 2001 and 2039.
bool is_unix_time(double value);

}  // namespace stochata
