#pragma once

#include <stochata/models/observations.hpp>

namespace stochata {

/// All that the law of one reported number depends on.
struct Reporting {
  double truth = 0;  ///< agents or moves
  double share = 1;
  double dispersion = 0;
};

/// The logarithm of the probability that this whole number is reported. It has the same bits on every system, since
/// it decides which particles go on.
double log_probability(double reported, Noise noise, const Reporting& reporting);

}  // namespace stochata
