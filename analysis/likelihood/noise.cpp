#include <stochata/analysis/likelihood/noise.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <numbers>
#include <vector>

#include <stochata/base/portable_math.hpp>

namespace stochata {
namespace {

/// ln(1 + x), for x that is not negative.
double log_of_one_plus(double x) { return x < 0.4 ? log_ratio(x / (2 + x)) : portable_log_of_any(1 + x); }

/// ln Γ(first + count) − ln Γ(first), from Stirling's series. Taking the difference term by term keeps its digits where
/// `first` is huge, as a dispersion may be.
double log_rising_product(double first, double count) {
  constexpr double series_holds_from = 16;  // where the first term that is left out is 10^-14
  double product = 1;
  for (; first < series_holds_from && count > 0; ++first, --count) product *= first;
  if (count == 0) return portable_log_of_any(product);
  const auto tail = [](double x) {
    const double y = 1 / (x * x);
    return (1. / 12 - y * (1. / 360 - y * (1. / 1260 - y * (1. / 1680)))) / x;
  };
  const double last = first + count;
  return portable_log_of_any(product) + (first - 0.5) * log_of_one_plus(count / first) +
         count * (portable_log(last) - 1) + (tail(last) - tail(first));
}

/// With 0 × ln 0 = 0.
double times_log(double factor, double x) { return factor == 0 ? 0 : factor * portable_log_of_any(x); }

std::complex<double> whole_power(std::complex<double> base, double exponent) {
  std::complex<double> power = 1;
  for (auto left = static_cast<std::uint64_t>(exponent); left > 0; left /= 2, base *= base) {
    if (left % 2 == 1) power *= base;
  }
  return power;
}

/// The probability that binomials, one for each part, sum to `sum`, which is near their mean. It is the inverse Fourier
/// transform at that point, over a length beyond which the tails are below 10^-30.
double central_probability_of_sum(double sum, std::span<const MovesAtShare> parts) {
  double variance = 0;
  for (const auto [moves, share] : parts) variance += moves * share * (1 - share);
  const double half = std::ceil(6 * std::sqrt(variance) + 16), length = 2 * half + 1;
  double total = 1;
  for (int frequency = 1; frequency <= half; ++frequency) {
    const double angle = 2 * std::numbers::pi * frequency / length;
    const std::complex<double> root(portable_cos(angle), portable_sin(angle));
    std::complex<double> term = whole_power(std::conj(root), std::fmod(sum, length));
    for (const auto [moves, share] : parts) term *= whole_power(1 - share + share * root, moves);
    total += 2 * term.real();
    if (std::abs(term.real()) + std::abs(term.imag()) < 1e-17) break;  // the later terms are smaller still
  }
  return total / length;
}

/// Of a sum of binomials. The odds of all parts are first multiplied by the factor that makes `reported` their mean
/// (exponential tilting), so that the result keeps its digits however far out in a tail it lies.
double log_probability_of_sum(double reported, std::span<const MovesAtShare> all) {
  std::vector<MovesAtShare> parts;
  double truth = 0, none = 0, every = 0;
  for (const auto [moves, share] : all) {
    if (share == 1) reported -= moves;
    if (share == 1 || share == 0) continue;
    parts.push_back({moves, share});
    truth += moves;
    none += moves * portable_log_of_complement(share);
    every += moves * portable_log_of_any(share);
  }
  if (reported < 0 || reported > truth) return -HUGE_VAL;
  if (reported == 0 || reported == truth) return reported == 0 ? none : every;

  const auto tilted = [](double share, double factor) { return share * factor / (1 - share + share * factor); };
  const auto factor_for = [&](double share) { return reported / (truth - reported) * (1 - share) / share; };
  const auto [least, most] = std::ranges::minmax(parts, {}, &MovesAtShare::share);
  double low = factor_for(most.share), high = std::min(factor_for(least.share), 1e300), factor = low;
  for (int halving = 0; halving < 64; ++halving) {
    factor = std::sqrt(low) * std::sqrt(high);
    double mean = 0;
    for (const auto [moves, share] : parts) mean += moves * tilted(share, factor);
    if (std::abs(mean - reported) < 0.25) break;
    (mean < reported ? low : high) = factor;
  }
  double untilting = -reported * portable_log_of_any(factor);
  for (auto& [moves, share] : parts) {
    untilting += moves * portable_log_of_any(1 - share + share * factor);
    share = tilted(share, factor);
  }
  return untilting + portable_log_of_any(central_probability_of_sum(reported, parts));
}

}  // namespace

double log_probability(double reported, Noise noise, const Reporting& reporting) {
  const auto [truth, share, dispersion, parts] = reporting;
  const double mean = truth * share;
  if (mean == 0) return reported == 0 ? 0 : -HUGE_VAL;
  const double orders = log_rising_product(1, reported);
  switch (noise) {
    case Noise::poisson:
      return times_log(reported, mean) - mean - orders;
    case Noise::negative_binomial:
      return log_rising_product(dispersion, reported) - orders + times_log(reported, mean / (mean + dispersion)) -
             dispersion * log_of_one_plus(mean / dispersion);
    case Noise::binomial:
      break;
  }
  if (!parts.empty()) return log_probability_of_sum(reported, parts);
  if (reported > truth) return -HUGE_VAL;
  if (share == 1) return reported == truth ? 0 : -HUGE_VAL;
  return log_rising_product(truth - reported + 1, reported) - orders + times_log(reported, share) +
         (truth - reported) * portable_log_of_complement(share);
}

}  // namespace stochata
