#include <stochata/analysis/likelihood/noise.hpp>

#include <cmath>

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

}  // namespace

double log_probability(double reported, Noise noise, const Reporting& reporting) {
  const auto [truth, share, dispersion] = reporting;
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
  if (reported > truth) return -HUGE_VAL;
  if (share == 1) return reported == truth ? 0 : -HUGE_VAL;
  return log_rising_product(truth - reported + 1, reported) - orders + times_log(reported, share) +
         (truth - reported) * portable_log_of_complement(share);
}

}  // namespace stochata
