// Which column of a table of edges holds what.
#pragma once

#include <stochata/io/input/networks/edge_gatherer.hpp>
#include <stochata/io/input/time_column.hpp>

namespace stochata {

struct EdgeColumns {
  std::optional<std::size_t> source, target, weight, type;
  TimeParts time;  ///< or the start; empty if there is none
  std::optional<std::size_t> end, duration;

  bool has_agents() const { return source && target; }
  bool uses(std::size_t column) const;
};

/// Whether two of the cells are a usual pair of names for an edge's ends, of at least that many letters.
bool has_end_names(std::span<const std::string> cells, std::size_t least_letters = 1);

/// The roles that the header, the options and the kinds of the columns settle. The two ends may be left open.
EdgeColumns evident_columns(const TableReader& table, const EdgeOptions& options);

/// The columns that have no role yet, and hold anything but row numbers.
std::vector<std::size_t> open_columns(const TableReader& table, const EdgeColumns& columns);

/// A way to fill the open roles, and what it gives.
struct EdgeReading {
  EdgeColumns columns;
  std::size_t agents = 0;
  double shared = 0;  ///< the share of the agents that are both a source and a target

  /// The line of a scenario that asks for it.
  std::string setting(std::size_t width) const;
};

/// Tries every way to fill the open roles on all the rows, and gives those that the values allow, the likeliest first.
std::vector<EdgeReading> possible_readings(const TableReader& table, const EdgeColumns& evident,
                                           const EdgeOptions& options);

/// Gives the gatherer the edge of the table's present row, with its weight and times.
class EdgeRows {
 public:
  /// Throws InputError if the options need a column that has not been found.
  EdgeRows(TableReader& table, const EdgeColumns& columns, const EdgeOptions& options, EdgeGatherer& edges);

  void add(Edge edge, Direction direction);

 private:
  ContactTime time();

  TableReader& table_;
  const EdgeColumns& columns_;
  const EdgeOptions& options_;
  EdgeGatherer& edges_;
  std::optional<TimeColumn> starts_, durations_;
};

/// Asks if the edges show that the table meant something else: that its first row is a header or counts, say.
void validate_ids(const TableReader& table, const EdgeColumns& columns, const EdgeList& list);

}  // namespace stochata
