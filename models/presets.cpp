#include <stochata/models/presets.hpp>

#include <string_view>

namespace stochata {
namespace {

/// A preset's name spells an agent's path through its states.
Preset preset_named(std::string_view name) {
  const auto state = [&](char letter) { return static_cast<State>(name.find(letter)); };
  Automaton automaton;
  for (std::size_t i = 0; i < name.size(); ++i) {
    if (state(name[i]) == i) automaton.states.emplace_back(1, static_cast<char>(name[i] - 'a' + 'A'));
    if (i + 1 == name.size()) break;
    Transition transition{.from = state(name[i]), .to = state(name[i + 1])};
    transition.name = name[i] == 's' ? "infection" : name[i] == 'e' ? "onset" : name[i] == 'i' ? "recovery" : "waning";
    if (name[i] == 's') transition.by.push_back(state('i'));
    automaton.transitions.push_back(std::move(transition));
  }
  return {std::string(name), std::move(automaton)};
}

}  // namespace

std::vector<Preset> presets() {
  std::vector<Preset> all;
  for (const char* name : {"si", "sis", "sir", "sirs", "seir", "seirs"}) all.push_back(preset_named(name));
  return all;
}

}  // namespace stochata
