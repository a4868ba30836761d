#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include <stochata/engine/replicate/agent_states.hpp>
#include <stochata/models/features.hpp>
#include <stochata/rng/draw_source.hpp>
#include <stochata/rng/purpose.hpp>

namespace stochata {

/// An agent fires the first exit whose cumulative probability, times 2^32, exceeds its word plus this fraction. The
/// fraction matters once in 2^32 decisions, and keeps a smaller probability than that from becoming 0.
struct Dither {
  std::uint64_t seed = 0;
  std::uint32_t replicate = 0;

  double operator()(std::uint32_t step, Agent agent) const {
    const auto block = philox_block(philox_key(seed), address(Purpose::dither, replicate, step, agent));
    return static_cast<double>((std::uint64_t{block[0]} << 32 | block[1]) >> 11) * 0x1p-53;
  }
};

/// Works out every agent's next state.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Fills in the agents' next states and their marks of change, and adds to `result`.
  virtual void step(std::uint32_t step, std::span<const double> parameters, StepResult& result) = 0;

  /// The current states were changed by something other than a step.
  virtual void states_changed() {}

  /// Whether it wants to be called even for a step in which no agent can move.
  virtual bool takes_idle_steps() const { return false; }
};

/// What a stepper works on. All of it outlives the stepper.
struct StepperSetup {
  const Plan& plan;
  AgentStates& agent_states;
  Draws& draws;
  Dither dither;
  unsigned threads = 1;  ///< that one replicate may use
};

/// Makes each replicate's stepper, and holds what those share. It outlives them.
using StepperFactory = std::function<std::unique_ptr<Stepper>(const StepperSetup& setup)>;

/// One way of stepping, with a folder of its own. Each kind gives the same bits.
struct StepperKind {
  std::string_view name;
  std::vector<Feature> handles;
  StepperFactory (*prepare)(const Plan& plan) = nullptr;  ///< called once for an ensemble
};

/// The fastest first.
std::vector<StepperKind> stepper_kinds();

/// The kind named `required`, unless that is empty; or else the one that the variable STOCHATA_STEPPER names, if it
/// handles the experiment; or else the first that does. Throws InputError for an unknown name or an unhandled feature.
StepperKind choose_stepper(const Experiment& experiment, std::string_view required = {});

}  // namespace stochata
