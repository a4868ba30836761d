#include <stochata/engine/plan/placements.hpp>

#include <stochata/engine/plan/pool.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

void draw_once(std::vector<Placement>& placements, Agent agents, SetupRandom random) {
  std::vector<bool> placed(agents);
  const auto is_free = [&](Agent agent) { return !placed[agent]; };
  for (Placement& placement : placements) {
    for (const Agent agent : placement.agents) placed[agent] = true;
    if (placement.count == 0) continue;
    const Pool pool(placement.among, placement.among.partition.get(), agents);
    std::uint64_t available = pool.count(is_free), wanted = std::min(placement.count, available);
    Placement drawn{.state = placement.state};
    const auto take = [&](Agent agent) { placed[drawn.agents.emplace_back(agent)] = true, --wanted; };
    // Guessing is quick while most of the available agents are left; otherwise each in turn gets its chance.
    const bool guesses = 4 * wanted <= available;
    while (guesses && wanted > 0) {
      const Agent agent = pool.first + random.below(pool.end - pool.first);
      if (is_free(agent) && pool.contains(agent)) take(agent);
    }
    for (Agent agent = pool.first; agent < pool.end && wanted > 0; ++agent) {
      if (!is_free(agent) || !pool.contains(agent)) continue;
      if (wanted == available || random.below(available) < wanted) take(agent);
      --available;
    }
    placement = std::move(drawn);
  }
}

}  // namespace

std::vector<Placement> placements_in_order(const Experiment& experiment) {
  std::vector<Placement> ordered;
  for (const Placement& given : experiment.initial.placements) {
    if (!given.agents.empty()) ordered.push_back({.state = given.state, .agents = given.agents});
  }
  for (const bool within_subset : {true, false}) {
    for (const Placement& given : experiment.initial.placements) {
      if (given.count == 0 || (given.among.partition != nullptr) != within_subset) continue;
      ordered.push_back({.state = given.state, .count = given.count, .among = given.among});
    }
  }
  if (experiment.initial.fixed) {
    draw_once(ordered, experiment.population->agents, SetupRandom(experiment.setup_seed, Purpose::initial_states));
  }
  return ordered;
}

}  // namespace stochata
