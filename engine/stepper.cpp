#include <stochata/engine/stepper.hpp>

#include <fmt/format.h>

#include <cstdlib>

#include <stochata/base/input_error.hpp>
#include <stochata/engine/adaptive/stepper.hpp>
#include <stochata/engine/dense/stepper.hpp>
#include <stochata/engine/events/stepper.hpp>
#include <stochata/engine/frontier/stepper.hpp>
#include <stochata/engine/lanes/lanes.hpp>
#include <stochata/engine/lanes/stepper.hpp>
#include <stochata/engine/reference/stepper.hpp>

namespace stochata {
namespace {

/// `origin` says where the name came from.
StepperKind stepper_named(std::string_view name, std::string_view origin) {
  std::vector<std::string> names;
  for (const StepperKind& kind : stepper_kinds()) {
    if (kind.name == name) return kind;
    names.emplace_back(kind.name);
  }
  throw InputError(fmt::format("{} is {:?}, but must be one of {}", origin, name, listed(names)));
}

}  // namespace

bool PreparedStepper::has_lanes(const Plan& plan) const {
  return lanes == LaneUse::always || (lanes == LaneUse::when_faster && Lanes::have_work(plan, *screening));
}

std::vector<StepperKind> stepper_kinds() {
  return {adaptive_stepper(), dense_stepper(),     frontier_stepper(),
          lanes_stepper(),    reference_stepper(), events_stepper()};
}

StepperKind choose_stepper(const Experiment& experiment, std::string_view required) {
  std::vector<StepperKind> kinds = stepper_kinds();
  if (!required.empty()) {
    kinds = {stepper_named(required, "the stepper")};
  } else if (const char* wished = std::getenv("STOCHATA_STEPPER"); wished != nullptr && *wished != '\0') {
    kinds.insert(kinds.begin(), stepper_named(wished, "STOCHATA_STEPPER"));
  }
  for (const StepperKind& kind : kinds) {
    if (!first_unhandled(experiment, kind.handles)) return kind;
  }
  throw refusal(*first_unhandled(experiment, kinds.back().handles), fmt::format("the {} stepper", kinds.back().name));
}

}  // namespace stochata
