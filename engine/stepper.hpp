#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include <stochata/engine/replicate/agent_states.hpp>
#include <stochata/engine/transitions/decision.hpp>
#include <stochata/models/features.hpp>
#include <stochata/rng/draw_source.hpp>
#include <stochata/rng/scattered_draws.hpp>

namespace stochata {

class DenseStepper;
class Screening;
class Tracer;

/// In continuous time: what a stepper is to run through, within one step. It ends sooner if a case that arises has
/// contacts who are due sooner. Durations that end just then are part of it.
struct Stretch {
  double begin = 0, end = 0;
  std::uint64_t most_events = 0;  ///< after which it is cut short
  bool opens_part = false;        ///< it is the first since a moment at which the stepper could have been saved
};

struct StepInput {
  std::uint32_t step = 0;
  std::span<const double> parameters;
  Draws& draws;
  ScatteredDraws* scattered = nullptr;  ///< `draws` again, if it can serve single agents
  Dither dither;
  bool addressed = false;    ///< blocks that nobody lives in need not be drawn for
  Tracer* tracer = nullptr;  ///< to be told of each consequential move in continuous time, as it is made
  Stretch stretch;
};

/// Works out every agent's next state. One stepper serves many replicates, one after another.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Adds to `result`. Either lists the movers there, or fills in the agents' next states and their marks of change,
  /// or in continuous time moves the agents itself.
  virtual void step(const StepInput& input, StepResult& result) = 0;

  /// The current states were changed by something other than this stepper.
  virtual void states_changed() {}

  /// Another replicate begins.
  virtual void restarted() { states_changed(); }

  /// The agents are now those of another replicate at the same step. Whatever the stepper had drawn ahead for the old
  /// ones is dropped, and it goes on with its own words.
  virtual void agents_replaced() { states_changed(); }

  /// Whether it wants to be called even for a step in which no agent can move. If not, it is told of such a step.
  virtual bool takes_idle_steps() const { return false; }
  virtual void step_skipped() {}

  /// What a checkpoint must keep of it between two steps, or two parts of one. The agents' states are restored after
  /// it.
  virtual void save(ByteWriter& /*writer*/) const {}
  virtual void restore(ByteReader& /*reader*/) {}

  /// The dense stepper that is at work now, if one is. Only that can take its contacts from `Lanes`.
  virtual DenseStepper* dense() { return nullptr; }
};

/// What a stepper works on. All of it outlives the stepper.
struct StepperSetup {
  const Plan& plan;
  AgentStates& agent_states;
  unsigned threads = 1;  ///< that one replicate may use
};

using StepperFactory = std::function<std::unique_ptr<Stepper>(const StepperSetup& setup)>;

/// When an ensemble puts its replicates side by side (see lanes/lanes.hpp).
enum class LaneUse { never, when_faster, always };

/// A kind of stepper made ready for one plan. It holds what the steppers share, and outlives them.
struct PreparedStepper {
  StepperFactory make;
  std::shared_ptr<const Screening> screening;  ///< of its dense steppers, if it has any
  LaneUse lanes = LaneUse::never;

  /// Whether its replicates are ever put side by side.
  bool has_lanes(const Plan& plan) const;
};

/// One way of stepping, with a folder of its own. All the kinds for discrete time give the same bits.
struct StepperKind {
  std::string_view name;
  std::vector<Feature> handles;
  PreparedStepper (*prepare)(const Plan& plan) = nullptr;  ///< called once for an ensemble
};

/// All the kinds. The first is the adaptive one, which chooses among the others as it goes.
std::vector<StepperKind> stepper_kinds();

/// The kind named `required`, unless that is empty; or else the one that the variable STOCHATA_STEPPER names, if it
/// handles the experiment; or else the first that does. Throws InputError for an unknown name or an unhandled feature.
StepperKind choose_stepper(const Experiment& experiment, std::string_view required = {});

}  // namespace stochata
