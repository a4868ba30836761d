#include <stochata/analysis/compare/law.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <stochata/analysis/results/quantile.hpp>

namespace stochata {
namespace {

constexpr double lower_level = 0.025, upper_level = 0.975;

/// Also scales the weights to a sum of 1: after the mean, so that a sum of whole numbers is exact.
void find_moments(Law& law, double variance_factor) {
  const double total = std::accumulate(law.weights.begin(), law.weights.end(), 0.0);
  const double sum = std::inner_product(law.values.begin(), law.values.end(), law.weights.begin(), 0.0);
  const double mean = law.values.size() == 1 ? law.values[0] : sum / total;
  for (double& weight : law.weights) weight /= total;
  double variance = 0;
  for (std::size_t i = 0; i < law.values.size(); ++i) {
    variance += law.weights[i] * (law.values[i] - mean) * (law.values[i] - mean);
  }
  law.spread.mean = mean;
  law.spread.deviation = std::sqrt(variance * variance_factor);
}

double least_value_reaching(const Law& law, double level) {
  double below = 0;
  for (std::size_t i = 0; i < law.values.size(); ++i) {
    below += law.weights[i];
    if (below >= level) return law.values[i];
  }
  return law.values.back();
}

}  // namespace

Law Law::of_sample(std::vector<double> sample) {
  std::ranges::sort(sample);
  Law law;
  for (const double value : sample) {
    if (law.values.empty() || law.values.back() != value) {
      law.values.push_back(value);
      law.weights.push_back(0);
    }
    ++law.weights.back();
  }
  const auto size = static_cast<double>(sample.size());
  find_moments(law, size / (size - 1));
  law.spread.low = quantile(sample, lower_level);
  law.spread.median = quantile(sample, 0.5);
  law.spread.high = quantile(sample, upper_level);
  return law;
}

Law Law::of_weights(const std::vector<double>& values, const std::vector<double>& weights) {
  Law law;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (weights[i] <= 0) continue;
    law.values.push_back(values[i]);
    law.weights.push_back(weights[i]);
  }
  find_moments(law, 1);
  law.spread.low = least_value_reaching(law, lower_level);
  law.spread.median = least_value_reaching(law, 0.5);
  law.spread.high = least_value_reaching(law, upper_level);
  return law;
}

double Law::share_within(const Interval& range) const {
  double share = 0;
  for (std::size_t i = 0; i < values.size(); ++i) share += range.contains(values[i]) ? weights[i] : 0;
  return std::min(share, 1.0);
}

double mean_of(std::span<const double> sample) {
  return std::accumulate(sample.begin(), sample.end(), 0.0) / static_cast<double>(sample.size());
}

double distance(const Law& a, const Law& b) {
  double gap = 0, greatest = 0;
  for (std::size_t i = 0, j = 0; i < a.values.size() && j < b.values.size();) {
    const double value = std::min(a.values[i], b.values[j]);
    if (a.values[i] == value) gap += a.weights[i++];
    if (b.values[j] == value) gap -= b.weights[j++];
    greatest = std::max(greatest, std::abs(gap));
  }
  return std::min(greatest, 1.0);
}

}  // namespace stochata
