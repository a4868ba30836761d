// What one agent may do in one step.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/models/automaton.hpp>

namespace stochata {

/// Numbers the stages of all states in a row. A state without stages has one, and an agent enters at the first.
struct StageNumbers {
  explicit StageNumbers(const Automaton& automaton);

  std::vector<State> state_of;       ///< for each stage
  std::vector<std::uint32_t> first;  ///< for each state, and one more

  std::uint32_t size() const { return state_of.size(); }
};

struct WayOut {
  std::uint32_t stage = 0;  ///< where it leads
  std::uint32_t transition = 0;
  bool completes = true;  ///< if not, it leads only to the state's next stage, and is no flow
  double probability = 0;
};

struct AgentLaw {
  std::vector<WayOut> exits;
  double stay = 1;  ///< worked out by itself, since one minus the exits would lose a tiny value
};

/// The ways out of a stage, without their probabilities.
std::vector<WayOut> exits_of(const Automaton& automaton, const StageNumbers& stages, std::uint32_t stage);

/// The hazard in one step of a transition with this value: for each unit of contact weight, if it has `by`.
double step_hazard(const Transition& transition, double value, double dt);

struct Circumstances {
  std::span<const double> parameters;
  double dt = 1;
  std::uint32_t kind = 0;
  std::span<const double> contact_weight;  ///< for each transition, the summed weight of contacts in its `by` states
};

/// Fills in the probabilities of a law whose exits are those of `exits_of`.
void weigh_exits(const Automaton& automaton, const Circumstances& circumstances, AgentLaw& law);

/// For each state, whether transitions without `by` can lead from it to one of `goals`, or it is one itself.
std::vector<bool> leading_to(const Automaton& automaton, std::vector<bool> goals);

bool agents_interact(const Automaton& automaton);

}  // namespace stochata
