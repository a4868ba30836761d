// The ways in which a replicate's agents pass to another replicate: by a copy, through a checkpoint, from a
// device, or as a final state.
#include <algorithm>
#include <cmath>

#include <stochata/engine/replicate/agent_states.hpp>
#include <stochata/models/features.hpp>

namespace stochata {

void AgentStates::copy_from(const AgentStates& other) {
  std::ranges::copy(other.now_, now_.begin());
  if (plan_.has_births) {  // for the slots that are not in use
    std::ranges::copy(other.next_, next_.begin());
    changed_ = other.changed_;
  }
  knows_touched_ = other.knows_touched_;
  if (knows_touched_) touched_ = other.touched_;
  placed_ = other.placed_;
  counts_ = other.counts_;
  in_use_ = other.in_use_;
  vacancies_ = other.vacancies_;
  memberships_.copy_from(other.memberships_);
  for (auto& [layer, partners] : partners_) partners = other.partners_.at(layer);
  auto totals = totals_.begin();
  for (const PartTotals& theirs : other.totals_) totals++->copy_from(theirs);
  first_entry_ = other.first_entry_;
  entry_times_ = other.entry_times_;
  stay_starts_ = other.stay_starts_;
  stay_start_times_ = other.stay_start_times_;
  stay_kinds_ = other.stay_kinds_;
}

std::vector<ByteSpan> AgentStates::save(ByteWriter& head) const {
  if (plan_.has_births) head.number(in_use_);
  memberships_.save(head);
  for (const auto& [layer, partners] : partners_) partners.save(head);
  return {std::as_bytes(std::span(now(), plan_.agents)),
          std::as_bytes(first_entry()),
          std::as_bytes(entry_times()),
          std::as_bytes(stay_starts()),
          std::as_bytes(stay_start_times()),
          std::as_bytes(std::span(stay_kinds_.member))};
}

void AgentStates::restore(ByteReader& reader) {
  if (plan_.has_births) {
    const std::uint64_t in_use = reader.number();
    ByteReader::require(in_use >= in_use_ && in_use <= plan_.agents);
    in_use_ = in_use;
  }
  memberships_.restore(reader);
  for (auto& [layer, partners] : partners_) partners.restore(reader);
  const ByteSpan states = reader.take(plan_.agents);
  for (Agent agent = 0; agent < plan_.agents; ++agent) {
    const auto state = static_cast<State>(states[agent]);
    ByteReader::require(state < counts_.size());
    if (state != now()[agent]) move(agent, state, 0);
    if (plan_.has_births && agent < in_use_ && is_vacant(agent)) vacancies_.push_back(agent);  // rising, and so a heap
  }
  if (plan_.memberships_change()) recount();
  for (const std::span<std::byte> array :
       {std::as_writable_bytes(std::span(first_entry_)), std::as_writable_bytes(std::span(entry_times_)),
        std::as_writable_bytes(std::span(stay_starts_)), std::as_writable_bytes(std::span(stay_start_times_)),
        std::as_writable_bytes(std::span(stay_kinds_.member))}) {
    std::ranges::copy(reader.take(array.size()), array.begin());
  }
  for (const std::uint32_t kind : stay_kinds_.member) ByteReader::require(kind < memberships_.kinds().parts);
}

void AgentStates::assume(std::span<const State> stages, std::span<const std::uint32_t> stay_starts) {
  for (Agent agent = 0; agent < plan_.agents; ++agent) {
    if (stages[agent] != now()[agent]) move(agent, stages[agent], 0);
  }
  std::ranges::copy(stay_starts, stay_starts_.begin());
}

FinalState AgentStates::final_state(std::uint32_t steps_done) const {
  const Experiment& experiment = plan_.experiment;
  const std::vector<State>& reported = plan_.automaton.reported;
  const auto of_each_living = [this](auto& list, const auto& value_of) {
    list.resize(plan_.agents);
    for (Agent agent = 0; agent < in_use_; ++agent) {
      if (!is_vacant(agent)) list[agent] = value_of(agent);
    }
  };
  FinalState found{.states = std::vector<State>(plan_.agents, outside)};
  of_each_living(found.states, [&](Agent agent) { return reported[now()[agent]]; });
  if (has_feature(experiment, Feature::stages)) {
    // The two stages that a state with a duration may have are no stages to the user.
    ByteTable stages{};
    for (std::size_t stage = 0; stage < reported.size(); ++stage) {
      if (plan_.timed[stage] == 0) stages[stage] = std::count(&reported[0], &reported[stage], reported[stage]);
    }
    of_each_living(found.stages, [&](Agent agent) { return stages[now()[agent]]; });
  }
  if (has_feature(experiment, Feature::durations)) {
    const StepClock clock(experiment.dt);
    of_each_living(found.stay_times, [&](Agent agent) {
      if (plan_.timed[now()[agent]] == 0) return 0.0;
      return experiment.continuous ? std::max(0.0, clock(steps_done) - stay_start_times_[agent])
                                   : clock(steps_done - stay_starts_[agent]);
    });
  }
  const auto parts_in = [&](const Partition& at_start) {
    return [&present = memberships_.of(at_start)](Agent agent) { return present.part_of(agent); };
  };
  if (experiment.groups) of_each_living(found.groups, parts_in(*experiment.groups));
  if (!stay_kinds_.member.empty()) {
    of_each_living(found.stay_groups, [&](Agent agent) {
      return plan_.timed[now()[agent]] != 0 ? stay_kinds_.member[agent] % experiment.groups->parts
                                            : found.groups[agent];
    });
  }
  if (plan_.founders) of_each_living(found.founders, parts_in(*plan_.founders));
  for (const auto& [layer, partners] : partners_) {
    for (const Partners::Tie& tie : partners.ties()) found.partnerships.push_back({layer, tie.one, tie.other});
  }
  return found;
}

void AgentStates::start_from(const FinalState& stored) {
  const std::vector<State>& reported = plan_.automaton.reported;
  std::vector<std::vector<State>> stages(outside + 1);
  for (std::size_t stage = 0; stage < reported.size(); ++stage) stages[reported[stage]].push_back(stage);
  // Ages are compared as signed numbers, and the longest run is far shorter than what this leaves of them.
  constexpr double most_steps_before = 1e8;

  in_use_ = stored.states.size();
  for (Agent agent = 0; agent < in_use_; ++agent) {
    const State state = stored.states[agent];
    const std::vector<State>& own_stages = stages[state];
    const State stage = own_stages[stored.stages.empty() ? 0 : stored.stages[agent]];
    if (stage != now()[agent]) place(agent, stage, 0);
    if (state == outside && plan_.has_births) vacancies_.push_back(agent);  // rising, and so a heap
    if (state == outside) continue;
    if (plan_.memberships_change()) {
      memberships_.descend(agent, stored.founders.empty() ? agent : stored.founders[agent],
                           stored.groups.empty() ? std::nullopt : std::optional(stored.groups[agent]));
    }
    if (plan_.timed[stage] == 0) continue;
    if (!stay_kinds_.member.empty()) {
      note_stay_kind(agent);
      std::uint32_t& kind = stay_kinds_.member[agent];
      if (!stored.stay_groups.empty()) kind += stored.stay_groups[agent] - kind % plan_.experiment.groups->parts;
    }
    const double lasted = stored.stay_times[agent];
    if (plan_.experiment.continuous) {
      stay_start_times_[agent] = -lasted;
    } else {
      // Rounded up, it would seem to have outlasted a length that it has yet to reach.
      const double steps = std::floor(lasted / plan_.experiment.dt * (1 + stay_margin));
      stay_starts_[agent] = -std::llround(std::min(steps, most_steps_before));
    }
  }
  placed_.clear();
  if (plan_.memberships_change()) recount();
  for (auto& [layer, partners] : partners_) partners.start(stored.partnerships, layer);
}

}  // namespace stochata
