#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include <stochata/engine/replicate/agent_states.hpp>
#include <stochata/engine/timetable/timetable.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {

/// Finds the contacts of a replicate's cases, and moves them when they are due.
///
/// The contacts along ties wait in a list. Those in a place would be too many, so there the case itself waits, and its
/// contacts are then looked for among those who were in the place when it arose. Cases are numbered as they arise, from
/// 1, and a birth or a movement is dated by the number of cases before it.
class Tracer {
 public:
  Tracer(const Plan& plan, AgentStates& agent_states);

  bool empty() const { return programmes_.empty(); }

  /// Another replicate begins.
  void restart(std::uint64_t seed, std::uint32_t replicate);
  /// Call after the timetable's `begin_step`. It goes on reading the timetable's parameters as they change.
  void begin_step(std::uint32_t step, const Timetable& timetable);

  /// For an agent that is about to take the transition. In discrete time `now` is not read.
  void follow(Agent agent, std::uint32_t transition, double now);
  /// For a slot that has a newborn, so that it is not taken for whoever was there before.
  void note_birth(Agent agent) {
    if (!born_after_.empty()) born_after_[agent] = cases_;
  }
  /// For an agent that is about to change its group.
  void note_movement(Agent agent);

  /// In continuous time: when contacts are next due, if that is before `end`, and otherwise `end`.
  double next_due(double end) const;

  /// Moves the contacts that are due by that intervention, and adds to its `flows`. `now` is the start of the step, or
  /// in continuous time any time in it. Returns the number of agents that it looked at.
  std::uint64_t move_contacts(std::uint32_t intervention, std::uint32_t step, double now,
                              std::span<std::uint64_t> flows);

  /// The other is of the same plan.
  void copy_from(const Tracer& other);
  void save(ByteWriter& writer) const;
  void restore(ByteReader& reader);

 private:
  struct Place {
    std::uint32_t layer = 0, number = 0;

    auto operator<=>(const Place&) const = default;
  };

  // These three are saved as they lie in memory, so they have no padding.
  struct Contact {
    double due;
    std::uint64_t named_by;  ///< the number of the case
    std::uint64_t agent;
  };
  struct CaseInPlace {
    double due;
    std::uint64_t number;
    std::uint64_t agent;
    Place place;
    double probability;  ///< of finding each contact
  };
  /// An agent was in the place for the cases after `arrived`, up to and including `left`.
  struct Visit {
    Place place;
    std::uint64_t left = 0, arrived = 0;
    std::uint64_t agent = 0;

    auto operator<=>(const Visit&) const = default;
  };

  /// One intervention that traces.
  struct Programme {
    std::uint32_t intervention = 0;
    const Tracing* tracing = nullptr;
    const Partition* selecting = nullptr;  ///< the present form of its `among`, if it has one
    ByteTable move_of{};                   ///< by stage: 1 more than the place of its move, or 0
    bool in_force = false;                 ///< in discrete time: in this step
    Intervention::Period period;           ///< in continuous time
    std::optional<SetupRandom> random;
    std::deque<Contact> contacts;
    std::deque<CaseInPlace> cases;
  };

  SetupRandom next_stream(std::uint32_t intervention);
  void name_contacts(Programme& programme, Agent agent, std::uint32_t layer, double probability, double due);
  bool can_move(const Programme& programme, Agent agent, std::uint64_t named_by) const;
  std::uint64_t search_place(const Programme& programme, std::span<const CaseInPlace> cases);
  void forget_old_visits();

  const Plan& plan_;
  AgentStates& agent_states_;
  const StepClock clock_;
  std::vector<Programme> programmes_;
  std::vector<std::uint32_t> moving_layers_;  ///< the traced layers of places that change with an agent's group
  std::uint64_t seed_ = 0;
  std::uint32_t replicate_ = 0, step_ = 0;
  std::span<const double> parameters_;
  std::uint64_t cases_ = 0;
  std::uint32_t streams_ = 0;
  std::vector<std::uint64_t> born_after_;   ///< by slot, if there are newborns
  std::vector<std::uint64_t> moved_after_;  ///< by slot, if there are such layers
  std::set<Visit> visits_;                  ///< that have ended, and that a waiting case may have seen
  std::size_t visits_to_purge_ = 0;
  std::vector<CaseInPlace> due_cases_;
  std::vector<std::pair<Agent, std::uint8_t>> moving_;
};

}  // namespace stochata
