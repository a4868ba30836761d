#include <stochata/engine/lanes/stepper.hpp>

#include <stochata/engine/dense/stepper.hpp>

namespace stochata {

StepperKind lanes_stepper() {
  return {.name = "lanes", .handles = dense_stepper().handles, .prepare = [](const Plan& plan) {
            PreparedStepper prepared = dense_stepper().prepare(plan);
            prepared.lanes = LaneUse::always;
            return prepared;
          }};
}

}  // namespace stochata
