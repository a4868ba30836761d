// IEEE 754 half precision, and the stochastic rounding for which the IPU has a generator in every tile.
#pragma once

#include <cstdint>

#include <stochata/hardware/cost/figure.hpp>

namespace stochata::ipu {

struct Half {
  std::uint16_t bits = 0;
};

float to_float(Half half);

/// Ties go to the even neighbour.
Half round_to_nearest(float value);

/// Goes to each of the two neighbours with a probability that makes the mean over all `noise` equal the value, to
/// within 2^-32 of their distance. Above 65,504 the upper neighbour is infinity, which stands at 65,536.
Half round_stochastically(float value, std::uint32_t noise);

/// Adding one number again and again, with the total kept in half precision.
struct LongSum {
  float addend = 0.01F;
  std::uint64_t terms = 10'000;
  std::uint64_t trials = 200;
  std::uint64_t seed = 1;
};

struct LongSumResult {
  double exact = 0;
  double nearest = 0;
  double stochastic_mean = 0;  ///< over the trials, with noise from xoroshiro128aox
  double standard_error = 0;
};

LongSumResult add_up(const LongSum& sum);

Figures figures_of(const LongSumResult& result);

}  // namespace stochata::ipu
