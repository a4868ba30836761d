#pragma once

#include <span>
#include <vector>

#include <stochata/analysis/compare/comparison.hpp>

namespace stochata {

/// The distribution of an outcome: that of a sample, or an exact one.
struct Law {
  std::vector<double> values;   ///< distinct and rising
  std::vector<double> weights;  ///< positive, and summing to 1
  Spread spread;                ///< a sample's variance has the divisor n − 1

  static Law of_sample(std::vector<double> sample);

  /// The values rise. Those without weight are dropped.
  static Law of_weights(const std::vector<double>& values, const std::vector<double>& weights);

  double variance() const { return spread.deviation * spread.deviation; }
  double share_within(const Interval& range) const;
};

double mean_of(std::span<const double> sample);

/// Kolmogorov's: the greatest gap between the two distribution functions.
double distance(const Law& a, const Law& b);

}  // namespace stochata
