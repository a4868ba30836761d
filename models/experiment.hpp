#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <stochata/models/automaton.hpp>
#include <stochata/models/clock.hpp>
#include <stochata/models/final_state.hpp>
#include <stochata/models/intervention.hpp>
#include <stochata/models/population.hpp>

namespace stochata {

/// How agents differ. Agents of one kind have the same traits and transition values.
struct Traits {
  Partition kinds;
  std::vector<double> susceptibility;  ///< for each kind, scales the weight of its contacts; empty means 1
  std::vector<double> infectiousness;  ///< for each kind, scales its weight as a contact; empty means 1
  /// Whether either was drawn, and so has a value for each slot in place of each kind.
  bool drawn_susceptibility = false, drawn_infectiousness = false;

  /// `present` are the kinds as they are now.
  double susceptibility_of(Agent agent, const Partition& present) const {
    return susceptibility.empty() ? 1 : susceptibility[drawn_susceptibility ? agent : present.part_of(agent)];
  }
  double infectiousness_of(Agent agent, const Partition& present) const {
    return infectiousness.empty() ? 1 : infectiousness[drawn_infectiousness ? agent : present.part_of(agent)];
  }
};

/// Agents in some states change their group, which is not one of their moves between states.
struct Movement {
  struct Route {
    std::uint32_t from = 0;
    std::uint32_t to = 0;
    Quantity rate;
  };

  std::string name;  ///< unique; labels its column of flows
  std::vector<State> states;
  std::vector<Route> routes;          ///< by rising `from`
  Quantity weight = {.constant = 1};  ///< scales all their rates
};

/// Puts agents in a state at the start: those listed, and `count` more at random from `among`.
struct Placement {
  State state = 0;
  std::vector<Agent> agents;
  std::uint64_t count = 0;
  Subset among;
};

/// Listed agents are placed first, then counts within subsets, then counts among everyone, without replacement.
/// The rest start in state 0.
struct Initial {
  std::vector<Placement> placements;
  bool fixed = false;  ///< the same agents in every replicate

  /// In place of the placements: the ends of an earlier run, which the replicates take in turn. Slots beyond their
  /// lists are vacant.
  std::shared_ptr<const std::vector<FinalState>> stored;
  /// The number of runs that led up to this one. Each generation has words of its own, even from one seed.
  std::uint32_t generation = 0;
};

struct Recording {
  std::uint32_t every = 1;  ///< steps between rows; the first and last are always recorded
  bool agents = false;
  bool transmissions = false;
  bool first_entry = false;
  std::optional<Partition> groups;  ///< also count the states within each of these
  bool final_state = false;
};

/// Everything that decides a trajectory, apart from the draw source. The engine trusts it to be valid.
struct Experiment {
  Automaton automaton;
  std::vector<Parameter> parameters;
  std::shared_ptr<const Population> population;
  Traits traits;
  Initial initial;
  std::vector<Intervention> interventions;
  std::uint32_t steps = 0;
  double dt = 1;
  std::uint64_t seed = 0;
  std::uint64_t setup_seed = 0;
  Recording recording;
  bool continuous = false;  ///< in time. The steps are then only the clock of rows, triggers and temporal contacts

  /// The date of time 0, in seconds since 1970; the unit of time is then a day. It only labels the times.
  std::optional<double> start;

  std::vector<Movement> movements;
  /// If agents can come to be in another group than their own or their parent's: the groups at the start.
  std::shared_ptr<const Partition> groups;

  /// Whether code outside may move the agents of a running replicate, set its parameters or copy it.
  bool steered = false;

  /// The scenario's t at time 0, in a run that keeps the clock of an earlier one. Schedules, expressions, interventions
  /// and temporal contacts already allow for it.
  double elapsed = 0;

  /// The first row that is recorded once so many steps are done, or later.
  std::uint64_t row_of_step(std::uint64_t step) const { return (step + recording.every - 1) / recording.every; }
  std::uint64_t rows() const { return row_of_step(steps) + 1; }
  std::uint32_t step_of_row(std::uint64_t row) const { return std::min<std::uint64_t>(row * recording.every, steps); }
  double horizon() const { return StepClock(dt)(steps); }  ///< the time at which the run ends
};

/// A column of flows. A birth is from `outside`, and a departure to it. A movement changes no state, and has
/// `outside` at both ends.
struct Flow {
  std::string name;
  State from = 0;
  State to = 0;
  bool by_contact = false;
  bool infection = false;
};

/// The automaton's transitions and births, the movements, and then the interventions' moves.
std::vector<Flow> flows_of(const Experiment& experiment);
std::vector<std::string> names_of(std::span<const Flow> flows);

/// For each flow, whether its moves are transmissions: those of the infections that contacts drive. A model that has no
/// such infection still has sources and targets to tell of, and there every flow that contacts drive counts.
std::vector<bool> transmissions_among(std::span<const Flow> flows);

/// Whether a probability or a temporal layer's window stands for one step, so that another `dt` is another model.
bool has_values_per_step(const Experiment& experiment);

/// What must follow any advice to change `dt`: a clause if the experiment has such values, and otherwise nothing.
std::string rescaling_reminder(const Experiment& experiment);

/// The experiment with its rates, probabilities and durations acting in continuous time. Throws InputError if a
/// probability can be 1, which is no rate.
Experiment in_continuous_time(Experiment experiment);

/// The least value above 0 and the greatest that a schedule or an intervention can give the quantity. Both are 0 if it
/// always is. Of an expression, only the first value is known.
std::pair<double, double> extremes_of(const Quantity& quantity, const Experiment& experiment);

/// Whether a schedule, an expression, an intervention or steering can change the parameter.
bool changes_in_run(std::uint32_t parameter, const Experiment& experiment);

/// The number of agents who start in each state. With stored states, it is that of the first replicate.
std::vector<std::uint64_t> initial_counts(const Initial& initial, std::size_t states, Agent agents);

/// Whether a replicate must know how long each stay has lasted, which in continuous time it otherwise need not.
inline bool keeps_stay_times(const Experiment& experiment) {
  return experiment.steered || experiment.recording.final_state || experiment.initial.stored;
}

/// Whether an agent can change its group during a stay whose duration may depend on the group.
bool durations_follow_groups(const Experiment& experiment);

/// The bytes that a final state holds for each agent.
double final_state_bytes(const Experiment& experiment);

/// The number of agents in each of so many states.
std::vector<std::uint64_t> counts_in(const FinalState& final_state, std::size_t states);

/// The parameters during a step (from 0), by their schedules and before any intervention. Those with expressions have
/// their first values.
std::vector<double> scheduled_values(const Experiment& experiment, std::uint32_t step);

}  // namespace stochata
