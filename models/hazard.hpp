// What a transition's value means within one step. Only the reference stepper and the exact solver work this out for
// themselves, so that they can check it.
#pragma once

#include <cmath>

#include <stochata/models/automaton.hpp>

namespace stochata {

/// Whether the value is a plain probability, which holds as it is written. Any other value gives a hazard, and hazards
/// compete for what the literal probabilities leave.
inline bool is_literal(const Transition& transition) {
  return transition.by.empty() && transition.measure == Measure::probability;
}

/// The transition's force in each of its stages when it has this value: its probability if that is literal, or else its
/// hazard in a step (for each unit of exposure, if contacts drive it).
inline double force_of(const Transition& transition, double value, double dt) {
  value *= transition.stages;
  if (is_literal(transition)) return value;
  return transition.measure == Measure::rate ? value * dt : -std::log1p(-value);
}

/// The probability that a hazard strikes.
inline double probability_of(double hazard) { return -std::expm1(-hazard); }

}  // namespace stochata
