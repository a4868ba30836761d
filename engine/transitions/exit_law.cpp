#include <stochata/engine/transitions/exit_law.hpp>

#include <algorithm>
#include <utility>

#include <stochata/models/hazard.hpp>

namespace stochata {

Forces::Forces(const Experiment& experiment) : experiment_(experiment) {}

bool Forces::update(std::span<const double> parameters) {
  if (std::exchange(updated_, true) && std::ranges::equal(parameters, parameters_)) return false;
  parameters_.assign(parameters.begin(), parameters.end());
  const std::vector<Transition>& transitions = experiment_.automaton.transitions;
  forces_.resize(transitions.size());
  ranges_.resize(transitions.size());
  for (std::size_t index = 0; index < transitions.size(); ++index) {
    const Transition& transition = transitions[index];
    forces_[index].resize(transition.kinds());
    for (std::uint32_t kind = 0; kind < forces_[index].size(); ++kind) {
      forces_[index][kind] = force_of(transition, kind, transition.value_for(kind).value(parameters), experiment_.dt);
    }
    ranges_[index] = range_of(forces_[index]);
  }
  return true;
}

}  // namespace stochata
