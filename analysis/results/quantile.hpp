#pragma once

#include <span>

namespace stochata {

/// The quantile of sorted values, by linear interpolation between neighbours (as NumPy and R do by default).
inline double quantile(std::span<const double> sorted, double level) {
  const double place = level * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  if (below + 1 >= sorted.size()) return sorted.back();
  return sorted[below] + (place - static_cast<double>(below)) * (sorted[below + 1] - sorted[below]);
}

}  // namespace stochata
