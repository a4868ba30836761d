// Draws from the distributions of duration.hpp, with no function whose last bit differs between systems.
#pragma once

#include <cmath>

#include <stochata/base/portable_math.hpp>
#include <stochata/models/duration.hpp>

namespace stochata {

/// Each draw is three independent numbers: `wait`, exponential with mean 1, and `which` and `what`, uniform on [0, 1).
template <class Draws>
concept DrawsOfThree = requires(Draws& draws) { draws.next().wait + draws.next().which + draws.next().what; };

/// Half the square of a normal pair's distance from 0 is exponential, and its direction is that of a point in a disc.
double draw_normal(DrawsOfThree auto& draws) {
  for (;;) {
    const auto draw = draws.next();
    const double x = 2 * draw.which - 1, y = draw.what, square = x * x + y * y;
    if (square <= 1 && square > 0) return x * std::sqrt(2 * draw.wait / square);
  }
}

/// By Marsaglia and Tsang, "A simple method for generating gamma variables" (2000).
double draw_gamma(double shape, DrawsOfThree auto& draws) {
  const double factor = shape < 1 ? portable_exp(-draws.next().wait / shape) : 1;
  const double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3, c = 1 / std::sqrt(9 * d);
  for (;;) {
    const double z = draw_normal(draws), root = 1 + c * z, cube = root * root * root;
    if (cube > 1e-300 && -draws.next().wait < z * z / 2 + d * (1 - cube + portable_log(cube))) return factor * d * cube;
  }
}

/// How far a standard normal lies above the cut, given that it does. Beyond the middle an exponential is proposed, as
/// by Robert, "Simulation of truncated normal variables" (1995).
double draw_normal_above(double cut, DrawsOfThree auto& draws) {
  while (cut < 0) {
    if (const double z = draw_normal(draws); z > cut) return z - cut;
  }
  const double rate = (cut + std::sqrt(cut * cut + 4)) / 2;
  for (;;) {
    const auto draw = draws.next();
    const double above = draw.wait / rate, off = cut + above - rate;
    if (draw.which < portable_exp(-off * off / 2)) return above;
  }
}

double draw_from_table(const Duration& table, DrawsOfThree auto& draws) {
  double time = table.times()[0], mass = table.times().size() > 1 ? draws.next().which : -1;
  for (std::size_t i = 0; i < table.times().size() && mass >= 0; ++i) {
    if (table.shares()[i] > 0) time = table.times()[i], mass -= table.shares()[i];
  }
  return time;
}

/// The length of one stay. A fixed stay takes no draw.
double draw_length(const Duration& duration, DrawsOfThree auto& draws) {
  using enum Duration::Distribution;
  const double shape = duration.shape(), scale = duration.scale();
  switch (duration.distribution()) {
    case exponential:
      return scale * draws.next().wait;
    case gamma:
      return scale * draw_gamma(shape, draws);
    case lognormal:
      return scale * portable_exp(shape * draw_normal(draws));
    case weibull:
      return scale * portable_exp(portable_log(draws.next().wait) / shape);
    case normal:
      return scale * draw_normal_above(shape, draws);
    case table:
      break;
  }
  return draw_from_table(duration, draws);
}

/// The whole length of a stay that has outlasted that time. If no stay lasts longer, it is that time.
double draw_length_beyond(double lasted, const Duration& duration, DrawsOfThree auto& draws) {
  // Inverting the distribution takes about as long as a hundred draws.
  constexpr int most_tries = 32;
  for (int tries = 0; tries < most_tries; ++tries) {
    if (const double length = draw_length(duration, draws); length > lasted) return length;
  }
  return duration.length_outlasted_by(1 - draws.next().which, lasted);
}

}  // namespace stochata
