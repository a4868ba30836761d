#include <stochata/engine/opencl/thresholds.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/models/hazard.hpp>

namespace stochata::opencl {
namespace {

/// Nothing is lost: a word and its dither lie below the threshold just when they lie below the probability.
Threshold threshold_of(double probability) {
  const double scaled = probability * 0x1p32;
  const auto whole = static_cast<uint>(std::min(scaled, 0x1p32 - 1));
  const auto fraction = static_cast<std::uint64_t>(std::ceil((scaled - whole) * 0x1p53));
  return {whole, static_cast<uint>(fraction >> 32), static_cast<uint>(fraction)};
}

}  // namespace

ThresholdWriter::ThresholdWriter(const Plan& plan, const Layout& layout, const AgentStates& agent_states)
    : plan_(plan),
      layout_(layout),
      memberships_(agent_states.memberships()),
      law_(plan, agent_states),
      room_(2 * std::size_t{layout.sizes.most_exits}) {}

void ThresholdWriter::write_tables(Threshold* tables) {
  for (const Agent agent : layout_.one_of_table) {
    for (std::size_t state = 0; state < layout_.stages.size(); ++state) {
      const StageRecord& stage = layout_.stages[state];
      if (stage.counts_contacts != 0) {
        write_levels(agent, state, tables + stage.first_threshold);
      } else if (stage.exits > 0) {
        std::ranges::transform(law_.thresholds(agent, state, room_), tables + stage.first_threshold, threshold_of);
      }
    }
    tables += layout_.sizes.table_size;
  }
}

/// Leaves out the levels that stand for more contacts than any agent but a hub has.
void ThresholdWriter::write_levels(Agent agent, State state, Threshold* rows) {
  uint by_grade[max_states];
  for (uint level = 0; level < layout_.levels; ++level, rows += layout_.stages[state].exits) {
    uint contacts = 0;
    for (uint grade = 0, rest = level; grade < layout_.sizes.grades; ++grade, rest /= layout_.radix) {
      contacts += by_grade[grade] = rest % layout_.radix;
    }
    if (contacts < layout_.radix) std::ranges::transform(with_contacts(agent, state, by_grade), rows, threshold_of);
  }
}

void ThresholdWriter::write_for_hubs(const uint* counts, Threshold* rows) {
  const Dimensions& sizes = layout_.sizes;
  for (uint hub = 0; hub < sizes.hubs; ++hub, counts += sizes.grades + 1, rows += sizes.most_exits) {
    const State state = counts[sizes.grades];
    if (layout_.stages[state].counts_contacts == 0) continue;
    std::ranges::transform(with_contacts(layout_.hub_lists[layout_.hub_starts[hub]], state, counts), rows,
                           threshold_of);
  }
}

/// The cumulative probabilities of an agent that has so many contacts in each grade.
std::span<const double> ThresholdWriter::with_contacts(Agent agent, State state, const uint* by_grade) {
  const auto exits = plan_.automaton.exits_of(state);
  double* const forces = room_.data() + exits.size();
  for (std::size_t i = 0; i < exits.size(); ++i) {
    forces[i] = law_.own_force(agent, exits[i]);
    if (!exits[i].channel) continue;
    double sum = 0;
    for (uint grade = 0; grade < layout_.sizes.grades; ++grade) {
      sum += by_grade[grade] * plan_.automaton.channels[*exits[i].channel][layout_.one_of_grade[grade]];
    }
    forces[i] = hazard_at(forces[i], law_.exposure().layer_weight(0) * sum * memberships_.susceptibility_of(agent));
  }
  cumulate(exits, forces, forces, room_.data());
  return {room_.data(), exits.size()};
}

}  // namespace stochata::opencl
