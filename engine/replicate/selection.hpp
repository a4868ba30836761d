// Choosing agents outside the steps: those who start in each state, and those whom an intervention moves.
#pragma once

#include <cstdint>

#include <stochata/engine/replicate/agent_states.hpp>
#include <stochata/engine/replicate/choice.hpp>

namespace stochata {

/// Expects everyone in state 0.
void place_initial_agents(const Plan& plan, std::uint64_t seed, std::uint32_t replicate, AgentStates& agent_states);

/// Moves them in that step, and returns how many they are.
std::uint64_t move_agents(const Plan& plan, const Move& move, const Portion& portion, const ChoiceAddress& choice,
                          std::uint32_t step, AgentStates& agent_states);

}  // namespace stochata
