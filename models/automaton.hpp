#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <stochata/models/indices.hpp>
#include <stochata/models/parameter.hpp>

namespace stochata {

/// Stages count as states. The one byte value left over pads arrays of states.
constexpr std::size_t max_states = 255;

enum class Measure { probability, rate };

struct Transition {
  std::string name;  ///< unique; labels its column of flows
  State from = 0;
  State to = 0;           ///< may equal `from`
  std::vector<State> by;  ///< the states whose contacts drive it; none if it is spontaneous
  Measure measure = Measure::probability;
  Quantity value;
  std::vector<Quantity> value_by_kind;  ///< if not empty, replaces `value`: one for each kind of agent

  /// The stay in `from` is this many stages, each left at this multiple of the value. At most one way out of a state
  /// has stages, and it is spontaneous; the state's other ways out apply in every stage.
  std::uint32_t stages = 1;

  std::optional<bool> infection;  ///< whether it counts as one, if the scenario says; see `infections_of`

  const Quantity& value_for(std::uint32_t kind) const { return value_by_kind.empty() ? value : value_by_kind[kind]; }
};

struct Automaton {
  std::vector<std::string> states;
  std::vector<Transition> transitions;
  std::vector<double> infectiousness;  ///< scales the weight of a contact in each state; empty means 1 for all
};

/// For each transition, whether it is an infection. Unless the transition itself says, it is one if contacts drive it
/// and it leads into a carrier state: one that drives a transition, or leads to such a state without any contact.
///
/// So S to E is an infection and S to Wary is none. That holds even if wariness wears off and S can fall ill without
/// contact: a path counts only if it neither returns to the transition's own `from` nor takes another infection.
std::vector<bool> infections_of(const Automaton& automaton);

}  // namespace stochata
