#include <stochata/rng/battery/p_values.hpp>

#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>
#include <numeric>

namespace stochata {

double normal_above(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

/// Boost's gamma function overflows on its way to 1 for many degrees and a statistic near 0.
double chi_square_above(double statistic, double degrees) {
  return statistic < 1e-6 && degrees > 100 ? 1 : boost::math::gamma_q(degrees / 2, statistic / 2);
}

double binomial_at_least(std::uint64_t count, std::uint64_t trials, double probability) {
  const auto n = static_cast<double>(trials);
  double tail = 0;
  for (std::uint64_t i = count; i <= trials; ++i) {
    const auto k = static_cast<double>(i);
    tail += std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1) + k * std::log(probability) +
                     (n - k) * std::log1p(-probability));
  }
  return tail;
}

double poisson_above(std::uint64_t count, double mean, double tie) {
  const auto k = static_cast<double>(count);
  const double above = boost::math::gamma_p(k + 1, mean), at_least = count == 0 ? 1 : boost::math::gamma_p(k, mean);
  return std::lerp(above, at_least, tie);
}

double pearson_statistic(std::span<const std::uint32_t> counts, std::span<const double> probabilities) {
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
  double statistic = 0;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const double expected = probabilities.empty() ? total / counts.size() : total * probabilities[i];
    statistic += (counts[i] - expected) * (counts[i] - expected) / expected;
  }
  return statistic;
}

}  // namespace stochata
