// What code outside can do to a replicate between two steps.
#include <algorithm>

#include <stochata/engine/replicate/replicate.hpp>

namespace stochata {

void Replicate::refresh_states_at(const State* address) {
  if (states().data() != address) agent_states_.return_to(address);
}

std::uint64_t Replicate::move(std::span<const Agent> agents, State to) {
  std::uint64_t moved = 0;
  agent_states_.set_time_of_placing(clock_(step_));
  for (const Agent agent : agents) {
    if (plan_.automaton.reported[agent_states_.now()[agent]] == to) continue;
    agent_states_.place(agent, to, step_);
    ++moved;
  }
  if (moved > 0) stepper_->states_changed();
  count_reported_states();
  return moved;
}

void Replicate::take_state_of(const Replicate& other) {
  if (!experiment_.continuous && source_.access() != Access::addressed) skip_words_to(other.step_);
  copy_all_but_words(other);
  // A stepper in discrete time can follow a change of states, but not one of the groups or the ties as well.
  const bool only_states_differ = !plan_.sizes_change && agent_states_.partners().empty();
  experiment_.continuous || only_states_differ ? stepper_->agents_replaced() : stepper_->restarted();
}

void Replicate::duplicate(const Replicate& other) {
  start(other.number_);
  draws_->restore(other.draws_->save());
  ByteWriter saved;
  other.stepper_->save(saved);
  ByteReader reader(saved.bytes());
  stepper_->restore(reader);
  copy_all_but_words(other);
  stepper_->states_changed();
}

void Replicate::copy_all_but_words(const Replicate& other) {
  step_ = other.step_;
  counts_ = other.counts_;
  flows_ = other.flows_;
  reported_flows_ = other.reported_flows_;
  result_.transmissions = other.result_.transmissions;
  result_.transmission_times = other.result_.transmission_times;
  for (std::size_t i = 0; i < moves_made_.size(); ++i) {
    moves_made_[i] = std::max(moves_made_[i], other.moves_made_[i]);  // it must not make any of its own choices again
  }
  timetable_.copy_from(other.timetable_);
  tracer_.copy_from(other.tracer_);
  agent_states_.copy_from(other.agent_states_);
}

/// A stream must be asked for every block at every step.
void Replicate::skip_words_to(std::uint32_t step) {
  DrawBuffer buffer;
  for (; step_ < step; ++step_) {
    for (std::uint32_t index = 0; index < shape_.blocks(); ++index) {
      const std::size_t first = index * block_agents, size = std::min<std::size_t>(block_agents, plan_.agents - first);
      draws_->fill({step_, index, {agent_states_.now() + first, size}}, std::span(buffer.words, size));
    }
  }
}

}  // namespace stochata
