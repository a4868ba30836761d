#pragma once

#include <stochata/engine/stepper.hpp>

namespace stochata {

/// Takes the frontier stepper or the dense one at each step, by their estimated cost, and lets an ensemble put the
/// dense steps in lanes.
StepperKind adaptive_stepper();

}  // namespace stochata
