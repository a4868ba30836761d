// Signs, in the edges that a table gave, that it meant something else.
#pragma once

#include <stochata/io/input/networks/edge_columns.hpp>

namespace stochata {

/// Counts the rows whose weight is not what their reading assumes.
class WeightDoubts {
 public:
  void count(std::string_view cell);
  void warn(const std::string& origin, const EdgeOptions& options, Remarks& remarks) const;

 private:
  std::uint64_t blank_ = 0, not_positive_ = 0;
};

/// Warns of ids that may be a header, counts, times or missing values, and refuses those that are pieces of a cell.
void validate_ids(const TableReader& table, const EdgeColumns& columns, const EdgeList& list, Remarks& remarks);

}  // namespace stochata
