// From a transition's value to its force, which is where the law of a step (law.cl) begins. Only the reference stepper
// and the exact solver work this out for themselves, so that they can check it.
#pragma once

#include <algorithm>
#include <cmath>

#include <stochata/base/portable_math.hpp>
#include <stochata/models/automaton.hpp>
#include <stochata/models/law.hpp>

namespace stochata {

/// Whether the value is a plain probability, which holds as it is written. Any other value gives a hazard, and hazards
/// compete for what the literal probabilities leave.
inline bool is_literal(const Transition& transition) {
  return transition.by.empty() && transition.measure == Measure::probability;
}

/// The force of a transition with all its branches, in each of its stages, when it has this value: its probability if
/// that is literal, 1 if it ends a duration, or else its hazard in a step (for each unit of exposure, if contacts drive
/// it). Its measure is not `probability_as_rate`.
inline double force_of_all_branches(const Transition& transition, double value, double dt) {
  value *= transition.stages;
  if (is_literal(transition) || transition.measure == Measure::duration) return value;
  if (transition.measure == Measure::rate) return std::min(certain_hazard, value * dt);
  return value < 1 ? -portable_log_of_complement(value) : certain_hazard;
}

/// The branch's share of that, for one kind of agent.
inline double force_of(const Transition& transition, std::uint32_t kind, double value, double dt) {
  const double share = transition.share_for(kind);
  if (transition.measure != Measure::probability_as_rate) return share * force_of_all_branches(transition, value, dt);
  return share * transition.stages * -portable_log_of_complement(value);
}

/// In continuous time, the force for a unit of time. One written as a rate does not depend on `dt` even in its last
/// bit.
inline double rate_of(const Transition& transition, std::uint32_t kind, double value, double dt) {
  if (transition.measure == Measure::probability_as_rate) return force_of(transition, kind, value, dt) / dt;
  return transition.share_for(kind) * transition.stages * value;
}

/// The rate at which a parent has children, when the birth has this value.
inline double rate_of(const Birth& birth, double value, double dt) {
  if (birth.measure == Measure::rate) return value;
  return value < 1 ? -portable_log_of_complement(value) / dt : HUGE_VAL;
}

}  // namespace stochata
