#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include <stochata/engine/events/event.hpp>
#include <stochata/engine/events/event_draws.hpp>
#include <stochata/engine/replicate/agent_states.hpp>

namespace stochata {

/// When each duration ends, which is drawn as the stay begins. An agent that leaves earlier keeps its entry, which its
/// stay's number shows to be stale.
class StayQueue {
 public:
  StayQueue(const Plan& plan, const AgentStates& agent_states, StayNumbers& stays);

  void clear() { ends_.clear(), size_to_purge_ = 0; }

  /// The state is timed. With `lasted`, the stay is under way, and has not ended by now.
  void enter(Agent agent, State state, double now, EventDraws& draws, std::optional<double> lasted = {});

  /// Of the next end, or infinity.
  double next_time() {
    while (!ends_.empty() && is_stale(ends_.front())) remove_next();
    return ends_.empty() ? HUGE_VAL : ends_.front().time;
  }

  /// Removes the next end, after `next_time`, and draws its branch by the agent's present kind.
  Event pop(EventDraws& draws);

  /// Restoring takes every present stay to have the number 0.
  void save(ByteWriter& writer) const;
  void restore(ByteReader& reader);

 private:
  struct End {
    double time;
    Agent agent;
    std::uint32_t stay;

    /// For a heap with the earliest on top.
    bool operator<(const End& other) const { return time > other.time || (time == other.time && agent > other.agent); }
  };

  bool is_stale(const End& end) const { return end.stay != stays_.of(end.agent); }

  void remove_next();
  const Transition& transition_of(std::uint32_t exit) const {
    return plan_.experiment.automaton.transitions[plan_.automaton.exits[exit].transition];
  }

  const Plan& plan_;
  const AgentStates& agent_states_;
  StayNumbers& stays_;
  std::vector<End> ends_;
  std::size_t size_to_purge_ = 0;
};

}  // namespace stochata
