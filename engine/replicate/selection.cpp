#include <stochata/engine/replicate/selection.hpp>

#include <algorithm>

#include <stochata/engine/plan/pool.hpp>
#include <stochata/models/law.hpp>

namespace stochata {
namespace {

/// Offers the numbers below `size` in a random order, until `take` has accepted `wanted` of them or none is left.
template <class Take>
void take_first(const ChoiceAddress& choice, std::uint32_t tier, Agent size, std::uint64_t wanted, Take take) {
  const RandomOrder order = random_order(choice, tier, size);
  OrderPiece numbers;
  for (std::uint64_t place = 0; wanted > 0 && place >> order.bits == 0; place += numbers.size()) {
    write_piece(order, place, numbers);
    // Up to half of the numbers are too large, which a branch could not predict.
    std::size_t valid = 0;
    for (const std::uint32_t number : numbers) numbers[valid] = number, valid += number < size ? 1 : 0;
    for (std::size_t i = 0; i < valid && wanted > 0; ++i) wanted -= take(numbers[i]) ? 1 : 0;
  }
}

}  // namespace

void place_initial_agents(const Plan& plan, std::uint64_t seed, std::uint32_t replicate, AgentStates& agent_states) {
  const Agent agents = plan.experiment.population->agents;
  // Being in state 0 shows that an agent is unplaced, unless some are placed there.
  std::vector<bool> kept(std::ranges::count(plan.placements, 0, &Placement::state) > 0 ? agents : 0);
  const State* const states = agent_states.now();
  for (std::uint32_t index = 0; index < plan.placements.size(); ++index) {
    const Placement& placement = plan.placements[index];
    const auto place = [&](Agent agent) {
      placement.state == 0 ? void(kept[agent] = true) : agent_states.place(agent, placement.state, 0);
    };
    std::ranges::for_each(placement.agents, place);
    const Pool pool(placement.among, placement.among.partition.get(), agents);
    take_first({seed, Purpose::initial_states, replicate, 0, index}, 0, pool.end - pool.first, placement.count,
               [&](Agent offset) {
                 const Agent agent = pool.first + offset;
                 const bool is_free = states[agent] == 0 && (kept.empty() || !kept[agent]) && pool.contains(agent);
                 if (is_free) place(agent);
                 return is_free;
               });
  }
}

std::uint64_t move_agents(const Plan& plan, const Move& move, const Portion& portion, const ChoiceAddress& choice,
                          AgentStates& agent_states) {
  const std::vector<State>& reported = plan.automaton.reported;
  const auto is_free = [&](Agent agent) { return reported[agent_states.now()[agent]] == move.from; };
  const Pool pool(move.among, move.among.partition ? &agent_states.memberships().of(*move.among.partition) : nullptr,
                  agent_states.in_use());

  std::uint64_t available = 0;
  for (std::size_t state = 0; state < reported.size(); ++state) {
    if (reported[state] == move.from) available += agent_states.counts()[state];
  }
  if (move.among.partition) available = pool.count(is_free);
  const PhiloxCounter rounding = philox_block(
      philox_key(choice.seed), address(Purpose::move_rounding, choice.replicate, choice.step, 0, choice.index));
  const std::uint64_t wanted =
      number_moved(portion.count.value_or(0), portion.beyond_count + portion.fraction * static_cast<double>(available),
                   portion.rounds_at_random, fraction_from(rounding[0], rounding[1]), available);
  if (wanted == 0 || move.from == move.to) return wanted;

  const auto is_eligible = [&](Agent agent) {
    return is_free(agent) && agent >= pool.first && agent < pool.end && pool.contains(agent);
  };
  // Takes what is still wanted, or else all that it can, from one tier of `size` agents of whom `eligible` can move.
  std::uint64_t left = wanted;
  const auto take_from = [&](std::uint32_t tier, Agent size, std::uint64_t eligible, const auto& agent_at) {
    const auto take = [&](Agent offset) {
      const bool moves = is_eligible(agent_at(offset));
      if (moves) agent_states.place(agent_at(offset), move.to, choice.step);
      return moves;
    };
    if (eligible > left) take_first(choice, tier, size, left, take);
    for (Agent offset = 0; eligible <= left && offset < size; ++offset) take(offset);
    left -= std::min(left, eligible);
  };
  if (move.choice == Move::Choice::random) {
    take_from(0, pool.end - pool.first, available, [&](Agent offset) { return pool.first + offset; });
  }
  for (std::size_t turn = 0, tiers = plan.degree_tiers.size() - 1; left > 0; ++turn) {
    const std::size_t tier = move.choice == Move::Choice::highest_degree ? tiers - 1 - turn : turn;
    const std::span<const Agent> alike(plan.by_degree.data() + plan.degree_tiers[tier],
                                       plan.by_degree.data() + plan.degree_tiers[tier + 1]);
    take_from(tier, alike.size(), std::ranges::count_if(alike, is_eligible), [&](Agent at) { return alike[at]; });
  }
  return wanted;
}

}  // namespace stochata
