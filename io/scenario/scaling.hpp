// The same scenario with another number of agents.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <stochata/io/scenario/scenario.hpp>

namespace stochata {

/// What makes a scenario another model when its population grows, by the keys that say so.
struct FixedNumbers {
  std::vector<std::string> first_cases;  ///< given as a count or a list, and not as a fraction

  /// Triggers, moves and expressions in numbers of agents, and layers whose contacts grow with the agents.
  std::vector<std::string> others;

  bool empty() const { return first_cases.empty() && others.empty(); }
};

FixedNumbers fixed_numbers_of(const Scenario& scenario);

/// The scenario with about so many agents: a lattice keeps its proportions. Throws InputError if it has no such form,
/// as when files list the agents.
Scenario resized(const Scenario& scenario, std::uint64_t agents);

}  // namespace stochata
