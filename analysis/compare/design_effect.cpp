#include <stochata/analysis/compare/design_effect.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include <stochata/analysis/compare/contrast.hpp>

namespace stochata {

double design_effect(std::span<const double> values, std::size_t set_size) {
  std::vector<double> sums;
  for (std::size_t first = 0; first + set_size <= values.size(); first += set_size) {
    const auto set = values.subspan(first, set_size);
    sums.push_back(std::accumulate(set.begin(), set.end(), 0.0));
  }
  const double variance = Law::of_sample({values.begin(), values.end()}).variance();
  if (sums.size() < 2 || variance == 0) return undefined;
  return Law::of_sample(sums).variance() / static_cast<double>(set_size) / variance;
}

double reach_for_sets(double critical, double one_effect, double other_effect, std::size_t sets) {
  // Sharing tables can only make replicates more alike.
  const double one = std::max(one_effect, 1.0), other = std::max(other_effect, 1.0);
  // Welch's degrees of freedom, from those of one arm to twice as many.
  const double freedom = static_cast<double>(sets - 1) * (one + other) * (one + other) / (one * one + other * other);
  constexpr double least_tail = 1e-12;  // a handful of replicates can have any critical value
  const double tail = std::max(std::erfc(critical / std::numbers::sqrt2), least_tail);
  return uncorrected_reach(tail, static_cast<std::size_t>(freedom) + 1) * std::sqrt((one + other) / 2);
}

}  // namespace stochata
