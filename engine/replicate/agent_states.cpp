#include <stochata/engine/replicate/agent_states.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace stochata {
namespace {

/// Visiting an agent at random takes about as long as a vector pass over this many.
constexpr std::size_t agents_passed_per_visit = 64;

}  // namespace

AgentStates::AgentStates(const Plan& plan)
    : plan_(plan),
      now_((chunks_for(plan.agents) + 2) * chunk_agents, no_state),
      next_(plan.experiment.continuous ? 0 : now_.size(), no_state),
      counts_(plan.automaton.states()),
      in_use_(plan.agents),
      memberships_(plan),
      mixing_totals_(plan.layers.size()),
      head_counts_(plan.layers.size()) {
  std::fill_n(now_.begin() + chunk_agents, plan.agents, 0);
  counts_[0] = plan.agents;
  const Recording& recording = plan.experiment.recording;
  if (std::ranges::count(plan.timed, 1) > 0) {
    if (!plan.experiment.continuous) stay_starts_.resize(padded_count(plan.agents));
    if (plan.experiment.continuous && keeps_stay_times(plan.experiment)) stay_start_times_.resize(plan.agents);
  }
  for (std::uint32_t layer = 0; layer < plan.layers.size(); ++layer) {
    plan.layers[layer].match(
        [&](const PlannedMixing& mixing) { plan_totals(layer, mixing); },
        [&](const PlannedPartnerships& planned) { partners_.try_emplace(layer, *planned.partnerships, plan.agents); },
        [](const ListsContacts auto& /*lists*/) {});
  }
  if (recording.groups) {
    recorded_totals_ = plan.layer_of_recorded_groups
                           ? mixing_totals_[*plan.layer_of_recorded_groups]
                           : &totals_.emplace_back(plan, memberships_, *recording.groups, false);
  }
  if (durations_follow_groups(plan.experiment)) stay_kinds_.member.resize(plan.agents);
  if (!totals_.empty() || recording.first_entry || !stay_starts_.empty() || !stay_kinds_.member.empty())
    changed_.resize(chunks_for(plan.agents));
}

void AgentStates::plan_totals(std::size_t layer, const PlannedMixing& mixing) {
  const auto add = [&](bool weighed) {
    return &totals_.emplace_back(plan_, memberships_, mixing.groups(), weighed, mixing.group_bytes);
  };
  const bool weighed = !plan_.experiment.traits.infectiousness.empty(), divided = mixing.groups().parts > 1;
  if (divided || weighed) mixing_totals_[layer] = add(weighed);
  if (divided && plan_.sizes_change) head_counts_[layer] = weighed ? add(false) : mixing_totals_[layer];
}

double AgentStates::count_living(std::size_t layer, std::uint32_t group) const {
  if (head_counts_[layer] == nullptr) return static_cast<double>(living());
  const std::span<const std::uint64_t> by_state = head_counts_[layer]->of_part(group);
  const auto of_living = by_state.first(std::min<std::size_t>(by_state.size(), plan_.automaton.vacant));
  return static_cast<double>(std::accumulate(of_living.begin(), of_living.end(), std::uint64_t{0}));
}

void AgentStates::reset() {
  State* const states = now_.data() + chunk_agents;
  const Agent starting = plan_.experiment.population->agents;
  if (knows_touched_) {
    for (const Agent agent : touched_) states[agent] = 0;
  } else {
    std::fill_n(states, starting, 0);
  }
  touched_.clear();
  knows_touched_ = !plan_.has_births;
  std::ranges::fill(counts_, 0);
  counts_[0] = starting;
  if (plan_.has_births) reset_slots();
  for (PartTotals& totals : totals_) totals.reset();
  if (plan_.memberships_change()) reset_memberships();
  first_entry_.clear();
  entry_times_.clear();
  placed_.clear();
  time_of_placing_ = 0;
  if (plan_.timed[0] == 0) return;
  std::ranges::fill(stay_starts_, 0), std::ranges::fill(stay_start_times_, 0);
  for (Agent agent = 0; agent < stay_kinds_.member.size(); ++agent) note_stay_kind(agent);
}

/// Everyone is in state 0 already.
void AgentStates::reset_memberships() {
  if (!memberships_.can_undo()) {
    memberships_.reset();
    return recount();
  }
  while (const std::optional<Agent> agent = memberships_.last_regrouped()) {
    for (PartTotals& totals : totals_) totals.take_out(*agent, 0);
    memberships_.undo_regrouping();
    for (PartTotals& totals : totals_) totals.put_in(*agent, 0);
  }
}

/// A step may pass over the slots that are not in use, so those are vacant in both arrays, and are never marked.
void AgentStates::reset_slots() {
  const Population& population = *plan_.experiment.population;
  for (LargeVector<State>* states : {&now_, &next_}) {
    if (states->empty()) continue;
    std::fill_n(states->begin() + chunk_agents + population.agents, in_use_ - population.agents,
                plan_.automaton.vacant);
  }
  std::ranges::fill(changed_, 0);
  counts_[plan_.automaton.vacant] = population.spare;
  in_use_ = population.agents;
  vacancies_.clear();
}

void AgentStates::recount() {
  for (PartTotals& totals : totals_) totals.recount({now(), in_use_});
}

Agent AgentStates::next_slot(double time) const {
  if (!vacancies_.empty()) return vacancies_.front();
  if (in_use_ < plan_.agents) return in_use_;
  throw InputError(fmt::format(
      "at time {:.6g} a birth would take the population past its capacity of {} agents; raise population.capacity",
      time, plan_.agents));
}

Agent AgentStates::reserve_slot(Agent parent, std::optional<std::uint32_t> group, double time) {
  const Agent child = next_slot(time);
  if (vacancies_.empty()) {
    ++in_use_;
  } else {
    std::ranges::pop_heap(vacancies_, std::greater());
    vacancies_.pop_back();
  }
  memberships_.inherit(child, parent, group);
  for (auto& [layer, partners] : partners_) partners.enter();
  return child;
}

void AgentStates::release_slot(Agent agent) {
  for (auto& [layer, partners] : partners_) partners.leave(agent);
  if (!plan_.has_births) return;
  vacancies_.push_back(agent);
  std::ranges::push_heap(vacancies_, std::greater());
}

void AgentStates::regroup(Agent agent, std::uint32_t group) {
  for (PartTotals& totals : totals_) totals.take_out(agent, now()[agent]);
  memberships_.regroup(agent, group);
  for (PartTotals& totals : totals_) totals.put_in(agent, now()[agent]);
}

void AgentStates::regroup_newborn(Agent agent, std::uint32_t group) {
  regroup(agent, group);
  if (!stay_kinds_.member.empty()) note_stay_kind(agent);
}

void AgentStates::begin() {
  if (!plan_.experiment.recording.first_entry) return;
  first_entry_.assign(std::size_t{plan_.agents} * plan_.experiment.automaton.states.size(), never_entered);
  for (Agent agent = 0; agent < plan_.agents; ++agent) note_entry(agent, now()[agent], 0);
  if (!plan_.experiment.continuous) return;
  entry_times_.assign(first_entry_.size(), std::numeric_limits<double>::quiet_NaN());
  for (Agent agent = 0; agent < plan_.agents; ++agent) note_entry_time(agent, now()[agent], 0);
}

std::uint8_t* AgentStates::borrow_zeros() {
  if (!std::exchange(next_is_zero_, true)) std::fill_n(next(), plan_.agents, 0);
  return next();
}

void AgentStates::advance(const StepResult& result, std::uint32_t steps_done) {
  if (result.listed) {
    for (const auto& [agent, exit] : result.movers) move(agent, plan_.automaton.exits[exit].to, steps_done);
    return;
  }
  knows_touched_ = next_is_zero_ = false;
  for (std::size_t exit = 0; exit < result.moves.size(); ++exit) {
    counts_[plan_.automaton.exits[exit].from] -= result.moves[exit];
    counts_[plan_.automaton.exits[exit].to] += result.moves[exit];
  }
  const std::size_t chunks = std::min(changed_.size(), chunks_for(in_use_));
  for (std::size_t chunk = 0; chunk < chunks; chunk += block_chunks) note_changes_in_block(chunk, steps_done);
  now_.swap(next_);
}

void AgentStates::place(Agent agent, State to, std::uint32_t step) {
  move_at(agent, to, step, time_of_placing_);
  if (!stay_kinds_.member.empty()) note_stay_kind(agent);
  if (!stay_starts_.empty()) stay_starts_[agent] = step;
  if (plan_.experiment.continuous) placed_.push_back(agent);
}

void AgentStates::return_to(const State* address) {
  if (now() == address) return;
  std::ranges::copy(now_, next_.begin());
  now_.swap(next_);
  next_is_zero_ = false;
}

void AgentStates::touch(Agent agent) {
  knows_touched_ = touched_.size() <= plan_.agents / agents_passed_per_visit;
  touched_.push_back(agent);
}

void AgentStates::note_changes_in_block(std::size_t first_chunk, std::uint32_t steps_done) {
  std::uint16_t listed[block_agents + chunk_agents];
  const std::size_t chunks = std::min(block_chunks, changed_.size() - first_chunk);
  const std::span<const std::uint16_t> offsets(listed, list_bits(&changed_[first_chunk], chunks, listed));
  const Agent first = first_chunk * chunk_agents;
  for (PartTotals& totals : totals_) totals.move_all(first, offsets, now() + first, next() + first);
  if (!stay_starts_.empty()) {
    for (const std::uint16_t offset : offsets) stay_starts_[first + offset] = steps_done;
  }
  if (!stay_kinds_.member.empty()) {
    for (const std::uint16_t offset : offsets) note_stay_kind(first + offset);
  }
  if (first_entry_.empty()) return;
  for (const std::uint16_t offset : offsets) note_entry(first + offset, next()[first + offset], steps_done);
}

void AgentStates::note_change(Agent agent, State from, State to, std::uint32_t steps_done) {
  for (PartTotals& totals : totals_) totals.move(agent, from, to);
  if (!first_entry_.empty()) note_entry(agent, to, steps_done);
  if (!stay_starts_.empty() && from != to) stay_starts_[agent] = steps_done;
  if (!stay_kinds_.member.empty() && from != to) note_stay_kind(agent);
}

std::size_t AgentStates::entry_of(Agent agent, State state) const {
  return agent * plan_.experiment.automaton.states.size() + plan_.automaton.reported[state];
}

void AgentStates::note_entry(Agent agent, State state, std::uint32_t steps_done) {
  if (state == plan_.automaton.vacant) return;
  std::uint32_t& entry = first_entry_[entry_of(agent, state)];
  entry = std::min(entry, steps_done);
}

void AgentStates::note_entry_time(Agent agent, State state, double time) {
  if (state == plan_.automaton.vacant) return;
  double& entry = entry_times_[entry_of(agent, state)];
  if (std::isnan(entry)) entry = time;
}

}  // namespace stochata
