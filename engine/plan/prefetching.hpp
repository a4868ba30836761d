#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <span>

#include <stochata/engine/plan/plan.hpp>

namespace stochata {

/// A population of at most this many has its states, and most of its rows, in a core's own caches.
constexpr Agent most_cached_agents = 1 << 13;

/// Calls `visit(i)` for each i below `count`, where that reads the contacts of `agent_at(i)`, and their bytes in each
/// of the arrays by agent.
///
/// In a large network each visit would wait for memory three times: for the row's place, for the row, and for those
/// bytes. So each of the three is asked for a batch of agents at a time.
template <class AgentAt, class Visit>
void for_each_with_contacts(const Plan& plan, std::initializer_list<const std::uint8_t*> by_agent, std::size_t count,
                            AgentAt agent_at, Visit visit) {
  constexpr std::size_t batch = 32;
  const auto networks = std::span(plan.networks).first(plan.agents > most_cached_agents ? plan.networks.size() : 0);
  for (std::size_t first = 0; first < count; first += batch) {
    const std::size_t end = std::min(count, first + batch);
    for (const PlannedNetwork& layer : networks) {
      const Network& network = *layer.network;
      for (std::size_t i = first; i < end; ++i) {
        const std::uint64_t start = network.offsets[agent_at(i)], stop = network.offsets[agent_at(i) + 1];
        const std::uint64_t last = stop - (stop > start ? 1 : 0);
        __builtin_prefetch(network.contacts.data() + start);
        __builtin_prefetch(network.contacts.data() + last);
        if (network.weights.empty()) continue;
        __builtin_prefetch(network.weights.data() + start);
        __builtin_prefetch(network.weights.data() + last);
      }
    }
    for (const PlannedNetwork& layer : networks) {
      for (std::size_t i = first; i < end; ++i) {
        for (const Agent other : layer.network->row(agent_at(i))) {
          for (const std::uint8_t* bytes : by_agent) __builtin_prefetch(bytes + other);
        }
      }
    }
    for (std::size_t i = first; i < end; ++i) visit(i);
  }
}

}  // namespace stochata
