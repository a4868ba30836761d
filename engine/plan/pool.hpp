#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>

#include <stochata/models/intervention.hpp>

namespace stochata {

/// A subset as a range of agents, and a test that is needed only if the range holds others too.
class Pool {
 public:
  /// `partition` is the present form of the subset's, if that has one.
  Pool(const Subset& subset, const Partition* partition, Agent agents)
      : end(agents), subset_(subset), partition_(partition), whole_(partition == nullptr) {
    if (whole_ || partition->ends.empty()) return;
    const std::vector<Agent>& ends = partition->ends;
    std::size_t low = 0, high = ends.size();
    while (low < high && !subset.parts[low]) ++low;
    while (low < high && !subset.parts[high - 1]) --high;
    first = low == 0 ? 0 : ends[low - 1];
    end = low == high ? first : ends[high - 1];
    whole_ = std::all_of(subset.parts.begin() + low, subset.parts.begin() + high, std::identity());
  }

  bool contains(Agent agent) const {
    return agent >= first && agent < end && (whole_ || subset_.parts[partition_->part_of(agent)]);
  }

  template <class Free>
  std::uint64_t count(Free is_free) const {
    std::uint64_t found = 0;
    for (Agent agent = first; agent < end; ++agent) found += is_free(agent) && contains(agent);
    return found;
  }

  Agent first = 0, end;

 private:
  const Subset& subset_;
  const Partition* partition_;
  bool whole_;
};

}  // namespace stochata
