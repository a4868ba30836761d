#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <span>

#include <stochata/models/final_state.hpp>
#include <stochata/models/indices.hpp>

namespace stochata {

/// An agent infected by contact, and the contact held responsible.
struct Transmission {
  std::uint32_t step = 0;  ///< the number of steps done once it had happened
  Agent source = 0;
  Agent target = 0;
  std::uint32_t transition = 0;
  std::uint32_t layer = 0;

  bool operator==(const Transmission&) const = default;
};

/// One recorded moment of a replicate. The spans hold only during the call.
struct Row {
  std::uint64_t index = 0;
  std::uint32_t step = 0;                       ///< steps done
  std::span<const std::uint64_t> counts;        ///< by state
  std::span<const std::uint64_t> flows;         ///< since the row before, in the order of `flows_of`
  std::span<const std::uint64_t> group_counts;  ///< group × state, with output.groups
  std::span<const State> agents;                ///< with output.agents; 255 where nobody lives
  std::span<const Transmission> transmissions;  ///< since the row before, by step and target, if recorded

  /// In continuous time, beside the transmissions, which then come in the order in which they happened.
  std::span<const double> transmission_times{};
};

constexpr std::uint32_t never_entered = std::numeric_limits<std::uint32_t>::max();

/// Receives one replicate's rows in order, from one thread at a time.
class Observer {
 public:
  virtual ~Observer() = default;
  virtual void record(const Row& row) = 0;

  /// After the last row. With output.first_entry it gets, as agent × state, the steps done when each agent was
  /// first in each state, or `never_entered`.
  virtual void finish(std::span<const std::uint32_t> /*first_entry*/) {}

  /// Just before `finish`, with output.first_entry in continuous time: the true times of those entries, or NaN.
  virtual void record_entry_times(std::span<const double> /*times*/) {}

  /// After the last row and before those two, with output.final_state.
  virtual void record_final_state(const FinalState& /*final_state*/) {}
};

/// Called from several threads at once. Replicates start in rising order.
using ObserverFactory = std::function<std::unique_ptr<Observer>(std::uint32_t replicate)>;

}  // namespace stochata
