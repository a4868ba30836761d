// Upper tails of the laws that the battery's statistics follow.
#pragma once

#include <cstdint>
#include <span>

namespace stochata {

double normal_above(double z);
double chi_square_above(double statistic, double degrees);
double binomial_at_least(std::uint64_t count, std::uint64_t trials, double probability);

/// P(X > count) + tie * P(X = count), which is exactly uniform if `tie` is.
double poisson_above(std::uint64_t count, double mean, double tie);

/// Pearson's statistic. With no probabilities, the cells are equally likely.
double pearson_statistic(std::span<const std::uint32_t> counts, std::span<const double> probabilities = {});

inline double pearson_p(std::span<const std::uint32_t> counts, std::span<const double> probabilities = {}) {
  return chi_square_above(pearson_statistic(counts, probabilities), static_cast<double>(counts.size() - 1));
}

}  // namespace stochata
