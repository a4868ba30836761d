// Births and movements in continuous time, by thinning. Each cause picks agents at the greatest rate that it has for
// any. It picks among all slots, unless few agents are in the states that it acts on: then it keeps a list of those, so
// that the cost follows them and not the population.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <stochata/engine/replicate/demography.hpp>

namespace stochata {

class LifeEventPicks {
 public:
  LifeEventPicks(const Plan& plan, const AgentStates& agent_states, const Demography& demography);

  /// `placed` are rising, and include all agents that are not in state 0.
  void restart(std::span<const Agent> placed);

  /// For an agent whose state has changed.
  void moved(Agent agent);

  double total() const {
    double sum = 0;
    for (std::uint32_t cause = 0; cause < lists_.size(); ++cause)
      sum += demography_.greatest(cause) * candidates(cause);
    return sum;
  }

  /// `mass` is below the total, and `what` is uniform on [0, 1).
  std::optional<LifeEvent> pick(double mass, double what);

  void save(ByteWriter& writer) const;
  void restore(ByteReader& reader);

 private:
  struct List {
    bool is_kept = false;
    std::vector<Agent> agents;
    LargeVector<Agent> places;  ///< by slot. That of an agent which is not listed means nothing
  };

  Agent candidates(std::uint32_t cause) const {
    return lists_[cause].is_kept ? lists_[cause].agents.size() : agent_states_.in_use();
  }
  bool acts_on_few(std::uint32_t cause) const;
  void list_from_states(std::uint32_t cause);
  void keep(List& list) const;

  const Plan& plan_;
  const AgentStates& agent_states_;
  const Demography& demography_;
  std::vector<List> lists_;  ///< by cause
};

}  // namespace stochata
