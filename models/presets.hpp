#pragma once

#include <string>
#include <vector>

#include <stochata/models/automaton.hpp>

namespace stochata {

/// A classic model. Its transitions are named infection, onset, recovery and waning, and have no values yet.
struct Preset {
  std::string name;
  Automaton automaton;
};

std::vector<Preset> presets();

}  // namespace stochata
