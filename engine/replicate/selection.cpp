#include <stochata/engine/replicate/selection.hpp>

#include <algorithm>
#include <bit>

#include <stochata/engine/plan/pool.hpp>
#include <stochata/models/law.hpp>

namespace stochata {
namespace {

/// Takes the first `wanted` of the eligible numbers below `size` in a random order, or all if there are fewer.
template <class Eligible, class Take>
void take_first(const ChoiceAddress& choice, std::uint32_t tier, Agent size, std::uint64_t wanted, Eligible is_eligible,
                Take take) {
  // Many are marked first and then taken in rising order, in which their states and groups are far quicker to reach.
  constexpr Agent least_size_for_marks = 1 << 16, agents_for_each_mark = 256;
  const bool are_many = size >= least_size_for_marks && wanted > size / agents_for_each_mark;
  std::vector<std::uint64_t> marks(are_many ? size / 64 + 1 : 0);
  const RandomOrder order = random_order(choice, tier, size);
  OrderPiece numbers;
  for (std::uint64_t place = 0; wanted > 0 && size > 0 && place >> order.bits == 0; place += numbers.size()) {
    write_piece(order, place, numbers);
    // Which of them count cannot be predicted, so there is no branch on it.
    std::size_t found = 0;
#pragma GCC unroll 4
    for (const std::uint32_t number : numbers) {
      numbers[found] = number;
      found += static_cast<unsigned>(number < size) & static_cast<unsigned>(is_eligible(std::min(number, size - 1)));
    }
    for (const std::uint32_t number : std::span(numbers).first(std::min<std::uint64_t>(found, wanted))) {
      are_many ? void(marks[number / 64] |= std::uint64_t{1} << number % 64) : take(number);
      --wanted;
    }
  }
  for (std::size_t word = 0; word < marks.size(); ++word) {
    for (std::uint64_t left = marks[word]; left != 0; left &= left - 1) take(64 * word + std::countr_zero(left));
  }
}

/// Takes the agents that `take_first` would, by finding each candidate's place in the order.
void take_earliest(const Plan& plan, const Move& move, const Pool& pool, const ChoiceAddress& choice,
                   std::uint64_t wanted, std::uint32_t step, AgentStates& agent_states) {
  ByteTable is_from{};
  for (std::size_t stage = 0; stage < plan.automaton.states(); ++stage)
    is_from[stage] = plan.automaton.reported[stage] == move.from ? 1 : 0;
  std::vector<Agent> candidates;
  list_in_states(is_from, plan.automaton.states(), agent_states.now(), agent_states.in_use(), candidates);
  std::erase_if(candidates, [&](Agent agent) { return !pool.contains(agent); });
  const RandomOrder order = random_order(choice, 0, pool.end - pool.first);
  std::vector<std::uint32_t> places(candidates.size());
  std::ranges::transform(candidates, places.begin(), [&](Agent agent) { return place_of(&order, agent - pool.first); });
  std::vector<std::uint32_t> ranked = places;
  std::ranges::nth_element(ranked, ranked.begin() + (wanted - 1));
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    if (places[i] <= ranked[wanted - 1]) agent_states.place(candidates[i], move.to, step);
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
    const auto is_free = [&](Agent offset) {
      const Agent agent = pool.first + offset;
      return states[agent] == 0 && (kept.empty() || !kept[agent]) && pool.contains(agent);
    };
    take_first({seed, Purpose::initial_states, replicate, 0, index}, 0, pool.end - pool.first, placement.count, is_free,
               [&](Agent offset) { place(pool.first + offset); });
  }
}

std::uint64_t move_agents(const Plan& plan, const Move& move, const Portion& portion, const ChoiceAddress& choice,
                          std::uint32_t step, AgentStates& agent_states) {
  const std::vector<State>& reported = plan.automaton.reported;
  const auto is_free = [states = agent_states.now(), of_stage = reported.data(), from = move.from](Agent agent) {
    return of_stage[states[agent]] == from;
  };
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

  // Going through the order reads the share of it that is wanted. Placing a candidate in it costs ten such reads.
  const double places_read = static_cast<double>(wanted) / static_cast<double>(available) * (pool.end - pool.first);
  if (move.choice == Move::Choice::random &&
      10.0 * static_cast<double>(available) + agent_states.in_use() / 16.0 < places_read) {
    take_earliest(plan, move, pool, choice, wanted, step, agent_states);
    return wanted;
  }

  const auto is_eligible = [&pool, is_free, among_all = !move.among.partition](Agent agent) {
    return among_all ? is_free(agent) : is_free(agent) && pool.contains(agent);
  };
  // Takes what is still wanted, or else all that it can, from one tier of `size` agents of whom `eligible` can move.
  std::uint64_t left = wanted;
  const auto take_from = [&](std::uint32_t tier, Agent size, std::uint64_t eligible, const auto& agent_at) {
    const auto can_move = [is_eligible, agent_at](Agent offset) { return is_eligible(agent_at(offset)); };
    const auto take = [&](Agent offset) { agent_states.place(agent_at(offset), move.to, step); };
    if (eligible > left) take_first(choice, tier, size, left, can_move, take);
    for (Agent offset = 0; eligible <= left && offset < size; ++offset) {
      if (can_move(offset)) take(offset);
    }
    left -= std::min(left, eligible);
  };
  if (move.choice == Move::Choice::random) {
    take_from(0, pool.end - pool.first, available, [first = pool.first](Agent offset) { return first + offset; });
  }
  for (std::size_t turn = 0, tiers = plan.degree_tiers.size() - 1; turn < tiers && left > 0; ++turn) {
    const std::size_t tier = move.choice == Move::Choice::highest_degree ? tiers - 1 - turn : turn;
    const std::span<const Agent> alike(plan.by_degree.data() + plan.degree_tiers[tier],
                                       plan.by_degree.data() + plan.degree_tiers[tier + 1]);
    take_from(tier, alike.size(), std::ranges::count_if(alike, is_eligible), [&](Agent at) { return alike[at]; });
  }
  return wanted;
}

}  // namespace stochata
