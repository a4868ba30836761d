// The contacts of a mixing layer in continuous time.
//
// Within two groups the rate of a pair is a weight of its source times a weight of its target, so the rate of all pairs
// is a product of two sums, and each of the two can be picked by itself. No pick is wasted, but for that of an agent
// with itself. A move costs a walk up a tree and a pass over the groups. Places keep apart, so there it costs a
// walk up a tree of the places in place of that pass.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <stochata/engine/events/event.hpp>
#include <stochata/engine/events/event_draws.hpp>
#include <stochata/engine/events/rates.hpp>
#include <stochata/engine/events/weight_tree.hpp>
#include <stochata/engine/replicate/agent_states.hpp>

namespace stochata {

class MixingPairs {
 public:
  MixingPairs(const Plan& plan, std::uint32_t layer, const PlannedMixing& planned, const AgentStates& agent_states,
              const Rates& rates);

  /// Takes in the states of a new replicate, in which all agents but those `placed` are in state 0. Unless it
  /// `is_under_way`, they are in the groups that the experiment gives them.
  void restart(std::span<const Agent> placed, bool is_under_way);

  /// Takes in all agents' states.
  void rebuild();

  /// Call when the rates have changed, and after the last two.
  void follow_rates();

  /// Afterwards nothing depends on the order of earlier moves, so a checkpoint need keep nothing of that.
  void sum_afresh();

  /// After restoring, call `rebuild`.
  void save(ByteWriter& writer) const;
  void restore(ByteReader& reader);

  /// The agent's state was `from`, or anything if that is not given.
  void moved(Agent agent, std::optional<State> from);
  /// Before and after the memberships of an agent change, or those of a slot that a child takes.
  void regrouping(Agent agent) { vacated_ = members_.position_of(agent); }
  void regrouped(Agent agent);

  double total() {
    if (stale_total_) add_up();
    return total_;
  }

  /// `mass` is below the total, and `what` is uniform on [0, 1). The event has a source only if its `Targets` need one.
  std::optional<Event> pick(double mass, double what, EventDraws& draws) const;

 private:
  /// The sources in one channel.
  struct Sources {
    std::uint32_t channel = 0;
    std::vector<WeightTree> trees;  ///< by group, as are the next three
    std::vector<double> totals;
    std::vector<double> pressure;  ///< the summed weight of all sources, as contacts of a member
    std::vector<double> peaks;     ///< of the pressure, since it was last summed afresh
  };

  /// The agents in one state, as the targets of its exits in one channel.
  struct Targets {
    State state = 0;
    std::uint32_t channel = 0;
    std::vector<std::uint32_t> exits;
    bool differ = false;          ///< in their rates, which are then part of their weights
    bool needs_source = false;    ///< to record it, or to tell it from the target
    double scale = 0;             ///< the layer's weight, times the rate if that does not differ, and else the excess
    std::vector<double> entered;  ///< if they differ: by kind, the rates that the weights have
    Bounds excess = exactly(1);   ///< of the present rates over those, as factors
    std::vector<WeightTree> trees;
    std::vector<double> totals;
    WeightTree of_places{0};  ///< if the groups keep apart: of each one's total times its pressure
  };

  double rate_of(const Targets& targets, std::uint32_t kind) const;
  double entered_rate(const Targets& targets, Agent agent) const {
    return targets.entered[agent_states_.memberships().kinds().part_of(agent)];
  }
  bool enter_rates(Targets& targets) const;
  auto weights_of(const Sources& sources, std::uint32_t group) const;
  auto weights_of(const Targets& targets, std::uint32_t group) const;
  template <class Side>
  void rebuild(Side& side);
  template <class Side>
  void update(Side& side, std::uint32_t group, Agent place);
  auto weights_of_places(const Targets& targets) const;
  void refresh(GroupMembers::Position position, std::optional<State> from, State to);
  double passed_on(double total, double size, bool within) const;
  void press(Sources& sources, std::uint32_t group, double total_before, double size_before);
  void sum_pressure(Sources& sources, std::uint32_t group) const;
  void add_up();
  std::optional<Agent> pick_source(const Sources& sources, std::uint32_t group, double what) const;
  std::optional<Event> pick_in(const Targets& targets, std::uint32_t group, double mass, double what,
                               EventDraws& draws) const;

  const Plan& plan_;
  std::uint32_t layer_;
  const PlannedMixing& planned_;
  const AgentStates& agent_states_;
  const GroupMembers& members_;
  const State* states_;
  const Rates& rates_;
  std::vector<Sources> sources_;  ///< by channel
  std::vector<Targets> targets_;
  std::vector<double> sizes_;  ///< by group: its living members, as the pressures have them
  GroupMembers::Position vacated_;
  double total_ = 0;
  bool stale_total_ = true, pressure_drifted_ = true;

  /// Includes every position at which the trees differ from those of everyone in state 0, while those are few.
  std::optional<std::vector<GroupMembers::Position>> seen_;
};

}  // namespace stochata
