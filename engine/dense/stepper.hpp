#pragma once

#include <stochata/engine/stepper.hpp>

namespace stochata {

/// Steps blocks of agents a vector at a time. Its cost follows the number of agents.
StepperKind dense_stepper();

}  // namespace stochata
