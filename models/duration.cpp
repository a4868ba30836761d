#include <stochata/models/duration.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include <boost/math/special_functions/gamma.hpp>

#include <stochata/base/portable_math.hpp>
#include <stochata/rng/battery/p_values.hpp>

namespace stochata {
namespace {

using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

double upper_gamma(double shape, double x) {
  // Boost overflows on its way to 1 where a large shape meets a tiny x.
  if (shape > 100 && x < shape / 1000) return 1;
  return std::isinf(x) ? 0 : boost::math::gamma_q(shape, x, InDoubles());
}

double normal_density(double z) { return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2; }

/// The mean of max(0, Z − z).
double normal_excess(double z) { return normal_density(z) - z * normal_above(z); }

/// The last bits of the C library's functions differ between systems, and must not reach the times of a trajectory.
double without_last_bits(double value) {
  constexpr int kept_bits = 32;
  int exponent = 0;
  const double fraction = std::frexp(value, &exponent);
  return std::ldexp(std::round(std::ldexp(fraction, kept_bits)), exponent - kept_bits);
}

/// Where a rising function reaches the target.
template <class Rising>
double solve_rising(const Rising& function, double target, double low, double high) {
  constexpr int halvings = 44;
  for (int i = 0; i < halvings; ++i) {
    const double middle = (low + high) / 2;
    (function(middle) < target ? low : high) = middle;
  }
  return without_last_bits(high);
}

/// The deviation over the mean, of a Weibull whose shape is 1 / power.
double weibull_variation(double power) {
  return std::sqrt(
      std::expm1(boost::math::lgamma(1 + 2 * power, InDoubles()) - 2 * boost::math::lgamma(1 + power, InDoubles())));
}

double cut_normal_variation(double cut) {
  const double mean = normal_excess(cut) / normal_above(cut);
  return std::sqrt(1 - (mean + cut) * mean) / mean;
}

}  // namespace

Duration::Duration(Distribution distribution, double mean, double sd)
    : distribution_(distribution), mean_(mean), sd_(sd), scale_(mean) {
  const double variation = sd / mean;
  if (sd == 0) {
    *this = fixed(mean);
  } else if (distribution == Distribution::gamma) {
    shape_ = 1 / (variation * variation);
    scale_ = mean / shape_;
  } else if (distribution == Distribution::lognormal) {
    shape_ = std::sqrt(portable_log(1 + variation * variation));
    scale_ = mean / std::sqrt(1 + variation * variation);
  } else if (distribution == Distribution::weibull) {
    shape_ = 1 / solve_rising(weibull_variation, variation, 0, std::min(2 * variation, 16.0));
    scale_ = mean / without_last_bits(boost::math::tgamma(1 + 1 / shape_, InDoubles()));
  } else if (distribution == Distribution::normal) {
    constexpr double highest_cut = 12;
    shape_ = solve_rising(cut_normal_variation, variation, -1 - 1 / variation, highest_cut);
    scale_ = mean / without_last_bits(normal_excess(shape_) / normal_above(shape_));
  }
}

Duration::Duration(std::vector<double> times, std::vector<double> shares)
    : distribution_(Distribution::table), times_(std::move(times)), shares_(std::move(shares)) {
  mean_ = excess(0);
  double variance = 0;
  for (std::size_t i = 0; i < times_.size(); ++i) variance += shares_[i] * (times_[i] - mean_) * (times_[i] - mean_);
  sd_ = std::sqrt(variance);
}

double Duration::excess(double time) const {
  const double x = time / scale_;
  switch (distribution_) {
    case Distribution::exponential:
      return mean_ * std::exp(-x);
    case Distribution::gamma:
      return mean_ * upper_gamma(shape_ + 1, x) - time * upper_gamma(shape_, x);
    case Distribution::lognormal:
      return mean_ * normal_above(std::log(x) / shape_ - shape_) - time * normal_above(std::log(x) / shape_);
    case Distribution::weibull: {
      const double power = std::pow(x, shape_);
      return mean_ * upper_gamma(1 + 1 / shape_, power) - time * std::exp(-power);
    }
    case Distribution::normal:
      return mean_ * normal_excess(shape_ + x) / normal_excess(shape_);
    case Distribution::table:
      break;
  }
  double sum = 0;
  for (std::size_t i = 0; i < times_.size(); ++i) sum += shares_[i] * std::max(0.0, times_[i] - time);
  return sum;
}

double Duration::survival(double time) const {
  const double x = time / scale_;
  switch (distribution_) {
    case Distribution::exponential:
      return std::exp(-x);
    case Distribution::gamma:
      return upper_gamma(shape_, x);
    case Distribution::lognormal:
      return normal_above(std::log(x) / shape_);
    case Distribution::weibull:
      return std::exp(-std::pow(x, shape_));
    case Distribution::normal:
      return normal_above(shape_ + x) / normal_above(shape_);
    case Distribution::table:
      break;
  }
  double sum = 0;
  for (std::size_t i = 0; i < times_.size(); ++i) sum += times_[i] > time ? shares_[i] : 0;
  return sum;
}

double Duration::length_outlasted_by(double share, double time) const {
  const double target = share * survival(time);
  if (!(target > 0)) return time;
  double beyond = mean_;
  while (survival(time + beyond) > target) beyond *= 2;
  return time + solve_rising([&](double more) { return -survival(time + more); }, -target, 0, beyond);
}

std::optional<std::uint32_t> Duration::stages() const {
  if (distribution_ != Distribution::exponential && distribution_ != Distribution::gamma) return std::nullopt;
  const double whole = std::round(shape_);
  return std::abs(shape_ - whole) < 1e-9 * whole ? std::optional<std::uint32_t>(whole) : std::nullopt;
}

}  // namespace stochata
