#include <stochata/hardware/ipu/half.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

#include <stochata/rng/sequential/xoroshiro128.hpp>

namespace stochata::ipu {
namespace {

constexpr int fraction_bits = 10, least_exponent = -14, most_exponent = 15;
constexpr std::uint16_t sign_bit = 0x8000, infinity = 0x7C00, quiet_nan = 0x7E00;

/// `round` turns the magnitude, in units of the last place, into a whole number. The encoding counts those units, so
/// a carry into the exponent, or on to infinity, needs no special case.
template <class Round>
Half encode(float value, Round round) {
  const std::uint16_t sign = std::signbit(value) ? sign_bit : 0;
  if (std::isnan(value)) return {static_cast<std::uint16_t>(sign | quiet_nan)};
  const int exponent = std::max(std::ilogb(value), least_exponent);
  if (exponent > most_exponent) return {static_cast<std::uint16_t>(sign | infinity)};
  const auto units = static_cast<int>(round(std::ldexp(double{std::abs(value)}, fraction_bits - exponent)));
  return {static_cast<std::uint16_t>(sign | (((exponent - least_exponent) << fraction_bits) + units))};
}

}  // namespace

float to_float(Half half) {
  const int magnitude = half.bits & ~sign_bit;
  const int binade = std::max(magnitude >> fraction_bits, 1) - 1;
  float value =
      std::ldexp(static_cast<float>(magnitude - (binade << fraction_bits)), binade + least_exponent - fraction_bits);
  if (magnitude == infinity) value = std::numeric_limits<float>::infinity();
  if (magnitude > infinity) value = std::numeric_limits<float>::quiet_NaN();
  return (half.bits & sign_bit) != 0 ? -value : value;
}

Half round_to_nearest(float value) {
  return encode(value, [](double units) { return std::nearbyint(units); });
}

Half round_stochastically(float value, std::uint32_t noise) {
  return encode(value, [noise](double units) { return std::floor(units + noise * 0x1p-32); });
}

LongSumResult add_up(const LongSum& sum) {
  const auto total = [&](auto round) {
    float running = 0;
    for (std::uint64_t term = 0; term < sum.terms; ++term) running = to_float(round(running + sum.addend));
    return double{running};
  };
  LongSumResult result{.exact = static_cast<double>(sum.terms) * sum.addend, .nearest = total(round_to_nearest)};

  Xoroshiro128Aox noise(sum.seed);
  double errors = 0, squares = 0;
  for (std::uint64_t trial = 0; trial < sum.trials; ++trial) {
    const double error = total([&](float value) { return round_stochastically(value, noise() >> 32); }) - result.exact;
    errors += error;
    squares += error * error;
  }
  const auto trials = static_cast<double>(sum.trials);
  result.stochastic_mean = result.exact + errors / trials;
  result.standard_error = std::sqrt(std::max(squares - errors * errors / trials, 0.0) / (trials - 1) / trials);
  return result;
}

Figures figures_of(const LongSumResult& result) {
  return {
      {"exact_sum", "exact sum", result.exact},
      {"nearest_sum", "in half precision, rounded to nearest", result.nearest, "", Basis::simulated},
      {"stochastic_sum", "in half precision, rounded stochastically (mean)", result.stochastic_mean, "",
       Basis::simulated},
      {"stochastic_standard_error", "its standard error", result.standard_error, "", Basis::simulated},
  };
}

}  // namespace stochata::ipu
