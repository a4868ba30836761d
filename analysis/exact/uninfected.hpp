// The population into which an infection is brought: who is in which uninfected state.
#pragma once

#include <compare>
#include <cstdint>
#include <vector>

#include <stochata/analysis/exact/classes.hpp>
#include <stochata/analysis/exact/lone_agent.hpp>

namespace stochata {

/// The make-up of a class.
struct Makeup {
  std::uint32_t kind = 0;      ///< of its agents
  std::vector<double> shares;  ///< by state

  auto operator<=>(const Makeup&) const = default;
};

struct UninfectedPopulation {
  std::vector<Makeup> makeups;           ///< few, since most classes share one
  std::vector<std::uint32_t> makeup_of;  ///< by class
};

/// Puts agents back in a susceptible state from which they could have come to their own. That is the model's first
/// state, where the scenario leaves all whom it places nowhere, unless only other such states have agents; they then go
/// to those in proportion.
class Reversal {
 public:
  /// The lists go by state. One of `reversed` that no susceptible state leads to is kept, or with `all` is taken to
  /// come from any.
  Reversal(const Automaton& automaton, const std::vector<bool>& reversed, const std::vector<bool>& susceptible,
           bool all);

  bool reverses(State state) const { return !origins_[state].empty(); }
  void apply(std::vector<double>& counts) const;

 private:
  std::vector<std::vector<State>> origins_;  ///< by state, rising
};

/// The expected start, once `cure` has undone the initial infections. Of stored states it takes the first replicate's.
UninfectedPopulation uninfected_start(const Experiment& experiment, const AgentClasses& classes, const Reversal& cure);

/// What they tend to while nobody is `infected`, by moves without contact, births and deaths: the disease-free
/// equilibrium, or in a population that grows or shrinks its stable make-up.
std::vector<Makeup> settled(std::vector<Makeup> makeups, const Automaton& automaton, const LoneAgent& agent,
                            const std::vector<bool>& infected);

}  // namespace stochata
