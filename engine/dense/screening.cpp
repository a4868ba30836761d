#include <stochata/engine/dense/screening.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace stochata {
namespace {

/// When screening by bounds: the mean agent's level, and the number of levels. More of them mean tighter bounds, but
/// longer tables to build and search.
constexpr double mean_bound_level = 12;
constexpr unsigned bound_levels = 64;

double strength(const Network& network, Agent agent) {
  if (network.weights.empty()) return static_cast<double>(network.row(agent).size());
  return std::accumulate(network.weights.data() + network.offsets[agent],
                         network.weights.data() + network.offsets[agent + 1], 0.0);
}

}  // namespace

Screening::Screening(const Plan& plan) : segment_ends{plan.agents} {
  std::vector<const Partition*> groups;
  for (const PlannedLayer& layer : plan.layers) {
    layer.match([&](const PlannedMixing& planned) { groups.push_back(&planned.groups()); },
                [&](const PlannedLattice& planned) { lattice = planned.lattice; },
                [&](const PlannedNetwork& planned) { networks.push_back(planned); },
                [&](const PlannedTemporal& planned) { temporal_networks.push_back(planned.temporal); });
  }
  const auto in_runs = [](const Partition* partition) { return partition->member.empty(); };
  const bool mixes_in_runs = groups.size() == plan.layers.size() && std::ranges::all_of(groups, in_runs);
  const Partition& kinds = plan.experiment.traits.kinds;

  if (in_runs(&kinds) && (mixes_in_runs || plan.automaton.channels.empty())) {
    method = Method::segments;
    split_segments_at(kinds);
    for (const Partition* partition : groups) split_segments_at(*partition);
  } else if (lattice != nullptr) {  // which the plan keeps only if it is the one layer
    method = Method::stencil;
    levels = lattice->neighbours + 1;
  } else {
    const bool countable = plan.layers.size() == 1 && networks.size() == 1 && networks[0].network->weights.empty();
    method = countable ? Method::counts : Method::bounds;
    find_ceilings(plan.agents);
  }
}

void Screening::split_segments_at(const Partition& partition) {
  segment_ends.insert(segment_ends.end(), partition.ends.begin(), partition.ends.end());
  std::ranges::sort(segment_ends);
  segment_ends.erase(std::unique(segment_ends.begin(), segment_ends.end()), segment_ends.end());
  std::erase(segment_ends, 0);
}

void Screening::find_ceilings(Agent agents) {
  double total_weight = 0;
  for (const PlannedNetwork& layer : networks) {
    const auto& weights = layer.network->weights;
    total_weight += weights.empty() ? static_cast<double>(layer.network->contacts.size())
                                    : std::accumulate(weights.begin(), weights.end(), 0.0);
  }
  const bool counted = method == Method::counts;
  if (!counted && total_weight > 0) weight_per_level_ = total_weight / agents / mean_bound_level;
  const unsigned top = counted ? 255 : networks.empty() ? 1 : bound_levels - 1;

  ceiling.resize(chunks_for(agents) * chunk_agents);
  std::array<std::uint64_t, 256> histogram{};
  for (Agent agent = 0; agent < agents; ++agent) {
    std::uint64_t degree = 0;
    for (const PlannedNetwork& layer : networks) degree += layer.network->row(agent).size();
    unsigned level = std::min<std::uint64_t>(degree, top);
    // A byte cannot count 255 neighbours or more, so such a hub gets the open level.
    if (!counted && degree < 255) {
      double weight = 0;
      for (const PlannedNetwork& layer : networks) weight += strength(*layer.network, agent);
      level = static_cast<unsigned>(std::min<double>(top, std::ceil(weight / weight_per_level_)));
    }
    ceiling[agent] = level;
    ++histogram[level];
  }
  top_level_open = !counted || histogram[top] > 0;
  levels = top + 1;
  while (!top_level_open && levels > 1 && histogram[levels - 1] == 0) --levels;
  for (unsigned level = 0; level < levels; ++level) {
    ceiling_shares.push_back(static_cast<double>(histogram[level]) / agents);
  }
}

}  // namespace stochata
