#include <stochata/analysis/compare/source_scope.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/analysis/compare/text.hpp>
#include <stochata/models/features.hpp>
#include <stochata/models/hazard.hpp>
#include <stochata/models/stepped_stay.hpp>

namespace stochata {
namespace {

/// Whether the quantity takes values that `extremes_of` does not see.
bool takes_any_value(const Quantity& quantity, const Experiment& experiment) {
  if (!quantity.parameter) return false;
  const Parameter& parameter = experiment.parameters[*quantity.parameter];
  return parameter.expression || parameter.interpolate;
}

bool can_be_positive(const Quantity& quantity, const Experiment& experiment) {
  return takes_any_value(quantity, experiment) || extremes_of(quantity, experiment).second > 0;
}

/// The states that agents can come to be in, and the events that can then happen.
class PossibleEvents {
 public:
  explicit PossibleEvents(const Experiment& experiment) : experiment_(experiment) {
    const Automaton& automaton = experiment.automaton;
    for (const auto count : initial_counts(experiment.initial, automaton.states.size(), experiment.population->agents))
      reached_.push_back(count > 0 || experiment.initial.stored);
    for (std::vector<bool> before; before != reached_;) {
      before = reached_;
      for (const Transition& transition : automaton.transitions) reach(can_happen(transition), transition.to);
      for (const Birth& birth : automaton.births) reach(can_happen(birth), birth.to);
      for (const Intervention& intervention : experiment.interventions) {
        if (intervention.move) reach(reached_[intervention.move->from], intervention.move->to);
        if (!intervention.tracing) continue;
        for (const Tracing::Move& move : intervention.tracing->moves) reach(reached_[move.from], move.to);
      }
    }
  }

  bool can_happen(const Transition& transition) const {
    const bool driven = transition.by.empty() || transition.is_response() || any_reached(transition.by);
    const bool positive =
        transition.value_by_kind.empty() ? any_positive({transition.value}) : any_positive(transition.value_by_kind);
    return reached_[transition.from] && driven && positive;
  }
  bool can_happen(const Birth& birth) const { return any_reached(birth.parents) && any_positive(birth.values); }

 private:
  void reach(bool possible, State state) {
    if (possible && state != outside) reached_[state] = true;
  }
  bool any_reached(const std::vector<State>& states) const {
    return std::ranges::any_of(states, [&](State state) { return static_cast<bool>(reached_[state]); });
  }
  bool any_positive(const std::vector<Quantity>& values) const {
    return std::ranges::any_of(values, [&](const Quantity& value) { return can_be_positive(value, experiment_); });
  }

  const Experiment& experiment_;
  std::vector<bool> reached_;
};

bool has_random_length(const Duration& duration, const Experiment& experiment) {
  if (duration.sd() > 0) return true;
  if (experiment.continuous) return false;
  // A fixed stay that is no whole number of steps is rounded at random.
  constexpr double rounding = 1e-9;
  return std::ranges::any_of(SteppedStay(duration, experiment.dt).hazards(experiment.steps),
                             [](double hazard) { return hazard > rounding && hazard < 1 - rounding; });
}

bool is_left_to_chance(const Transition& transition, const Experiment& experiment) {
  if (transition.durations) {
    return std::ranges::any_of(transition.durations->distinct,
                               [&](const Duration& duration) { return has_random_length(duration, experiment); });
  }
  if (experiment.continuous) return true;
  for (std::uint32_t kind = 0; kind < transition.kinds(); ++kind) {
    const Quantity& value = transition.value_for(kind);
    const double force = force_of_all_branches(transition, extremes_of(value, experiment).first, experiment.dt);
    const double certain = is_literal(transition) ? 1 : certain_hazard;
    if (takes_any_value(value, experiment) || (force > 0 && force < certain)) return true;
  }
  return false;
}

/// The events that the source draws in continuous time, and Philox in steps.
std::vector<std::string> population_changes(const Experiment& experiment) {
  const PossibleEvents possible(experiment);
  std::vector<std::string> events;
  if (std::ranges::any_of(experiment.automaton.births, [&](const Birth& birth) { return possible.can_happen(birth); }))
    events.emplace_back("births");
  if (!experiment.movements.empty()) events.emplace_back("movements between groups");
  if (has_feature(experiment, Feature::partnerships)) events.emplace_back("partnerships");
  return events;
}

bool source_decides(const Experiment& experiment) {
  if (experiment.continuous && !population_changes(experiment).empty()) return true;
  const PossibleEvents possible(experiment);
  std::vector<int> ways_out(experiment.automaton.states.size());
  for (const Transition& transition : experiment.automaton.transitions) {
    if (!possible.can_happen(transition)) continue;
    // The source also chooses among branches, and among ways out that are each certain.
    if (is_left_to_chance(transition, experiment) || ++ways_out[transition.from] > 1) return true;
  }
  return false;
}

/// Whether it makes no difference which agents are picked for a state.
bool agents_are_alike(const Experiment& experiment) {
  const auto mixes_evenly = [](const Layer& layer) {
    return layer.contacts.match([](const Mixing& mixing) { return mixing.groups.parts == 1; },
                                value_for<Lattice, Network, TemporalNetwork, Places, Partnerships>(false));
  };
  const Traits& traits = experiment.traits;
  return traits.kinds.parts == 1 && !traits.drawn_susceptibility && !traits.drawn_infectiousness &&
         std::ranges::all_of(experiment.population->layers, mixes_evenly);
}

}  // namespace

std::vector<std::string> undecided_events(const Experiment& experiment) {
  std::vector<std::string> events;
  const Initial& initial = experiment.initial;
  if (!experiment.continuous) {
    events = population_changes(experiment);
  } else if (has_feature(experiment, Feature::partnerships) && !initial.stored) {
    events.emplace_back("the initial partnerships");
  }
  if (has_feature(experiment, Feature::tracing)) events.emplace_back("contact tracing");
  const auto picks_agents = [](const Intervention& intervention) {
    const std::optional<Move>& move = intervention.move;
    return move && (move->count || move->parameter || move->fraction < 1);
  };
  if (std::ranges::any_of(experiment.interventions, picks_agents)) events.emplace_back("the moves of interventions");
  const auto at_random = [](const Placement& placement) { return placement.count > 0; };
  if (!initial.fixed && std::ranges::any_of(initial.placements, at_random) && !agents_are_alike(experiment))
    events.emplace_back("the initial agents");
  return events;
}

void require_source_decides(const Experiment& experiment, std::string_view source) {
  if (source_decides(experiment)) return;
  const std::vector<std::string> undecided = undecided_events(experiment), changes = population_changes(experiment);
  throw InputError(fmt::format(
      "{} would decide nothing in this scenario, so it cannot be judged on it: each transition between states is "
      "certain or can never happen{}. {} a transition that is left to chance, with the initial agents that it needs",
      source, undecided.empty() ? "" : fmt::format(", and Philox draws {} whatever the source", in_a_list(undecided)),
      changes.empty()
          ? "Add"
          : fmt::format(R"(Set run.time = "continuous", where the source draws {}; or add)", in_a_list(changes))));
}

std::string scope_sentence(const std::vector<std::string>& undecided) {
  if (undecided.empty()) return "";
  return fmt::format(" This holds for the transitions between states, but not for {}, which Philox drew.",
                     in_a_list(undecided));
}

}  // namespace stochata
