#pragma once

#include <cstdint>
#include <memory>
#include <optional>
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

/// Moves agents of `among` that are in the state `from`: `count` of them (or all there are), or else a `fraction` of
/// them, to the nearest.
struct Move {
  enum class Choice { random, highest_degree, lowest_degree };  ///< ties in degree are broken at random

  std::string name;  ///< unique; labels its column of flows
  State from = 0;
  State to = 0;
  std::optional<std::uint64_t> count;
  double fraction = 0;
  Subset among;
  Choice choice = Choice::random;
};

/// Holds when the number of agents in `states` is strictly above, or strictly below, the threshold.
struct Trigger {
  std::vector<State> states;
  bool above = true;
  double threshold = 0;
};

/// Times are step numbers from 0: an intervention that starts at s acts on the state after s steps.
///
/// It starts at the first step from `at` on, and before `until`, at which `when` holds (or at `at`, without one). It
/// ends at `until`, after `duration` steps, or when `release` holds, whichever is first. With `repeat` it may then
/// start again. Where two that are in force set one parameter, the one that started later wins; then the later listed.
struct Intervention {
  std::uint32_t at = 0;
  std::optional<std::uint32_t> until;
  std::optional<std::uint32_t> duration;
  std::optional<Trigger> when;
  std::optional<Trigger> release;
  bool repeat = false;

  std::vector<std::pair<std::uint32_t, double>> set;  ///< (parameter, value), while in force
  std::optional<Move> move;                           ///< when it starts
  std::optional<std::uint32_t> every;                 ///< the move recurs after this many steps, while in force
};

}  // namespace stochata
