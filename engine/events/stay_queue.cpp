#include <stochata/engine/events/stay_queue.hpp>

#include <algorithm>

#include <stochata/models/draw_length.hpp>

namespace stochata {

StayQueue::StayQueue(const Plan& plan, const Partition& kinds, StayNumbers& stays)
    : plan_(plan), kinds_(kinds), stays_(stays) {
  if (std::ranges::count(plan.timed, 1) > 0) stays.start(plan.agents);
}

void StayQueue::enter(Agent agent, State state, double now, EventDraws& draws, double lasted) {
  const auto transition_of = [this](std::uint32_t exit) -> const Transition& {
    return plan_.experiment.automaton.transitions[plan_.automaton.exits[exit].transition];
  };
  const std::uint32_t first = plan_.automaton.first_exit[state], last = plan_.automaton.first_exit[state + 1] - 1;
  const std::uint32_t kind = transition_of(last).kinds() > 1 ? kinds_.part_of(agent) : 0;
  const double time = now + (draw_length_beyond(lasted, transition_of(last).durations->of_kind(kind), draws) - lasted);

  std::uint32_t branch = last;
  double mass = transition_of(last).share_for(kind) < 1 ? draws.next().which : 0;
  for (std::uint32_t exit = first; exit <= last && mass >= 0; ++exit) {
    const double share = plan_.automaton.exits[exit].timed ? transition_of(exit).share_for(kind) : 0;
    if (share > 0) branch = exit, mass -= share;
  }

  if (ends_.size() >= size_to_purge_) {
    std::erase_if(ends_, [this](const End& end) { return is_stale(end); });
    std::make_heap(ends_.begin(), ends_.end());
    size_to_purge_ = 4 * ends_.size() + 1024;
  }
  ends_.push_back({time, agent, stays_.of(agent), branch});
  std::push_heap(ends_.begin(), ends_.end());
}

Event StayQueue::pop() {
  std::pop_heap(ends_.begin(), ends_.end());
  const Event event{ends_.back().agent, static_cast<std::uint32_t>(ends_.back().exit)};
  ends_.pop_back();
  return event;
}

void StayQueue::save(ByteWriter& writer) const {
  std::vector<End> live;
  for (const End& end : ends_) {
    if (!is_stale(end)) live.push_back({end.time, end.agent, 0, end.exit});
  }
  writer.array<End>(live);
}

void StayQueue::restore(ByteReader& reader) {
  clear();
  reader.array(ends_);
  for (const End& end : ends_) ByteReader::require(end.agent < plan_.agents && end.exit < plan_.automaton.exits.size());
  std::make_heap(ends_.begin(), ends_.end());
}

}  // namespace stochata
