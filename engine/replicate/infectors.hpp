#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/engine/observer.hpp>
#include <stochata/engine/replicate/agent_states.hpp>

namespace stochata {

struct InfectorDraws {
  std::uint64_t seed = 0;
  std::uint32_t replicate = 0;
  std::uint32_t step = 0;
};

/// Appends a transmission for each infection of a step, choosing the contact in proportion to its share of the hazard.
/// It draws from Philox words of its own, so the trajectory is the same without it. `states` are those at the start.
void find_infectors(const Plan& plan, const State* states, std::span<const double> parameters, InfectorDraws draws,
                    std::span<const StepResult::Infection> infections, std::vector<Transmission>& transmissions);

}  // namespace stochata
