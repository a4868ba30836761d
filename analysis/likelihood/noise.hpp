#pragma once

#include <span>

#include <stochata/models/observations.hpp>

namespace stochata {

/// Moves that were made while one share was reported.
struct MovesAtShare {
  double moves = 0, share = 1;
};

/// All that the law of one reported number depends on.
struct Reporting {
  double truth = 0;  ///< agents or moves
  double share = 1;  ///< the mean over them
  double dispersion = 0;
  std::span<const MovesAtShare> parts{};  ///< of the truth, if its moves had different shares
};

/// The logarithm of the probability that this whole number is reported. It has the same bits on every system, since
/// it decides which particles go on.
double log_probability(double reported, Noise noise, const Reporting& reporting);

}  // namespace stochata
