#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <string>
#include <vector>

#include <stochata/models/experiment.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {

/// Gives a random experiment some of these, in any combination: births, departures, replacements, movements, places,
/// partnerships, tracing, responses, expressions and drawn traits.
class RandomAdditions {
 public:
  explicit RandomAdditions(std::uint32_t number) : random_(2025, Purpose::resampling, number) {}

  /// The obvious Gillespie loop keeps partnerships of its own, which the engine's tracing cannot see.
  bool traces_partnerships = true;
  const char* season = "(1 + cos(t)) / 2";  ///< in continuous time, the deeper it is the more pieces it takes

  Experiment added_to(Experiment experiment) {
    experiment_ = std::move(experiment);
    population_ = *experiment_.population;
    groups_.reset();
    if (states() > 50) return experiment_;  // with their stages, they leave no room for the vacant one
    if (chance(0.5)) add_expressions();
    if (chance(0.5)) choose_groups();
    if (chance(0.4)) add_births();
    if (population_.layers.empty() || chance(0.5)) add_layer();
    if (chance(0.2)) add_layer();
    if (chance(0.7)) end_lives();
    if (groups_ && chance(0.8)) add_movement();
    if (groups_ && chance(0.3)) add_movement();
    if (!experiment_.continuous && chance(0.4)) add_responses();
    if (chance(0.3)) draw_traits();
    for (Intervention& intervention : experiment_.interventions) adapt(intervention);
    while (chance(0.5)) add_tracing();
    experiment_.groups = groups_;
    experiment_.population = std::make_shared<Population>(std::move(population_));
    return experiment_;
  }

 private:
  bool chance(double p) { return random_.uniform() < p; }
  std::uint32_t below(std::size_t bound) { return random_.below(bound); }
  double one_of(std::initializer_list<double> values) { return values.begin()[below(values.size())]; }
  std::size_t states() const { return experiment_.automaton.states.size(); }
  std::uint32_t kinds() const { return experiment_.traits.kinds.parts; }

  std::vector<State> some_states() {
    std::vector<State> some(states());
    std::iota(some.begin(), some.end(), State{0});
    if (chance(0.5)) std::erase_if(some, [this](State state) { return state > 0 && chance(0.5); });
    return some;
  }

  /// Now and then the last parameter, if that is an expression, which is at most 0.1.
  Quantity rate(std::initializer_list<double> values) {
    if (experiment_.parameters.back().expression && chance(0.3))
      return {.parameter = experiment_.parameters.size() - 1};
    return {.constant = one_of(values)};
  }

  Partition listed_partition(std::uint32_t parts) {
    Partition made{.parts = parts};
    for (Agent agent = 0; agent < population_.agents; ++agent) made.member.push_back(below(parts));
    return made;
  }

  void add_expressions() {
    const std::vector<std::string> names = {"p", "weight", "season"}, counted = {"S", "I"};
    for (const char* text : {season, "0.1 * season * min(1, 0.5 + I / N + p)"}) {
      experiment_.parameters.push_back(
          {.value = 0.1, .expression = parse_expression(text, names, counted), .range = Parameter::Range::probability});
    }
    experiment_.parameters[2].range = Parameter::Range::share;
    for (Transition& transition : experiment_.automaton.transitions) {
      const bool is_row = transition.by.empty() && transition.measure == Measure::probability;
      if (is_row || transition.durations || !chance(0.3)) continue;
      transition.value = {.parameter = 3};
      std::ranges::fill(transition.value_by_kind, transition.value);
    }
    if (chance(0.3)) population_.layers[0].weight = {.parameter = 2};
  }

  /// They are the kinds, or divide each of those further, or have nothing to do with them.
  void choose_groups() {
    Partition& all_kinds = experiment_.traits.kinds;
    Partition groups = listed_partition(population_.agents > 100 && chance(0.2) ? 70 : 1 + below(4));
    if (kinds() > 1 && kinds() < 10 && chance(0.8)) {
      all_kinds.follows_groups = true;
      groups = all_kinds;
      if (kinds() == 4 && chance(0.7)) {
        groups = listed_partition(2);
        for (Agent agent = 0; agent < population_.agents; ++agent) groups.member[agent] = all_kinds.part_of(agent) % 2;
      }
    }
    groups.follows_groups = true;
    groups_ = std::make_shared<Partition>(groups);
    if (chance(0.7)) experiment_.recording.groups = groups;
    if (chance(0.3)) return;
    Mixing mixing{groups, std::vector<double>(std::size_t{groups.parts} * groups.parts)};
    for (double& contacts : mixing.matrix) contacts = one_of({0.0, 0.5, 1.0, 3.0});
    population_.layers.resize(below(population_.layers.size() + 1));
    population_.layers.push_back({.contacts = mixing});
  }

  std::optional<std::uint32_t> newborns_group() {
    return groups_ && chance(0.5) ? std::optional(below(groups_->parts)) : std::nullopt;
  }

  void add_births() {
    std::erase_if(population_.layers, [](const Layer& layer) {
      return layer.contacts.match(value_for<Mixing, Places, Partnerships>(false),
                                  value_for<Lattice, Network, TemporalNetwork>(true));
    });
    // At a rate of at most 0.2 in all, for a time of at most 8.
    experiment_.steps = std::min(experiment_.steps, 8U);
    population_.spare = 6 * population_.agents + 100;
    for (std::uint32_t left = 1 + below(2); left > 0; --left) {
      Birth birth{.to = State(below(states())), .parents = some_states(), .group = newborns_group()};
      if (chance(0.3)) birth.measure = experiment_.continuous ? Measure::probability_as_rate : Measure::probability;
      birth.values.resize(chance(0.5) ? kinds() : 1);
      for (Quantity& value : birth.values)
        value = birth.measure == Measure::rate ? rate({0.0, 0.03, 0.1}) : Quantity{0.04};
      experiment_.automaton.births.push_back(birth);
    }
  }

  void add_layer() {
    Layer& layer = population_.layers.emplace_back();
    if (chance(0.3)) layer.weight = {.parameter = 1};
    if (chance(0.5)) {
      const double most = (population_.agents - 1) / 2.0;
      layer.contacts = Partnerships{std::min(most, one_of({0.5, 2.0})), one_of({0.5, 3.0, 20.0})};
      return;
    }
    Places places{.places =
                      groups_ && chance(0.5) ? *groups_ : listed_partition(1 + below(1 + population_.agents / 3))};
    if (!places.places.follows_groups && chance(0.5)) places.nowhere = 0;
    if (chance(0.5)) places.contacts = one_of({0.5, 4.0});
    layer.contacts = places;
  }

  void end_life_by(Transition& transition) {
    transition.infection.reset();
    transition.replaces = chance(0.5);
    if (!transition.replaces) transition.to = outside;
    if (transition.replaces) transition.group = newborns_group();
  }

  void end_lives() {
    std::vector<Transition>& transitions = experiment_.automaton.transitions;
    for (Transition& transition : transitions) {
      if (chance(0.15)) end_life_by(transition);
    }
    Transition death{.measure = Measure::rate, .value = rate({0.0004, 0.0004, 0.002, 0.05, 0.3})};
    end_life_by(death);
    const bool comes_first = chance(0.3);
    for (const State state : some_states()) {
      death.from = state;
      transitions.insert(comes_first ? transitions.begin() : transitions.end(), death);
    }
  }

  void add_movement() {
    Movement movement{.states = some_states()};
    for (std::uint32_t pair = 0; pair < groups_->parts * groups_->parts; ++pair) {
      const std::uint32_t from = pair / groups_->parts, to = pair % groups_->parts;
      if (from != to && chance(0.6)) movement.routes.push_back({from, to, rate({0.0, 0.05, 0.4})});
    }
    if (chance(0.3)) movement.weight = {.parameter = 1};
    experiment_.movements.push_back(movement);
  }

  void add_responses() {
    for (Transition& transition : experiment_.automaton.transitions) {
      if (transition.by.empty() || chance(0.3)) continue;
      transition.by_share = chance(0.6);
      if (transition.by_share && chance(0.5)) continue;
      transition.at_least.resize(chance(0.3) ? kinds() : 1);
      for (Quantity& least : transition.at_least) least = rate({0.1, 0.25, 0.5, 1.0, transition.by_share ? 0.3 : 2.0});
    }
  }

  void draw_traits() {
    const auto draw = [this](std::vector<double>& values) {
      values.resize(population_.slots());
      for (double& value : values) value = one_of({0.0, 0.25, 1.0, 1.0, 4.0}) * below(1024) / 512;
      return true;
    };
    Traits& traits = experiment_.traits;
    traits.drawn_susceptibility = chance(0.5) && draw(traits.susceptibility);
    traits.drawn_infectiousness = (!traits.drawn_susceptibility || chance(0.5)) && draw(traits.infectiousness);
  }

  Subset some_groups() {
    Subset subset{groups_, std::vector<bool>(groups_->parts, true)};
    subset.parts[0] = false;
    return subset;
  }

  void adapt(Intervention& intervention) {
    if (intervention.when && chance(0.5)) intervention.when->threshold = 0.1, intervention.when->of_living = true;
    if (!intervention.move) return;
    intervention.move->choice = Move::Choice::random;
    if (groups_ && chance(0.5)) intervention.move->among = some_groups();
    if (experiment_.parameters.back().expression && chance(0.5)) {
      intervention.move->parameter = 2;
      if (chance(0.5)) intervention.move->count = 0;
    }
  }

  void add_tracing() {
    Tracing tracing{.delay = one_of({0.0, 0.0, 0.7, 2.0})};
    for (std::uint32_t i = 0; i < experiment_.automaton.transitions.size(); ++i) {
      if (chance(0.5)) tracing.transitions.push_back(i);
    }
    for (std::uint32_t i = 0; i < population_.layers.size(); ++i) {
      const bool has_contacts = population_.layers[i].contacts.match(value_for<Lattice, Network, Places>(true),
                                                                     value_for<Partnerships>(traces_partnerships),
                                                                     value_for<Mixing, TemporalNetwork>(false));
      if (has_contacts) tracing.layers.emplace_back(i, rate({0.3, 1.0}));
    }
    for (const State from : some_states()) {
      tracing.moves.push_back({.from = from, .to = State((from + 1 + below(states() - 1)) % states())});
    }
    if (groups_ && chance(0.3)) tracing.among = some_groups();
    experiment_.interventions.push_back({.at = one_of({0.0, 0.0, 1.5}), .tracing = tracing});
  }

  SetupRandom random_;
  Experiment experiment_;
  Population population_;
  std::shared_ptr<const Partition> groups_;
};

/// For the final states of a run of the same experiment.
inline Experiment starting_from(Experiment experiment, std::vector<FinalState> stored) {
  experiment.initial = {.stored = std::make_shared<const std::vector<FinalState>>(std::move(stored)), .generation = 1};
  return experiment;
}

}  // namespace stochata
