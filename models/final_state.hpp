#pragma once

#include <cstdint>
#include <vector>

#include <stochata/models/indices.hpp>

namespace stochata {

/// The agents at the end of a replicate, in a form from which another run can start, with any step and in either kind
/// of time. The lists go by agent, and one that the model has no use for is empty.
struct FinalState {
  struct Partnership {
    std::uint32_t layer = 0;
    Agent one = 0, other = 0;

    bool operator==(const Partnership&) const = default;
  };

  std::vector<State> states;          ///< 255 where nobody lives
  std::vector<std::uint8_t> stages;   ///< within the state, from 0
  std::vector<double> stay_times;     ///< spent so far in a state that has a duration, and 0 in any other
  std::vector<std::uint32_t> groups;  ///< if agents change them
  /// With births: the agent of the start, itself or an ancestor, whose attributes and places it has.
  std::vector<Agent> founders;
  std::vector<Partnership> partnerships;
  /// If durations follow the groups: the group in which the present stay began. If empty, it is the present one.
  std::vector<std::uint32_t> stay_groups;

  bool operator==(const FinalState&) const = default;
};

}  // namespace stochata
