#pragma once

#include <stochata/engine/stepper.hpp>

namespace stochata {

/// Steps one agent at a time, straight from the definition of a step.
StepperKind reference_stepper();

}  // namespace stochata
