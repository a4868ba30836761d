#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include <stochata/engine/events/event.hpp>
#include <stochata/engine/events/event_draws.hpp>
#include <stochata/engine/plan/plan.hpp>

namespace stochata {

/// When each duration ends, and by which branch. Both are drawn as the stay begins. An agent that leaves earlier keeps
/// its entry, which its stay's number shows to be stale.
class StayQueue {
 public:
  StayQueue(const Plan& plan, const Partition& kinds, StayNumbers& stays);

  void clear() { ends_.clear(), size_to_purge_ = 0; }

  /// The state is timed, and the agent may have been in it for some time.
  void enter(Agent agent, State state, double now, EventDraws& draws, double lasted = 0);

  /// Of the next end, or infinity.
  double next_time() {
    while (!ends_.empty() && is_stale(ends_.front())) pop();
    return ends_.empty() ? HUGE_VAL : ends_.front().time;
  }

  /// Removes the next end, after `next_time`.
  Event pop();

  /// Restoring takes every present stay to have the number 0.
  void save(ByteWriter& writer) const;
  void restore(ByteReader& reader);

 private:
  struct End {
    double time;
    Agent agent;
    std::uint32_t stay;
    std::uint64_t exit;

    /// For a heap with the earliest on top.
    bool operator<(const End& other) const { return time > other.time || (time == other.time && agent > other.agent); }
  };

  bool is_stale(const End& end) const { return end.stay != stays_.of(end.agent); }

  const Plan& plan_;
  const Partition& kinds_;
  StayNumbers& stays_;
  std::vector<End> ends_;
  std::size_t size_to_purge_ = 0;
};

}  // namespace stochata
