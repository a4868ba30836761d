#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <stochata/models/duration.hpp>
#include <stochata/models/indices.hpp>
#include <stochata/models/parameter.hpp>

namespace stochata {

/// Stages count as states. The one byte value left over pads arrays of states.
constexpr std::size_t max_states = 255;

/// Stands for a state where there is none: before an agent enters the population, and after it has left.
constexpr State outside = 255;

enum class Measure {
  probability,
  rate,
  probability_as_rate,    ///< in continuous time: the rate at which it would strike in a step with this probability
  probability_as_hazard,  ///< in steps: the hazard that alone would have this probability. It competes with rates
  duration,               ///< the value is 1, and the transition ends a stay of a given length
};

/// A move from one state to one other. What the user writes with several `from` or `to` becomes one for each pair.
struct Transition {
  std::string name;  ///< unique; labels its column of flows
  State from = 0;
  State to = 0;           ///< may equal `from`, and is `outside` if the agent leaves the population
  std::vector<State> by;  ///< the states whose contacts drive it; none if it is spontaneous
  Measure measure = Measure::probability;
  Quantity value;
  std::vector<Quantity> value_by_kind;  ///< if not empty, replaces `value`: one for each kind of agent

  /// The stay in `from` is this many stages, each left at this multiple of the value. At most one way out of a state,
  /// with its branches, has stages or a duration, and it is spontaneous; the state's other ways out apply throughout.
  std::uint32_t stages = 1;

  std::optional<bool> infection;  ///< whether it counts as one, if the scenario says; see `infections_of`

  /// If the measure is a duration. All branches have the same. If it differs by kind, `value_by_kind` is filled in.
  std::shared_ptr<const Durations> durations;

  /// A branch's share of the moves: one for all, or one for each kind, and then `value_by_kind` is filled in.
  std::vector<double> shares = {1};

  /// The agent is gone, and a newborn in `to` takes its place, in `group` if that is given.
  bool replaces = false;
  std::optional<std::uint32_t> group;

  bool by_share = false;  ///< the exposure is divided by the weight of all the agent's living contacts
  /// Empty, or one for all, or one for each kind. An exposure that reaches it counts as 1, and a lesser one as 0.
  std::vector<Quantity> at_least;

  bool ends_a_life() const { return replaces || to == outside; }
  bool stays_put() const { return to == from && !replaces; }
  bool is_response() const { return by_share || !at_least.empty(); }

  const Quantity& value_for(std::uint32_t kind) const { return value_by_kind.empty() ? value : value_by_kind[kind]; }
  double share_for(std::uint32_t kind) const { return shares[shares.size() == 1 ? 0 : kind]; }

  /// The number of kinds of agents for which it must be worked out: 1, if it is the same for all.
  std::uint32_t kinds() const { return value_by_kind.empty() ? 1 : value_by_kind.size(); }
};

/// Each living agent in one of the states `parents` has a child, which is not one of its moves.
struct Birth {
  std::string name;  ///< unique; labels its column of flows
  State to = 0;
  std::vector<State> parents;
  Measure measure = Measure::rate;     ///< or a probability
  std::vector<Quantity> values;        ///< one for all, or one for each kind of parent
  std::optional<std::uint32_t> group;  ///< of the child, if that is not its parent's
};

struct Automaton {
  std::vector<std::string> states;
  std::vector<Transition> transitions;
  std::vector<double> infectiousness;  ///< scales the weight of a contact in each state; empty means 1 for all
  std::vector<Birth> births;

  /// Whether agents can enter or leave.
  bool changes_size() const;
};

/// A state from which the chosen transitions can lead back to it, if there is one. Staying put counts.
std::optional<State> state_on_a_cycle(const Automaton& automaton, const std::vector<bool>& chosen);

/// For each transition, whether it is an infection. Unless the transition itself says, it is one if contacts drive it
/// and it leads into a carrier state: one that drives a transition, or leads to such a state without any contact.
///
/// So S to E is an infection and S to Wary is none. That holds even if wariness wears off and S can fall ill without
/// contact: a path counts only if it neither returns to the transition's own `from` nor takes another infection.
std::vector<bool> infections_of(const Automaton& automaton);

}  // namespace stochata
