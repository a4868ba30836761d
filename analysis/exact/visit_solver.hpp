#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace stochata {

/// Solves v (I − Q) = b for a chain that leaks: v is the expected number of visits to each configuration, from the
/// law b. The elimination is that of Grassmann, Taksar and Heyman: a pivot is the sum of the ways out, and never one
/// minus the way to stay. Nothing is subtracted, so a time of 10^200 steps keeps its digits.
class VisitSolver {
 public:
  /// `moves` is Q by rows, each followed by its positive probability of leaking. The diagonal is not read.
  VisitSolver(std::size_t size, std::vector<double> moves);

  std::vector<double> visits(std::span<const double> start) const;

 private:
  std::size_t size_;
  std::vector<double> factors_, pivots_;
};

}  // namespace stochata
