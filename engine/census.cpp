#include <stochata/engine/census.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/engine/observer.hpp>

namespace stochata {

Tally::Tally(const Plan& plan, const Partition& partition, bool weighed)
    : partition_(&partition),
      kinds_(&plan.experiment.traits.kinds),
      states_(plan.automaton.states()),
      totals_(partition.parts * states_) {
  if (!weighed || plan.experiment.traits.infectiousness.empty()) {
    const auto sizes = partition.sizes(plan.agents);
    for (std::size_t part = 0; part < sizes.size(); ++part) totals_[part * states_] = sizes[part];
    return;
  }
  // The finest power of two at which the whole population's weight fits in 63 bits.
  int exponent = 0;
  std::frexp(plan.infectiousness.high * plan.agents, &exponent);
  unit_ = std::ldexp(1.0, std::max(exponent - 63, -1000));
  for (const double weight : plan.experiment.traits.infectiousness) {
    weights_.push_back(static_cast<std::uint64_t>(std::ceil(weight / unit_)));
  }
  for (Agent agent = 0; agent < plan.agents; ++agent) totals_[partition.part_of(agent) * states_] += weight_of(agent);
}

void Tally::move(Agent agent, State from, State to) {
  // Changes come in the order of the agents, so the part is mostly the same as the last one's.
  const std::vector<Agent>& ends = partition_->ends;
  if (ends.empty() || agent >= ends[last_part_] || (last_part_ > 0 && agent < ends[last_part_ - 1])) {
    last_part_ = partition_->part_of(agent);
  }
  const std::uint64_t weight = weight_of(agent);
  totals_[last_part_ * states_ + from] -= weight;
  totals_[last_part_ * states_ + to] += weight;
}

Census::Census(const Plan& plan)
    : plan_(plan),
      now_((chunks_for(plan.agents) + 2) * chunk_agents, no_state),
      next_(now_.size(), no_state),
      counts_(plan.automaton.states()) {
  std::fill_n(now_.begin() + chunk_agents, plan.agents, 0);
  counts_[0] = plan.agents;

  const Recording& recording = plan.experiment.recording;
  bool follows_agents = recording.groups || recording.first_entry;
  for (const PlannedLayer& layer : plan.layers) {
    auto& tally = mixing_tallies_.emplace_back();
    if (layer.mixing == nullptr) continue;
    if (layer.mixing->groups.parts == 1 && plan.experiment.traits.infectiousness.empty()) continue;
    tally.emplace(plan, layer.mixing->groups, true);
    follows_agents = true;
  }
  if (recording.groups) recorded_tally_.emplace(plan, *recording.groups, false);
  if (follows_agents) changed_.resize(chunks_for(plan.agents));
}

void Census::begin() {
  if (!plan_.experiment.recording.first_entry) return;
  first_entry_.assign(std::size_t{plan_.agents} * plan_.experiment.automaton.states.size(), never_entered);
  for (Agent agent = 0; agent < plan_.agents; ++agent) note_entry(agent, now()[agent], 0);
}

void Census::advance(const StepResult& result, std::uint32_t time) {
  for (std::size_t exit = 0; exit < result.moves.size(); ++exit) {
    counts_[plan_.automaton.exits[exit].from] -= result.moves[exit];
    counts_[plan_.automaton.exits[exit].to] += result.moves[exit];
  }
  for_each_bit(changed_, [&](Agent agent) { note_change(agent, now()[agent], next()[agent], time); });
  now_.swap(next_);
}

void Census::move(Agent agent, State to, std::uint32_t time) {
  State& state = now_[chunk_agents + agent];
  --counts_[state];
  ++counts_[to];
  if (!changed_.empty()) note_change(agent, state, to, time);
  state = to;
}

void Census::restore(ByteSpan states, ByteSpan first_entry) {
  for (Agent agent = 0; agent < plan_.agents; ++agent) {
    const auto state = static_cast<State>(states[agent]);
    ByteReader::require(state < counts_.size());
    if (state != now()[agent]) move(agent, state, 0);
  }
  std::ranges::copy(first_entry, reinterpret_cast<std::byte*>(first_entry_.data()));
}

void Census::note_change(Agent agent, State from, State to, std::uint32_t time) {
  for (auto& tally : mixing_tallies_) {
    if (tally) tally->move(agent, from, to);
  }
  if (recorded_tally_) recorded_tally_->move(agent, from, to);
  if (!first_entry_.empty()) note_entry(agent, to, time);
}

void Census::note_entry(Agent agent, State state, std::uint32_t time) {
  std::uint32_t& entry =
      first_entry_[agent * plan_.experiment.automaton.states.size() + plan_.automaton.reported[state]];
  entry = std::min(entry, time);
}

}  // namespace stochata
