#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <stochata/models/automaton.hpp>
#include <stochata/models/partition.hpp>

namespace stochata {

/// Some of the parts of a partition. By default, everyone.
struct Subset {
  std::shared_ptr<const Partition> partition;
  std::vector<bool> parts;

  bool contains(Agent agent) const { return !partition || parts[partition->part_of(agent)]; }
};

/// Moves agents of `among` that are in the state `from`: `count` of them (or all there are), or else a `fraction`.
struct Move {
  enum class Choice { random, highest_degree, lowest_degree };  ///< ties in degree are broken at random

  std::string name;  ///< unique; labels its column of flows
  State from = 0;
  State to = 0;
  std::optional<std::uint64_t> count;
  double fraction = 0;
  Subset among;
  Choice choice = Choice::random;
  /// If given, this parameter's present value replaces `count`, or `fraction` in a move that has no count.
  std::optional<std::uint32_t> parameter;
};

/// Moves the contacts of each agent that takes one of the transitions. They are those that it has as it does so, and
/// are moved `delay` later, if they are then in one of the moves' states and of `among`. In discrete time the delay
/// counts from the end of that step, and is rounded up to whole steps.
struct Tracing {
  struct Move {
    std::string name;  ///< unique; labels its column of flows
    State from = 0;
    State to = 0;
  };

  std::vector<std::uint32_t> transitions;
  double delay = 0;
  std::vector<std::pair<std::uint32_t, Quantity>> layers;  ///< each with the probability of finding a contact there
  std::vector<Move> moves;                                 ///< no two from one state
  Subset among;
};

/// Holds when the number of agents in `states` is strictly above, or strictly below, the threshold.
struct Trigger {
  std::vector<State> states;
  bool above = true;
  double threshold = 0;
  bool of_living = false;  ///< the threshold is a share of those who are alive

  bool holds(std::span<const std::uint64_t> counts) const;
};

/// How many agents to take of those there are: `count` (or all), or else a `fraction` of them.
struct Portion {
  std::optional<std::uint64_t> count;
  double fraction = 0;

  /// Whether 2.3 agents are 3 with probability 0.3 and otherwise 2, which keeps the mean. If not, they are the nearest
  /// whole number.
  bool rounds_at_random = false;
  double beyond_count = 0;  ///< the part of an agent that comes on top of `count`
};

/// Times are in the scenario's units. An intervention that starts in step s acts on the state after s steps. In
/// continuous time only its triggers wait for a step, and it is in force for exactly its `period`.
///
/// It starts in the first step from `at` on, and before `until`, at which `when` holds (or in the first from `at` on,
/// without one). It ends at `until`, after `duration`, or when `release` holds, whichever is first. With `repeat` its
/// trigger may then start it again. Where two that are in force set one parameter, the one that started later wins;
/// then the later listed.
struct Intervention {
  double at = 0;
  std::optional<double> until;
  std::optional<double> duration;
  std::optional<Trigger> when;
  std::optional<Trigger> release;
  bool repeat = false;

  std::vector<std::pair<std::uint32_t, double>> set;  ///< (parameter, value), while in force
  std::optional<Move> move;                           ///< when it starts
  std::optional<double> every;                        ///< the move recurs at this interval, while in force
  std::optional<Tracing> tracing;                     ///< follows the cases that arise while it is in force

  bool move_recurs() const { return every || (repeat && when); }

  /// Whether the times let it start in this step. Any `when` must hold as well.
  bool may_start(std::uint32_t step, double dt) const;

  /// The step in which the times end it, if it started in the step `since`: always a later one.
  std::uint64_t end_step(std::uint32_t since, double dt) const;

  /// From `begin` to before `end`, unless a release comes first.
  struct Period {
    double begin = 0, end = 0;
  };
  /// `since` is the step in which its trigger fired, if it has one.
  Period period(std::uint32_t since, double dt) const;

  /// When its move of that number, from 0, falls due. It is infinite if the period has no such move.
  double time_of_move(Period period, std::uint64_t number) const;

  /// In discrete time, the number of moves that it makes in the steps from `since` to before `step`.
  std::uint64_t moves_before(std::uint32_t since, std::uint64_t step, double dt) const;

  /// What its moves from number `first` to before `end` take together. If the move has a `parameter`, `value_for` gives
  /// that for the move of a number.
  Portion portion_of(std::uint64_t first, std::uint64_t end,
                     const std::function<double(std::uint64_t)>& value_for) const;
};

}  // namespace stochata
