#pragma once

#include <stochata/engine/stepper.hpp>

namespace stochata {

/// Dense steps whose contacts are always found for many replicates at once (see lanes.hpp).
StepperKind lanes_stepper();

}  // namespace stochata
