// One agent's decision, from its whole word. The fast steppers screen out the agents that surely stay or surely move,
// and bring the rest here.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/engine/transitions/exit_law.hpp>
#include <stochata/engine/transitions/exposure.hpp>
#include <stochata/rng/purpose.hpp>

namespace stochata {

/// The random fraction that is added to an agent's word; see `needs_fraction`.
struct Dither {
  std::uint64_t seed = 0;
  std::uint32_t replicate = 0;

  double operator()(std::uint32_t step, Agent agent) const {
    const auto block = philox_block(philox_key(seed), address(Purpose::dither, replicate, step, agent));
    return fraction_from(block[0], block[1]);
  }
};

/// The number of exits before the one that fires, which is all of them if the agent stays.
inline std::size_t exits_passed(std::span<const double> cumulative, std::uint32_t word, const Dither& dither,
                                std::uint32_t step, Agent agent) {
  std::size_t passed = 0;
  for (const double probability : cumulative) {
    const double room = room_above(word, probability);
    passed += room <= (needs_fraction(room) ? dither(step, agent) : 0);
  }
  return passed;
}

/// The forces and exposures of one step, and the exact probabilities that follow from them.
class StepLaw {
 public:
  StepLaw(const Plan& plan, const AgentStates& agent_states);

  /// Returns whether the parameters differ from those of the last call.
  bool begin_step(std::uint32_t step, std::span<const double> parameters);

  const Forces& forces() const { return forces_; }
  const Exposure& exposure() const { return exposure_; }

  /// Of an agent in a timed state: the probability that its duration ends in this step.
  double stay_hazard(Agent agent, State state) const {
    return plan_.stay_hazards.in(state).of(agent, agent_states_.stay_kinds(),
                                           step_ - agent_states_.stay_starts()[agent]);
  }

  /// The exit's force for the agent's kind, before its exposure or its age multiplies that.
  double own_force(Agent agent, const Exit& exit) const {
    const std::span<const double> by_kind = forces_.by_kind(exit.transition);
    return by_kind[by_kind.size() == 1 ? 0 : kinds_.part_of(agent)];
  }

  double force_on(Agent agent, const Exit& exit) const;

  /// The cumulative probabilities of the agent's exits. They lie in `room`, which each thread must have its own of.
  std::span<const double> thresholds(Agent agent, State state, std::vector<double>& room) const;

 private:
  double response_to(double exposure, Agent agent, const Transition& transition) const;

  const Plan& plan_;
  const AgentStates& agent_states_;
  const Partition& kinds_;
  std::span<const double> parameters_;
  std::uint32_t step_ = 0;
  Forces forces_;
  Exposure exposure_;
};

}  // namespace stochata
