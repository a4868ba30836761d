#include <stochata/engine/events/life_event_picks.hpp>

#include <algorithm>
#include <iterator>

namespace stochata {
namespace {

/// A list is begun below one agent in so many slots, and is given up at twice that share.
constexpr std::uint64_t slots_for_each_listed = 8;

}  // namespace

LifeEventPicks::LifeEventPicks(const Plan& plan, const AgentStates& agent_states, const Demography& demography)
    : plan_(plan), agent_states_(agent_states), demography_(demography), lists_(demography.causes()) {}

bool LifeEventPicks::acts_on_few(std::uint32_t cause) const {
  std::uint64_t agents = 0;
  for (std::size_t stage = 0; stage < plan_.automaton.states(); ++stage) {
    if (demography_.stages_of(cause)[stage] != 0) agents += agent_states_.counts()[stage];
  }
  return agents * slots_for_each_listed < agent_states_.in_use();
}

void LifeEventPicks::keep(List& list) const {
  list.is_kept = true;
  list.places.resize(plan_.agents);
  for (Agent place = 0; place < list.agents.size(); ++place) list.places[list.agents[place]] = place;
}

void LifeEventPicks::list_from_states(std::uint32_t cause) {
  list_in_states(demography_.stages_of(cause), plan_.automaton.states(), agent_states_.now(), agent_states_.in_use(),
                 lists_[cause].agents);
  keep(lists_[cause]);
}

void LifeEventPicks::restart(std::span<const Agent> placed) {
  for (std::uint32_t cause = 0; cause < lists_.size(); ++cause) {
    const ByteTable& stages = demography_.stages_of(cause);
    List& list = lists_[cause];
    list.is_kept = false;
    list.agents.clear();
    if (stages[0] != 0 || !acts_on_few(cause)) continue;
    std::ranges::copy_if(placed, std::back_inserter(list.agents),
                         [&](Agent agent) { return stages[agent_states_.now()[agent]] != 0; });
    keep(list);
  }
}

void LifeEventPicks::moved(Agent agent) {
  for (std::uint32_t cause = 0; cause < lists_.size(); ++cause) {
    auto& [is_kept, agents, places] = lists_[cause];
    if (!is_kept) continue;
    const Agent place = places[agent];
    const bool is_listed = place < agents.size() && agents[place] == agent;
    if (is_listed == (demography_.stages_of(cause)[agent_states_.now()[agent]] != 0)) continue;
    if (is_listed) {
      places[agents[place] = agents.back()] = place;
      agents.pop_back();
    } else {
      places[agent] = agents.size();
      agents.push_back(agent);
      is_kept = agents.size() * slots_for_each_listed / 2 <= agent_states_.in_use();
    }
  }
}

std::optional<LifeEvent> LifeEventPicks::pick(double mass, double what) {
  for (std::uint32_t cause = 0; cause < lists_.size(); ++cause) {
    const double greatest = demography_.greatest(cause);
    if (mass >= greatest * candidates(cause)) {
      mass -= greatest * candidates(cause);
      continue;
    }
    const Agent place = std::min(static_cast<Agent>(mass / greatest), candidates(cause) - 1);
    const List& list = lists_[cause];
    const auto event = demography_.event_at(cause, list.is_kept ? list.agents[place] : place, what * greatest);
    if (!event && !list.is_kept && acts_on_few(cause)) list_from_states(cause);
    return event;
  }
  return std::nullopt;
}

void LifeEventPicks::save(ByteWriter& writer) const {
  for (const List& list : lists_) {
    writer.number(list.is_kept ? 1 : 0);
    if (list.is_kept) writer.array<Agent>(list.agents);
  }
}

void LifeEventPicks::restore(ByteReader& reader) {
  for (List& list : lists_) {
    list.is_kept = reader.number() != 0;
    if (!list.is_kept) continue;
    reader.array(list.agents);
    for (const Agent agent : list.agents) ByteReader::require(agent < plan_.agents);
    keep(list);
  }
}

}  // namespace stochata
