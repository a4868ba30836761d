// The placements and moves of a layout. engine/replicate/selection.cpp makes the same choices on the processor.
#include <algorithm>

#include <stochata/engine/opencl/layout.hpp>
#include <stochata/engine/plan/pool.hpp>

namespace stochata::opencl {

/// A partition whose part 1 is the subset, or a single part if that is everyone.
const Partition& Layout::marks_of(const Subset& subset) {
  Partition& marks = own_partitions_.emplace_back();
  if (!subset.partition) return marks;
  marks.parts = 2;
  for (Agent agent = 0; agent < plan.agents; ++agent) marks.member.push_back(subset.contains(agent) ? 1 : 0);
  return marks;
}

void Layout::lay_out_choices() {
  std::vector<ChoiceRecord> choices;
  std::vector<TierRecord> tiers;
  const auto add_choice = [&](ChoiceRecord choice, const std::vector<TierRecord>& own) {
    choice.first_tier = tiers.size();
    tiers.insert(tiers.end(), own.begin(), own.end());
    choice.end_tier = tiers.size();
    choices.push_back(choice);
  };
  const auto range_of = [&](const Subset& subset) -> TierRecord {
    const Pool pool(subset, subset.partition.get(), plan.agents);
    return {.first = pool.first, .size = pool.end - pool.first};
  };

  // Being in state 0 shows that an agent is unplaced, unless some are placed there. All then begin in an extra stage.
  if (std::ranges::count(plan.placements, 0, &Placement::state) > 0) unplaced = plan.automaton.states();
  const std::uint32_t from = unplaced != 0 ? none : 0;
  for (std::uint32_t index = 0; index < plan.placements.size(); ++index) {
    const auto& [state, agents, count, among] = plan.placements[index];
    const TierRecord listed{
        .first = tables.listed_agents.borrow(agents), .listed = 1, .size = static_cast<Agent>(agents.size())};
    add_choice({.count = count + agents.size(),
                .from = from,
                .to = state,
                .partition = partition_of(marks_of(among)),
                .flow = none,
                .index = index},
               {count > 0 ? range_of(among) : listed});
  }
  if (unplaced != 0)
    add_choice({.count = plan.agents, .from = from, .to = 0, .partition = none, .flow = none}, {range_of({})});
  placements = choices.size();

  const std::uint64_t by_degree = tables.listed_agents.borrow(plan.by_degree);
  std::uint32_t flow = plan.experiment.automaton.transitions.size();
  for (std::uint32_t index = 0; index < plan.experiment.interventions.size(); ++index) {
    const std::optional<Move>& move = plan.experiment.interventions[index].move;
    if (!move) continue;
    std::vector<TierRecord> own;
    if (move->choice == Move::Choice::random) own.push_back(range_of(move->among));
    for (std::uint32_t tier = 0; move->choice != Move::Choice::random && tier + 1 < plan.degree_tiers.size(); ++tier) {
      const Agent first = plan.degree_tiers[tier];
      own.push_back(
          {.first = by_degree + first, .listed = 1, .size = plan.degree_tiers[tier + 1] - first, .number = tier});
    }
    if (move->choice == Move::Choice::highest_degree) std::ranges::reverse(own);
    if (move->from == move->to) own.clear();  // it is counted, but changes nobody
    const Partition& marks = marks_of(move->among);
    choice_of_move[index] = choices.size();
    add_choice({.from = move->from,
                .to = move->to,
                .partition = partition_of(marks),
                .ledger = ledger_of(marks, false),
                .flow = flow++,
                .index = index},
               own);
  }
  tables.choices.add(std::move(choices));
  tables.tiers.add(std::move(tiers));
}

}  // namespace stochata::opencl
