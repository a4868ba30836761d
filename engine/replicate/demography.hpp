// Births and movements: what happens to agents beside their moves between states.
//
// Both are found by thinning. Slots are picked at the greatest rate that any agent has, and a pick is kept with the
// share of that which is its agent's own. So the cost follows the events, and nothing is kept for each agent.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <stochata/engine/replicate/agent_states.hpp>

namespace stochata {

/// The agent has a child, or moves.
struct LifeEvent {
  Agent agent = 0;
  std::uint32_t cause = 0;             ///< a place among the births and, after those, the movements
  std::optional<std::uint32_t> group;  ///< that it moves to, or that its child joins
};

class Demography {
 public:
  Demography(const Plan& plan, const AgentStates& agent_states);

  bool empty() const { return births_.empty() && movements_.empty(); }
  /// The birth that the event is one of, or null if it is a movement.
  const Birth* birth_of(const LifeEvent& event) const {
    return event.cause < births_.size() ? &plan_.experiment.automaton.births[event.cause] : nullptr;
  }

  void update(std::span<const double> parameters);

  /// In discrete time, the events of a step, from the present states. An agent moves at most once in it, and has at
  /// most one child by each birth.
  void choose(std::uint64_t seed, std::uint32_t replicate, std::uint32_t step, std::vector<LifeEvent>& events) const;

  /// A cause is a birth or a movement. It acts on the agents in some stages, at no more than its greatest rate.
  std::size_t causes() const { return births_.size() + movements_.size(); }
  const ByteTable& stages_of(std::uint32_t cause) const {
    return cause < births_.size() ? births_[cause].parents : movements_[cause - births_.size()].movers;
  }
  double greatest(std::uint32_t cause) const {
    return cause < births_.size() ? births_[cause].greatest : movements_[cause - births_.size()].greatest;
  }
  /// The most that all causes together can have for one agent.
  double greatest() const { return greatest_of_all_; }

  /// Lays the agent's rates by that cause end to end, and returns the event that covers the mass, if one does.
  std::optional<LifeEvent> event_at(std::uint32_t cause, Agent agent, double mass) const;

 private:
  struct BirthRates {
    ByteTable parents{};  ///< by stage
    std::vector<double> by_kind;
    double greatest = 0;
  };

  struct MovementRates {
    ByteTable movers{};                    ///< by stage
    std::vector<std::size_t> first_route;  ///< by group, and one more
    std::vector<double> running;           ///< beside the routes: the rates from its group, up to and including each
    bool has_parameters = false;
    double weight = 0, greatest = 0;

    double out_of(std::uint32_t group) const {
      return first_route[group] == first_route[group + 1] ? 0 : weight * running[first_route[group + 1] - 1];
    }
  };

  ByteTable stages_in(std::span<const State> states) const;
  double birth_rate(std::size_t birth, Agent agent) const;
  double moving_rate(Agent agent) const;
  double moving_rate(const MovementRates& rates, Agent agent) const;
  std::optional<LifeEvent> movement_at(Agent agent, double mass) const;

  const Plan& plan_;
  const AgentStates& agent_states_;
  const Partition* groups_ = nullptr;
  std::vector<BirthRates> births_;
  std::vector<MovementRates> movements_;
  std::optional<std::vector<double>> parameters_;
  double greatest_moving_ = 0, greatest_of_all_ = 0;
};

}  // namespace stochata
