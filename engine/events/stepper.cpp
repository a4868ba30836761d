// Gillespie's direct method, with thinning. Three parts offer events at rates that bound the true ones: the spreaders,
// the live ties and the pairs that mix. Births, movements and changes of partner come on top. The next pick comes after
// an exponential wait at their total rate, and is an event with the probability that makes its rate the true one. The
// ends of durations come from a queue in between.
//
// What is left of a wait is carried over the end of a stretch, a change of rate and the end of a duration. So a step's
// end takes no draw, and changes nothing unless a parameter, a contact or an agent's state does.
#include <stochata/engine/events/stepper.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include <stochata/engine/events/life_event_picks.hpp>
#include <stochata/engine/events/mixing_pairs.hpp>
#include <stochata/engine/events/pace.hpp>
#include <stochata/engine/events/spreaders.hpp>
#include <stochata/engine/events/stay_queue.hpp>
#include <stochata/engine/replicate/tracer.hpp>

namespace stochata {
namespace {

class EventStepper final : public Stepper {
 public:
  EventStepper(const StepperSetup& setup, const Outgoing& outgoing)
      : plan_(setup.plan),
        agent_states_(setup.agent_states),
        states_(agent_states_.now()),
        rates_(plan_, agent_states_.memberships()),
        reference_(plan_, agent_states_.memberships()),
        ties_(plan_, outgoing, agent_states_, reference_, tie_numbers_),
        spreaders_(plan_, outgoing, agent_states_, reference_, ties_),
        stays_(plan_, agent_states_, stay_numbers_),
        demography_(plan_, agent_states_),
        life_events_(plan_, agent_states_, demography_),
        turns_over_(!demography_.empty() || !agent_states_.partners().empty()) {
    mixings_.reserve(plan_.layers.size());
    for (std::uint32_t layer = 0; layer < plan_.layers.size(); ++layer) {
      plan_.layers[layer].match(
          [&](const PlannedMixing& mixing) { mixings_.emplace_back(plan_, layer, mixing, agent_states_, rates_); },
          nothing_for_ties);
    }
  }

  void restarted() override {
    phase_ = Phase::unstarted;
    draws_.restart();
  }

  void agents_replaced() override { phase_ = Phase::unstarted; }

  void step(const StepInput& input, StepResult& result) override {
    if (std::exchange(step_, input.step) != input.step || phase_ != Phase::under_way) events_in_step_ = 0;
    now_ = input.stretch.begin;
    end_ = input.stretch.end;
    result_ = &result;
    tracer_ = input.tracer;
    draws_.read_from(input.draws);
    begin_stretch(input.parameters, input.stretch.opens_part);
    result.listed = true;
    result.events = run(input.stretch.most_events);
    result.cut_short = result.events == input.stretch.most_events;
    result.reached = now_;
    events_in_step_ += result.events;
    if (static_cast<double>(events_in_step_) >= most_moves_in_a_step * (plan_.agents + 100.0)) refuse_endless_step();
  }

  void save(ByteWriter& writer) const override {
    writer.number(phase_ == Phase::unstarted ? 0 : 1);
    if (phase_ == Phase::unstarted) return;
    writer.value(wait_);
    writer.array<double>(reference_.parameters());
    draws_.save(writer);
    spreaders_.save(writer);
    ties_.save(writer);
    stays_.save(writer);
    life_events_.save(writer);
    for (const MixingPairs& mixing : mixings_) mixing.save(writer);
  }

  /// A stepper that was saved before its first step has nothing to restore, since the replicate was just started.
  void restore(ByteReader& reader) override {
    if (reader.number() == 0) return;
    phase_ = Phase::restored;
    agent_states_.placed().clear();
    stay_numbers_.reset();
    tie_numbers_.reset();
    reader.value(wait_);
    std::vector<double> parameters;
    reader.array(parameters);
    ByteReader::require(parameters.size() == plan_.experiment.parameters.size());
    reference_.update(parameters);
    draws_.restore(reader);
    spreaders_.restore(reader);
    ties_.restore(reader);
    stays_.restore(reader);
    life_events_.restore(reader);
    for (MixingPairs& mixing : mixings_) mixing.restore(reader);
  }

 private:
  enum class Phase { unstarted, restored, under_way };

  void begin_stretch(std::span<const double> parameters, bool opens_part) {
    const Phase phase = std::exchange(phase_, Phase::under_way);
    const bool new_rates = rates_.update(parameters) || phase != Phase::under_way;
    demography_.update(parameters);
    require_step_ends(plan_.experiment, parameters, std::max(rates_.greatest(), demography_.greatest()), now_);
    std::vector<Agent>& placed = agent_states_.placed();
    if (!std::ranges::is_sorted(placed)) std::ranges::sort(placed);
    placed.erase(std::unique(placed.begin(), placed.end()), placed.end());
    bool has_new_reference = false;
    if (phase == Phase::unstarted) {
      start(placed);
    } else {
      if (phase == Phase::restored) {
        for (MixingPairs& mixing : mixings_) mixing.rebuild();
      }
      if (!placed.empty()) take_in(placed);
      has_new_reference = new_rates && follow_rates();
    }
    placed.clear();
    for (MixingPairs& mixing : mixings_) {
      if (new_rates) mixing.follow_rates();
      if (opens_part) mixing.sum_afresh();
    }
    if (opens_part || has_new_reference) ties_.begin_step(step_);
  }

  /// Agents from another replicate or an earlier run are in the midst of their stays, unless they were just `placed`.
  void start(std::span<const Agent> placed) {
    const bool is_under_way = step_ > 0 || plan_.experiment.initial.stored;
    std::vector<Agent> listed;
    if (is_under_way) {
      ByteTable all_but_first;
      all_but_first.fill(1);
      all_but_first[0] = 0;
      list_in_states(all_but_first, plan_.automaton.states(), states_, agent_states_.in_use(), listed);
    }
    const std::span<const Agent> others = is_under_way ? listed : placed;
    wait_ = draws_.next().wait;
    stays_.clear();
    for (const Agent agent : among(plan_.timed, others)) {
      if (plan_.timed[states_[agent]] == 0) continue;
      std::optional<double> lasted;
      if (is_under_way && !std::ranges::binary_search(placed, agent))
        lasted = std::max(0.0, now_ - agent_states_.stay_start_times()[agent]);
      stays_.enter(agent, states_[agent], now_, draws_, lasted);
    }
    enter_afresh(among(spreaders_.active(), others));
    life_events_.restart(others);
    for (MixingPairs& mixing : mixings_) mixing.restart(others, is_under_way);
  }

  /// Rising agents that include all those whose state has 1 in the table, if all but those `placed` are in state 0.
  std::span<const Agent> among(const ByteTable& table, std::span<const Agent> placed) {
    return table[0] == 0 ? placed : list(table);
  }

  std::span<const Agent> list(const ByteTable& table) {
    list_in_states(table, plan_.automaton.states(), states_, plan_.agents, listed_);
    return listed_;
  }

  void enter_afresh(std::span<const Agent> agents) {
    reference_.update(rates_.parameters());
    scale_ = 1;
    ties_.clear();
    spreaders_.clear();
    for (const Agent agent : agents) spreaders_.enter(agent, states_[agent]);
  }

  /// Returns whether the spreaders and ties were entered afresh.
  bool follow_rates() {
    const Bounds change = rates_.change_from(reference_);
    scale_ = change.high;
    if (has_drifted(change)) enter_afresh(list(spreaders_.active()));
    return has_drifted(change);
  }

  /// For the agents that interventions have moved.
  void take_in(std::span<const Agent> placed) {
    for (const Agent agent : placed) {
      stay_numbers_.advance(agent);
      tie_numbers_.advance(agent);
      spreaders_.leave(agent);
      ties_.leave(agent);
      for (MixingPairs& mixing : mixings_) mixing.moved(agent, std::nullopt);
    }
    for (const Agent agent : placed) {
      tie_numbers_.advance(agent);  // again, or a partnership of two of them would be entered by both
      enter(agent, states_[agent]);
    }
  }

  [[gnu::always_inline]] void enter(Agent agent, State state) {
    spreaders_.enter(agent, state);
    if (ties_.concerns(agent)) ties_.enter(agent);
    if (plan_.timed[state] != 0) stays_.enter(agent, state, now_, draws_);
    if (turns_over_) life_events_.moved(agent);
  }

  /// Returns the number of picks and ends of durations, which is `most` if it has not come to the end of the stretch.
  std::uint64_t run(std::uint64_t most) {
    for (std::uint64_t events = 0; events < most; ++events) {
      const double of_spreaders = spreaders_.total(), of_ties = ties_.total();
      double of_mixing = 0;
      for (MixingPairs& mixing : mixings_) of_mixing += mixing.total();
      const double of_moves = scale_ * (of_spreaders + of_ties) + of_mixing;
      const double total = turns_over_ ? of_moves + rate_of_turnover() : of_moves;
      if (!std::isfinite(total)) refuse_endless_step();

      const double due = stays_.next_time(), limit = std::min(due, end_), room = std::max(0.0, limit - now_) * total;
      if (wait_ >= room) {
        wait_ -= room;
        now_ = std::max(now_, limit);
        if (due > end_ * (1 + time_margin)) return events;
        happen(stays_.pop(draws_));
        continue;
      }
      now_ = std::min(limit, now_ + wait_ / total);
      const EventDraw draw = draws_.next();
      wait_ = draw.wait;
      if (const EventDraws::Batch* batch = draws_.unseen_batch()) {
        spreaders_.foresee(*batch, total, of_mixing, scale_, rates_);
      }
      const double mass = draw.which * total - of_mixing;
      if (turns_over_ && draw.which * total >= of_moves) {
        pick_from_turnover(draw.which * total - of_moves, draw.what);
      } else if (mass < 0) {
        pick_from_mixing(draw.which * total, draw.what);
      } else if (const double unscaled = scale_ == 1 ? mass : mass / scale_; unscaled < of_spreaders) {
        spreaders_.pick(
            draws_.turn(), unscaled, draw.what * scale_, rates_, [this](const Event& event) { make<false>(event); },
            [this](const Event& event) { make<true>(event); });
      } else if (const auto event = ties_.pick(unscaled - of_spreaders, draw.what * scale_, rates_)) {
        happen(*event);
      }
    }
    return most;
  }

  [[noreturn]] void refuse_endless_step() const {
    throw InputError(fmt::format(
        "the step from time {:g} would never end, since its rates times the weights of its contacts are so high; lower "
        "them, or use a smaller run.dt",
        StepClock(plan_.experiment.dt)(step_)));
  }

  void pick_from_mixing(double mass, double what) {
    for (MixingPairs& mixing : mixings_) {
      if (mass < mixing.total()) {
        if (const std::optional<Event> event = mixing.pick(mass, what, draws_)) happen(*event);
        return;
      }
      mass -= mixing.total();
    }
  }

  double rate_of_turnover() const {
    double rate = life_events_.total();
    for (const auto& [layer, partners] : agent_states_.partners()) rate += partners.rate(agent_states_.living());
    return rate;
  }

  Partners::Candidates candidates() {
    return agent_states_.candidates([this] { return draws_.next().which; });
  }

  [[gnu::noinline]] void pick_from_turnover(double mass, double what) {
    if (mass < life_events_.total()) {
      const std::optional<LifeEvent> event = life_events_.pick(mass, what);
      if (!event) return;
      ++result_->life_events[event->cause];
      const Birth* const birth = demography_.birth_of(*event);
      if (birth != nullptr) return bear_child(*event, birth->to);
      tracer_->note_movement(event->agent);
      return regroup(event->agent, *event->group);
    }
    mass -= life_events_.total();
    for (auto& [layer, partners] : agent_states_.partners()) {
      const double rate = partners.rate(agent_states_.living());
      if (mass < rate) {
        if (const auto formed = partners.change(mass, candidates())) ties_.add_partnership(layer, *formed);
        return;
      }
      mass -= rate;
    }
  }

  void bear_child(const LifeEvent& birth, State state) {
    const Agent child = agent_states_.next_slot(now_);
    for (MixingPairs& mixing : mixings_) mixing.regrouping(child);
    agent_states_.reserve_slot(birth.agent, birth.group, now_);
    agent_states_.move_at(child, state, step_, now_);
    tracer_->note_birth(child);
    for (MixingPairs& mixing : mixings_) mixing.regrouped(child);
    enter(child, state);
    make_up_partnerships();
  }

  /// Its rates may change with its group, but a duration that has begun goes on.
  void regroup(Agent agent, std::uint32_t group) {
    if (spreaders_.active()[states_[agent]] != 0) spreaders_.leave(agent);
    tie_numbers_.advance(agent);
    ties_.leave(agent);
    for (MixingPairs& mixing : mixings_) mixing.regrouping(agent);
    agent_states_.regroup(agent, group);
    for (MixingPairs& mixing : mixings_) mixing.regrouped(agent);
    spreaders_.enter(agent, states_[agent]);
    if (ties_.concerns(agent)) ties_.enter(agent);
  }

  void make_up_partnerships() {
    for (auto& [layer, partners] : agent_states_.partners()) {
      const std::size_t formed = partners.make_up(candidates());
      for (const Partners::Tie& tie : partners.ties().last(formed)) ties_.add_partnership(layer, tie);
    }
  }

  /// For a move from which more follows. A newborn joins its group first, since that may decide its first stay.
  [[gnu::noinline]] void make_consequential(const Event& event) {
    const std::uint32_t index = plan_.automaton.exits[event.exit].transition;
    const Transition& transition = plan_.experiment.automaton.transitions[index];
    tracer_->follow(event.agent, index, now_);
    end_ = tracer_->next_due(end_);
    if (transition.replaces) tracer_->note_birth(event.agent);
    if (transition.group) regroup(event.agent, *transition.group);
    change_state<true>(event.agent, plan_.automaton.exits[event.exit]);
    if (transition.to != outside) return;
    agent_states_.release_slot(event.agent);
    make_up_partnerships();
  }

  [[gnu::noinline]] void happen(const Event& event) { make<true>(event); }

  /// Unless it is `FromOutside`, the spreaders have already removed the agent's entry.
  template <bool FromOutside>
  [[gnu::always_inline]] void make(const Event& event) {
    const Agent agent = event.agent;
    const Exit& exit = plan_.automaton.exits[event.exit];
    ++result_->moves[event.exit];
    if (FromOutside && plan_.experiment.recording.transmissions && plan_.transmits[exit.transition]) {
      result_->transmissions.push_back({step_ + 1, event.source, agent, exit.transition, event.layer});
      result_->transmission_times.push_back(now_);
    }
    if (plan_.consequential[event.exit] != 0) return make_consequential(event);
    change_state<FromOutside>(agent, exit);
  }

  template <bool FromOutside>
  [[gnu::always_inline]] void change_state(Agent agent, const Exit& exit) {
    if (exit.to == exit.from) return;
    agent_states_.move_at(agent, exit.to, step_, now_);
    if (FromOutside && spreaders_.active()[exit.from] != 0) spreaders_.leave(agent);
    if (plan_.timed[exit.from] != 0) stay_numbers_.advance(agent);
    if (ties_.concerns(agent)) tie_numbers_.advance(agent), ties_.leave(agent);
    for (MixingPairs& mixing : mixings_) mixing.moved(agent, exit.from);
    enter(agent, exit.to);
  }

  const Plan& plan_;
  AgentStates& agent_states_;
  const State* states_;
  Rates rates_;
  Rates reference_;           ///< at which the spreaders and the ties are entered
  double scale_ = 1;          ///< no rate of theirs exceeds its reference by a greater factor
  StayNumbers stay_numbers_;  ///< for the ends of durations
  StayNumbers tie_numbers_;   ///< for the live ties, to which a change of group is a new stay too
  LiveTies ties_;
  Spreaders spreaders_;
  StayQueue stays_;
  std::vector<MixingPairs> mixings_;
  Demography demography_;
  LifeEventPicks life_events_;
  const bool turns_over_;  ///< there are births, movements or partnerships
  EventDraws draws_;

  Phase phase_ = Phase::unstarted;
  std::uint32_t step_ = 0;
  std::uint64_t events_in_step_ = 0;
  double now_ = 0, end_ = 0;  ///< of the stretch
  double wait_ = 0;           ///< until the next pick, were the total rate 1
  StepResult* result_ = nullptr;
  Tracer* tracer_ = nullptr;
  std::vector<Agent> listed_;
};

}  // namespace

StepperKind events_stepper() {
  using enum Feature;
  return {.name = "events",
          .handles = {mixing,      lattice,         network,       temporal_contacts, contact_transitions,
                      stages,      values_by_kind,  traits,        schedules,         interventions,
                      triggers,    moves_by_degree, branches,      durations,         durations_with_memory,
                      departures,  replacements,    renewed_stays, changing_groups,   tracing,
                      expressions, drawn_traits,    stored_start,  partnerships,      births,
                      places,      continuous_time},
          .prepare = [](const Plan& plan) -> PreparedStepper {
            return {.make = [outgoing = std::make_shared<const Outgoing>(plan)](const StepperSetup& setup) {
              return std::make_unique<EventStepper>(setup, *outgoing);
            }};
          }};
}

}  // namespace stochata
