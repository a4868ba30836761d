#include <stochata/engine/events/stay_queue.hpp>

#include <algorithm>

#include <stochata/models/draw_length.hpp>

namespace stochata {

StayQueue::StayQueue(const Plan& plan, const AgentStates& agent_states, StayNumbers& stays)
    : plan_(plan), agent_states_(agent_states), stays_(stays) {
  if (std::ranges::count(plan.timed, 1) > 0) stays.start(plan.agents);
}

void StayQueue::enter(Agent agent, State state, double now, EventDraws& draws, std::optional<double> lasted) {
  const Durations& durations = *transition_of(plan_.automaton.first_exit[state + 1] - 1).durations;
  const Duration& duration =
      durations.of_kind(durations.by_kind.empty() ? 0 : agent_states_.stay_kinds().part_of(agent));
  // A stay that was to end at just this time has ended, even if rounding leaves `lasted` short of its length.
  const double outlasted = lasted ? *lasted * (1 + stay_margin) + now * time_margin : 0;
  const double length = lasted ? draw_length_beyond(outlasted, duration, draws) : draw_length(duration, draws);
  const double time = !lasted ? now + length : length > outlasted ? now + (length - *lasted) : now;

  if (ends_.size() >= size_to_purge_) {
    std::erase_if(ends_, [this](const End& end) { return is_stale(end); });
    std::make_heap(ends_.begin(), ends_.end());
    size_to_purge_ = 4 * ends_.size() + 1024;
  }
  ends_.push_back({time, agent, stays_.of(agent)});
  std::push_heap(ends_.begin(), ends_.end());
}

void StayQueue::remove_next() {
  std::pop_heap(ends_.begin(), ends_.end());
  ends_.pop_back();
}

Event StayQueue::pop(EventDraws& draws) {
  const Agent agent = ends_.front().agent;
  remove_next();
  const State state = agent_states_.now()[agent];
  const std::uint32_t first = plan_.automaton.first_exit[state], last = plan_.automaton.first_exit[state + 1] - 1;
  const std::uint32_t kind = transition_of(last).kinds() > 1 ? agent_states_.memberships().kinds().part_of(agent) : 0;
  std::uint32_t branch = last;
  double mass = transition_of(last).share_for(kind) < 1 ? draws.next().which : HUGE_VAL;
  for (std::uint32_t exit = first; exit <= last && mass >= 0; ++exit) {
    const double share = plan_.automaton.exits[exit].timed ? transition_of(exit).share_for(kind) : 0;
    if (share > 0) branch = exit, mass -= share;
  }
  return {agent, branch};
}

void StayQueue::save(ByteWriter& writer) const {
  std::vector<End> live;
  for (const End& end : ends_) {
    if (!is_stale(end)) live.push_back({end.time, end.agent, 0});
  }
  writer.array<End>(live);
}

void StayQueue::restore(ByteReader& reader) {
  clear();
  reader.array(ends_);
  for (const End& end : ends_) ByteReader::require(end.agent < plan_.agents);
  std::make_heap(ends_.begin(), ends_.end());
}

}  // namespace stochata
