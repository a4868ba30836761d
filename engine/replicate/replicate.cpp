#include <stochata/engine/replicate/replicate.hpp>

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

#include <stochata/engine/events/event_draws.hpp>
#include <stochata/engine/plan/prefetching.hpp>
#include <stochata/engine/replicate/selection.hpp>

namespace stochata {
namespace {

/// In agents of a dense step.
constexpr std::uint64_t cost_of_listed_move = 500;

/// The seed that stands for one of the experiment's in these replicates.
std::uint64_t own_seed(std::uint64_t seed, const Experiment& experiment, const ReplicateOptions& options) {
  seed = options.seed.value_or(seed);
  if (options.arm > 0) seed = derived_seed(seed, Purpose::arms, options.arm);
  const std::uint32_t generation = experiment.initial.generation;
  return generation > 0 ? derived_seed(seed, Purpose::generations, generation) : seed;
}

}  // namespace

RunShape shape_of(const Experiment& experiment, const StagedAutomaton& automaton, const ReplicateOptions& options) {
  const std::uint64_t seed = own_seed(experiment.seed, experiment, options);
  if (experiment.continuous) return shape_of_events(experiment, seed, options.replicates);
  RunShape shape{.seed = seed, .agents = experiment.population->slots(), .steps = experiment.steps};
  for (std::size_t state = 0; state < automaton.states(); ++state) {
    shape.leavable.push_back(!automaton.exits_of(state).empty());
  }
  return shape;
}

std::uint64_t setup_seed_of(const Experiment& experiment, const ReplicateOptions& options) {
  return own_seed(experiment.setup_seed, experiment, options);
}

Replicate::Replicate(const Plan& plan, const DrawSource& source, const StepperFactory& make_stepper,
                     const ReplicateOptions& options)
    : plan_(plan),
      experiment_(plan.experiment),
      source_(source),
      shape_(shape_of(experiment_, plan.automaton, options)),
      clock_(experiment_.dt),
      setup_seed_(setup_seed_of(experiment_, options)),
      first_stored_(options.seed ? derived_seed(*options.seed, Purpose::initial_states, 0) >> 1 : 0),
      agent_states_(plan),
      stepper_(make_stepper({.plan = plan,
                             .agent_states = agent_states_,
                             .threads = source.access() >= Access::in_order ? 1 : options.threads})),
      infectors_(plan, agent_states_),
      timetable_(experiment_),
      tracer_(plan, agent_states_),
      demography_(plan, agent_states_),
      undisturbed_(timetable_.empty() && demography_.empty() && !experiment_.steered &&
                   (agent_states_.partners().empty() || !experiment_.recording.final_state)),
      moves_made_(experiment_.continuous ? experiment_.interventions.size() : 0),
      result_{.moves = std::vector<std::uint64_t>(plan.automaton.exits.size()),
              .life_events =
                  std::vector<std::uint64_t>(experiment_.automaton.births.size() + experiment_.movements.size())},
      counts_(experiment_.automaton.states.size()),
      flows_(flows_of(experiment_).size()),
      reported_flows_(experiment_.steered ? flows_.size() : 0) {}

void Replicate::start(std::uint32_t number) {
  number_ = number;
  step_ = 0;
  at_rest_ = false;
  within_step_.reset();
  std::ranges::fill(moves_made_, 0);
  std::ranges::fill(flows_, 0);
  std::ranges::fill(reported_flows_, 0);
  result_.transmissions.clear();
  result_.transmission_times.clear();
  timetable_.restart();
  tracer_.restart(shape_.seed, number);

  agent_states_.reset();
  if (const auto& stored = experiment_.initial.stored) {
    agent_states_.start_from((*stored)[(first_stored_ + number_) % stored->size()]);
  } else {
    draw_first_states();
  }
  agent_states_.begin();
  count_reported_states();
  stepper_->restarted();

  draws_.reset();  // first, since a source's tables can be most of the memory
  draws_ = source_.start(shape_, number_);
  scattered_ = dynamic_cast<ScatteredDraws*>(draws_.get());
  // Undisturbed, agents that cannot move now never will, and a stream may as well be left where it is.
  const bool may_leave_out_steps = source_.access() == Access::addressed && !experiment_.continuous;
  may_skip_steps_ = !stepper_->takes_idle_steps() && (may_leave_out_steps || undisturbed_);
}

void Replicate::draw_first_states() {
  place_initial_agents(plan_, setup_seed_, number_, agent_states_);
  for (auto& [layer, partners] : agent_states_.partners()) {
    partners.start(experiment_.population->agents, SetupRandom(shape_.seed, Purpose::partnerships, number_, 0, layer));
  }
}

std::uint64_t Replicate::step_or_part() {
  std::uint64_t cost = 0;
  if (!at_rest_) {
    if (!experiment_.continuous) {
      cost = take_discrete_step();
    } else if (within_step_ || !may_skip_steps_ || can_move()) {
      cost = cost_of_listed_move * take_continuous_part();
    } else {
      at_rest_ = true;
    }
    add_flows();
  }
  intervened_ = false;
  if (!within_step_) ++step_;
  return cost;
}

std::uint64_t Replicate::take_discrete_step() {
  std::uint64_t cost = 0;
  intervene();
  const bool steps = !may_skip_steps_ || can_move();
  if (steps) {
    take_step();
    cost = result_.listed ? cost_of_listed_move * result_.movers.size() : plan_.agents;
  } else {
    at_rest_ = undisturbed_;
    stepper_->step_skipped();
  }
  draw_life_events();
  if (steps) agent_states_.advance(result_, step_ + 1);
  turn_over();
  count_reported_states();
  return cost + cost_of_listed_move * life_events_.size();
}

/// In discrete time this leaves the agents as they are, and only finds out what they do.
void Replicate::take_step(const Stretch& stretch) {
  result_.listed = false;
  result_.movers.clear();
  stepper_->step({.step = step_,
                  .parameters = timetable_.parameters(),
                  .draws = *draws_,
                  .scattered = scattered_,
                  .dither = {shape_.seed, number_},
                  .addressed = source_.access() == Access::addressed,
                  .tracer = &tracer_,
                  .stretch = stretch},
                 result_);
  if (!result_.noted.empty()) note_causes();
}

/// Finds who infected the noted movers, and whom those name as their contacts.
void Replicate::note_causes() {
  std::vector<StepResult::Mover>& noted = result_.noted;
  const auto transition_of = [&](const StepResult::Mover& mover) {
    return plan_.automaton.exits[mover.exit].transition;
  };
  if (!std::ranges::is_sorted(noted, {}, &StepResult::Mover::agent))
    std::ranges::sort(noted, {}, &StepResult::Mover::agent);
  if (experiment_.recording.transmissions) {
    infections_.clear();
    std::ranges::copy_if(noted, std::back_inserter(infections_),
                         [&](const StepResult::Mover& mover) { return plan_.transmits[transition_of(mover)]; });
    infectors_.find(timetable_.parameters(), {setup_seed_, number_, step_}, infections_, result_.transmissions);
  }
  std::erase_if(noted, [&](const StepResult::Mover& mover) { return plan_.consequential[mover.exit] == 0; });
  if (tracer_.empty()) return;
  for_each_with_contacts(
      plan_, {}, noted.size(), [&](std::size_t i) { return noted[i].agent; },
      [&](std::size_t i) { tracer_.follow(noted[i].agent, transition_of(noted[i]), 0); });
}

/// Children get their slots now, while their parents are still as they were at the start of the step.
void Replicate::draw_life_events() {
  if (demography_.empty()) return;
  life_events_.clear();
  demography_.update(timetable_.parameters());
  demography_.choose(shape_.seed, number_, step_, life_events_);
  const double end = clock_(step_ + 1);
  for (LifeEvent& event : life_events_) {
    if (demography_.birth_of(event) != nullptr) event.agent = agent_states_.reserve_slot(event.agent, event.group, end);
  }
}

/// What follows the moves between states at the end of a step.
void Replicate::turn_over() {
  for (const LifeEvent& event : life_events_) {
    if (const Birth* birth = demography_.birth_of(event)) {
      agent_states_.move_at(event.agent, birth->to, step_, 0);
      tracer_.note_birth(event.agent);
    } else if (agent_states_.is_vacant(event.agent)) {
      continue;
    } else {
      tracer_.note_movement(event.agent);
      agent_states_.regroup(event.agent, *event.group);
    }
    ++result_.life_events[event.cause];
  }
  for (const auto& [agent, exit] : result_.noted) {
    const Transition& transition = experiment_.automaton.transitions[plan_.automaton.exits[exit].transition];
    if (transition.group) agent_states_.regroup_newborn(agent, *transition.group);
    if (transition.replaces) tracer_.note_birth(agent);
    if (transition.to == outside) agent_states_.release_slot(agent);
  }
  result_.noted.clear();
  for (auto& [layer, partners] : agent_states_.partners()) {
    SetupRandom random(shape_.seed, Purpose::partnerships, number_, step_ + 1, layer);
    const Partners::Candidates candidates = agent_states_.candidates([&random] { return random.uniform(); });
    partners.make_up(candidates);
    partners.pass(experiment_.dt, candidates, random);
  }
}

void Replicate::add_flows() {
  for (std::size_t cause = 0; cause < result_.life_events.size(); ++cause) {
    flows_[experiment_.automaton.transitions.size() + cause] += std::exchange(result_.life_events[cause], 0);
  }
  for (std::size_t index = 0; index < result_.moves.size(); ++index) {
    const Exit& exit = plan_.automaton.exits[index];
    if (exit.reported) flows_[exit.transition] += result_.moves[index];
    result_.moves[index] = 0;
  }
}

std::vector<ByteSpan> Replicate::save(ByteWriter& head) {
  head.number(step_);
  head.numbers(flows_);
  head.array<Transmission>(result_.transmissions);
  head.array<Timetable::Status>(timetable_.statuses());
  head.array<std::byte>(draws_->save());
  if (experiment_.continuous) {
    head.array<double>(result_.transmission_times);
    head.numbers(moves_made_);
    head.number(within_step_ ? 1 : 0);
    if (within_step_) head.value(within_step_->now), head.number(within_step_->has_events_left ? 1 : 0);
  }
  stepper_->save(head);
  tracer_.save(head);
  std::vector<ByteSpan> parts = agent_states_.save(head);
  parts.insert(parts.begin(), head.bytes());
  return parts;
}

void Replicate::restore(ByteSpan saved) {
  ByteReader reader(saved);
  step_ = reader.number();
  reader.numbers(flows_);
  reader.array(result_.transmissions);
  reader.array(timetable_.statuses());
  ByteReader::require(step_ <= experiment_.steps && timetable_.statuses().size() == experiment_.interventions.size());
  draws_->restore(reader.take(reader.number()));
  if (experiment_.continuous) {
    reader.array(result_.transmission_times);
    ByteReader::require(result_.transmission_times.size() == result_.transmissions.size());
    reader.numbers(moves_made_);
    if (reader.number() != 0) {
      reader.value(within_step_.emplace(WithinStep{}).now);
      within_step_->has_events_left = reader.number() != 0;
      ByteReader::require(!done() && within_step_->now >= clock_(step_) && within_step_->now <= clock_(step_ + 1));
    }
  }
  stepper_->restore(reader);
  tracer_.restore(reader);
  agent_states_.restore(reader);
  count_reported_states();
  stepper_->states_changed();
}

ReplicateImage Replicate::image() {
  const std::span<const std::uint32_t> starts = agent_states_.stay_starts();
  return {.step = step_,
          .stages = {agent_states_.now(), agent_states_.now() + plan_.agents},
          .stay_starts = {starts.begin(), starts.begin() + (starts.empty() ? 0 : plan_.agents)},
          .flows = flows_,
          .statuses = timetable_.statuses(),
          .draws = draws_->save()};
}

void Replicate::assume(const ReplicateImage& image) {
  step_ = image.step;
  flows_ = image.flows;
  timetable_.statuses() = image.statuses;
  draws_->restore(image.draws);
  agent_states_.assume(image.stages, image.stay_starts);
  count_reported_states();
  stepper_->states_changed();
}

void Replicate::intervene() {
  if (timetable_.empty() || std::exchange(intervened_, true)) return;
  timetable_.begin_step(step_, counts_);
  tracer_.begin_step(step_, timetable_);
  make_moves(clock_(step_));
}

std::uint64_t Replicate::make_moves(double now) {
  agent_states_.set_time_of_placing(now);
  std::uint64_t looked_at = 0;
  std::size_t column = experiment_.automaton.transitions.size() + result_.life_events.size();
  for (std::uint32_t index = 0; index < experiment_.interventions.size(); ++index) {
    if (const auto& tracing = experiment_.interventions[index].tracing) {
      const auto flows = std::span(flows_).subspan(column, tracing->moves.size());
      const std::uint64_t before = std::reduce(flows.begin(), flows.end());
      looked_at += tracer_.move_contacts(index, step_, now, flows);
      if (std::reduce(flows.begin(), flows.end()) > before) stepper_->states_changed();
      column += flows.size();
    }
    const auto& move = experiment_.interventions[index].move;
    if (!move) continue;
    if (const auto& portion = timetable_.portion_due(index)) {
      const auto turn = static_cast<std::uint32_t>(experiment_.continuous ? moves_made_[index]++ : step_);
      flows_[column] += move_agents(plan_, *move, *portion, {setup_seed_, Purpose::moves, number_, turn, index}, step_,
                                    agent_states_);
      stepper_->states_changed();
      looked_at += agent_states_.in_use();
    }
    ++column;
  }
  return looked_at;
}

bool Replicate::can_move() const {
  const auto counts = agent_states_.counts();
  bool anyone_infectious = false;
  for (std::size_t state = 0; state < counts.size(); ++state) {
    anyone_infectious |= counts[state] > 0 && plan_.infectious[state] != 0;
  }
  return std::ranges::any_of(plan_.automaton.exits, [&](const Exit& exit) {
    return counts[exit.from] > 0 && (anyone_infectious || !exit.channel);
  });
}

void Replicate::count_reported_states() {
  // A state's first stage has its number, and comes before the later ones.
  for (std::size_t stage = 0; stage < plan_.automaton.states(); ++stage) {
    const State state = plan_.automaton.reported[stage];
    if (state != outside) counts_[state] = (state == stage ? 0 : counts_[state]) + agent_states_.counts()[stage];
  }
}

std::span<const State> Replicate::states() {
  const std::vector<State>& reported = plan_.automaton.reported;
  if (reported.size() == counts_.size()) return {agent_states_.now(), plan_.agents};
  ByteTable table{};
  std::ranges::copy(reported, table.begin());
  reported_states_.resize(padded_count(plan_.agents));
  look_up_states(table, reported.size(), agent_states_.now(), chunks_for(plan_.agents), reported_states_.data());
  return {reported_states_.data(), plan_.agents};
}

void Replicate::report(Observer& observer) {
  const Recording& recording = experiment_.recording;
  if (step_ % recording.every != 0 && !done()) return;
  const std::vector<State>& reported = plan_.automaton.reported;
  Row row{.index = experiment_.row_of_step(step_),
          .step = step_,
          .counts = counts_,
          .flows = flows_,
          .transmissions = result_.transmissions,
          .transmission_times = result_.transmission_times};
  if (const PartTotals* part_totals = agent_states_.recorded_totals()) {
    group_counts_.assign(recording.groups->parts * counts_.size(), 0);
    for (std::uint32_t group = 0; group < recording.groups->parts; ++group) {
      for (std::size_t state = 0; state < reported.size() && reported[state] != outside; ++state) {
        group_counts_[group * counts_.size() + reported[state]] += part_totals->of_part(group)[state];
      }
    }
    row.group_counts = group_counts_;
  }
  if (recording.agents) row.agents = states();
  observer.record(row);
  for (std::size_t flow = 0; flow < reported_flows_.size(); ++flow) reported_flows_[flow] += flows_[flow];
  std::ranges::fill(flows_, 0);
  result_.transmissions.clear();
  result_.transmission_times.clear();
  if (!done()) return;
  if (recording.final_state) observer.record_final_state(final_state());
  if (!agent_states_.entry_times().empty()) observer.record_entry_times(agent_states_.entry_times());
  observer.finish(agent_states_.first_entry());
}

}  // namespace stochata
