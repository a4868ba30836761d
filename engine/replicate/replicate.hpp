#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include <stochata/engine/observer.hpp>
#include <stochata/engine/replicate/demography.hpp>
#include <stochata/engine/replicate/infectors.hpp>
#include <stochata/engine/replicate/tracer.hpp>
#include <stochata/engine/stepper.hpp>
#include <stochata/engine/timetable/timetable.hpp>

namespace stochata {

struct ReplicateOptions {
  std::uint32_t arm = 0;
  unsigned threads = 1;
  std::uint64_t replicates = 1;  ///< of the whole run
  /// In place of both of the experiment's seeds, except for fixed initial agents. It also picks the first of any stored
  /// states. The population stays as it is.
  std::optional<std::uint64_t> seed{};
};

RunShape shape_of(const Experiment& experiment, const StagedAutomaton& automaton, const ReplicateOptions& options);

/// The seed of their initial agents, moves and infectors.
std::uint64_t setup_seed_of(const Experiment& experiment, const ReplicateOptions& options);

/// All that a replicate holds between two steps, if it has only the features that a device handles.
struct ReplicateImage {
  std::uint32_t step = 0;
  std::vector<State> stages;
  std::vector<std::uint32_t> stay_starts;  ///< see `AgentStates`
  std::vector<std::uint64_t> flows;        ///< since the last row
  std::vector<Timetable::Status> statuses;
  std::vector<std::byte> draws;  ///< what `Draws::save` gives
};

/// One trajectory, a step at a time. Its arrays and tables then serve the next, which makes that cheap to start.
class Replicate {
 public:
  Replicate(const Plan& plan, const DrawSource& source, const StepperFactory& make_stepper,
            const ReplicateOptions& options);

  /// Begins the replicate of that number, whatever went before.
  void start(std::uint32_t number);

  Stepper& stepper() { return *stepper_; }
  bool done() const { return step_ == experiment_.steps; }
  std::uint32_t steps_done() const { return step_; }
  std::uint32_t number() const { return number_; }

  /// By the user's states. Both hold until the replicate next changes.
  std::span<const std::uint64_t> counts() const { return counts_; }
  std::span<const State> states();
  bool is_vacant(Agent agent) const { return agent_states_.is_vacant(agent); }
  /// Makes what `states` returned at some earlier step hold the present states.
  void refresh_states_at(const State* address);

  Timetable& timetable() { return timetable_; }
  const Timetable& timetable() const { return timetable_; }

  /// In discrete time, applies the interventions of the coming step, which `step` does unless this did. A `step` must
  /// follow.
  void intervene();

  /// Takes a step, or in continuous time the next part of one if it is long. Returns roughly the cost, in agents of a
  /// dense step. Within a step the replicate can only go on, or be saved.
  std::uint64_t step_or_part();
  bool is_within_step() const { return within_step_.has_value(); }

  void step() {
    do step_or_part();
    while (is_within_step());
  }

  // The next four are for a steered experiment, between two steps.

  /// Since the start, by a place in `flows_of`.
  std::uint64_t total_flow(std::size_t flow) const { return reported_flows_[flow] + flows_[flow]; }

  /// Moves living agents into the first stage of a state, unless they are in that state. Returns how many it moved.
  std::uint64_t move(std::span<const Agent> agents, State to);

  /// Becomes what a replicate of the same plan is now, but goes on with its own words. It must not be at a later step.
  void take_state_of(const Replicate& other);

  /// Becomes a replicate of the same plan and options, and goes on exactly as that does.
  void duplicate(const Replicate& other);

  /// All that is needed to go on, after a `report` or within a step. The parts point into `head` and into the
  /// replicate.
  std::vector<ByteSpan> save(ByteWriter& head);
  void restore(ByteSpan saved);

  ReplicateImage image();
  /// After a `start` of the same replicate.
  void assume(const ReplicateImage& image);

  FinalState final_state() const { return agent_states_.final_state(step_); }

  /// The steps that a saved replicate had done.
  static std::uint64_t steps_in(ByteSpan saved) { return ByteReader(saved).number(); }

  /// Shows the observer the present moment, if that is one to be recorded, and the end, if it is that.
  void report(Observer& observer);

 private:
  /// How far a step in continuous time has come.
  struct WithinStep {
    double now = 0;
    bool has_events_left = false;  ///< the last stretch was cut short, so no move is due yet
  };

  void draw_first_states();
  void copy_all_but_words(const Replicate& other);
  void skip_words_to(std::uint32_t step);
  std::uint64_t take_discrete_step();
  /// Returns roughly the cost, in events.
  std::uint64_t take_continuous_part();
  /// Returns roughly the number of agents that it looked at.
  std::uint64_t make_moves(double now);
  void take_step(const Stretch& stretch = {});
  void note_causes();
  void draw_life_events();
  void turn_over();
  void add_flows();
  bool can_move() const;
  void count_reported_states();

  const Plan& plan_;
  const Experiment& experiment_;
  const DrawSource& source_;
  const RunShape shape_;
  const StepClock clock_;
  std::uint64_t setup_seed_;
  std::uint64_t first_stored_;  ///< modulo their number: the stored state that replicate 0 starts from
  bool may_skip_steps_ = false;
  AgentStates agent_states_;
  std::unique_ptr<Stepper> stepper_;
  Infectors infectors_;
  Timetable timetable_;
  Tracer tracer_;
  Demography demography_;
  /// Nothing but the transitions ever changes an agent, a parameter, or a partnership that is recorded.
  const bool undisturbed_;

  std::uint32_t number_ = 0, step_ = 0;
  std::unique_ptr<Draws> draws_;
  ScatteredDraws* scattered_ = nullptr;
  std::optional<WithinStep> within_step_;
  /// By intervention. In continuous time a move's choice is addressed by this number, and not by the step.
  std::vector<std::uint64_t> moves_made_;
  bool intervened_ = false;
  bool at_rest_ = false;  ///< no agent will ever move again
  StepResult result_;     ///< its transmissions are those since the last row
  std::vector<std::uint64_t> counts_, flows_, group_counts_;
  std::vector<std::uint64_t> reported_flows_;  ///< the sums of the rows so far, if the experiment is steered
  std::vector<StepResult::Mover> infections_;
  std::vector<LifeEvent> life_events_;  ///< of the step under way; the agent of a birth is the child here
  std::vector<State> reported_states_;
};

}  // namespace stochata
