// Applies the same rules of weight, direction and repetition to the edges of every format.
#pragma once

#include <stochata/io/input/networks/edge_list.hpp>

namespace stochata {

/// What a file says of an edge. The entry of a matrix has a direction only if the matrix is not symmetric.
enum class Direction { unstated, one_way, both_ways, entry };

struct ContactTime {
  std::optional<double> start, end;  ///< each for all of a file's contacts, or for none
};

class EdgeGatherer {
 public:
  EdgeGatherer(const Origin& file, const EdgeOptions& options) : origin(file), options_(options) {}

  /// A weight of 0 is no contact. In contacts that are not timed, a start only tells one meeting from another.
  void add(Edge edge, Direction direction, std::optional<double> weight = {}, ContactTime time = {});

  /// Throws InputError if the direction, or the meaning of edges that are listed both ways, is in doubt.
  EdgeList finish();

  const Origin& origin;
  EdgeList list;

 private:
  bool adds_rows() const { return options_.weighted == true || options_.timed; }
  void settle_mirrors();

  const EdgeOptions& options_;
  std::vector<bool> both_ways_;  ///< beside the edges
  std::optional<double> first_weight_;
  std::uint64_t zeros_ = 0;
  bool has_arcs_ = false, has_entries_ = false;
};

}  // namespace stochata
