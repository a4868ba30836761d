#include <stochata/engine/ensemble/staffing.hpp>

#include <algorithm>

#include <stochata/base/ceiling.hpp>

namespace stochata {
namespace {

/// Replicates may take this share of the memory to keep the threads busy, but a smaller one merely to fill lanes.
constexpr double share_for_threads = 0.75, share_for_lanes = 0.25;

/// From here on a step is long enough for threads to share a pass of the lanes.
constexpr Agent least_agents_to_share = 1 << 15;

}  // namespace

Staffing staff(Agent agents, std::uint32_t replicates, const MemoryUse& use, const Resources& resources) {
  const auto fitting = [&](double bytes, double each) {
    return static_cast<std::uint32_t>(std::clamp<double>(bytes / each, 1, resources.one_at_a_time ? 1 : replicates));
  };
  const double spare = share_for_threads * resources.memory - use.shared;
  const unsigned busy = std::min(resources.threads, fitting(spare, use.each_replicate));
  Staffing staffing{.crews = busy, .threads_per_replicate = static_cast<unsigned>(ceiling(resources.threads, busy))};

  const std::uint32_t at_once = fitting(std::min(spare, share_for_lanes * resources.memory) - busy * use.each_crew,
                                        use.each_replicate + use.each_record);
  if (resources.most_lanes == 1 || at_once <= busy) return staffing;
  if (agents >= least_agents_to_share) {
    // One full crew does half the work of two that are half full.
    staffing.crews = std::clamp(at_once / resources.most_lanes, 1U, busy);
    while (busy % staffing.crews != 0) --staffing.crews;
    staffing.threads_per_crew = busy / staffing.crews;
  }
  staffing.lanes = std::min<std::uint64_t>(resources.most_lanes, ceiling(at_once, staffing.crews));
  return staffing;
}

}  // namespace stochata
