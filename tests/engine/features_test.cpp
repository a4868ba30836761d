#include <stochata/models/features.hpp>

#include <doctest/doctest.h>

#include <set>

#include <stochata/engine/stepper.hpp>

#include "engine/random_additions.hpp"
#include "engine/random_experiment.hpp"
#include "support/small_experiments.hpp"

namespace stochata {

TEST_CASE("An experiment has the features that it uses, and no others") {
  Experiment experiment = experiment_of(2, {by_probability(0, 1, 0.1)}, 9, {{.contacts = Lattice{3, 3}}});
  std::set<Feature> expected = {Feature::lattice, Feature::discrete_time};
  const auto check_adds = [&](Feature feature) {
    expected.insert(feature);
    std::set<Feature> found;
    for (const FeatureUse& use : features_of(experiment)) found.insert(use.feature);
    CHECK(found == expected);
  };
  check_adds(Feature::lattice);
  experiment.automaton.transitions.push_back(by_rate(1, 0, 0.1, {0}));
  check_adds(Feature::contact_transitions);
  experiment.automaton.transitions[0].stages = 2;
  check_adds(Feature::stages);
  experiment.automaton.transitions[0].value_by_kind = {{0.2}};
  check_adds(Feature::values_by_kind);
  experiment.traits.susceptibility = {2};
  check_adds(Feature::traits);
  experiment.parameters = {{.name = "beta", .schedule = {{1, 0.5}}}};
  check_adds(Feature::schedules);
  experiment.interventions = {{.move = Move{}}};
  check_adds(Feature::interventions);
  experiment.interventions[0].release = Trigger{};
  check_adds(Feature::triggers);
  experiment.interventions[0].move->choice = Move::Choice::lowest_degree;
  check_adds(Feature::moves_by_degree);
  experiment.automaton.transitions[1].shares = {0.5};
  check_adds(Feature::branches);
  experiment.automaton.transitions.push_back(by_duration(1, 0, {Duration::Distribution::gamma, 4, 2}));
  check_adds(Feature::durations);
  experiment = in_continuous_time(experiment);
  expected.erase(Feature::discrete_time);
  check_adds(Feature::continuous_time);
  experiment.automaton.transitions.back() = by_duration(1, 0, {Duration::Distribution::gamma, 4, 3});
  check_adds(Feature::durations_with_memory);
}

TEST_CASE("A feature that is not on a handler's list is refused by name") {
  Experiment experiment = experiment_of(2, {by_probability(0, 1, 0.1)}, 9);
  const Handler handler{"the abacus", {Feature::mixing, Feature::discrete_time}, "use run"};
  CHECK_NOTHROW(require_handled(experiment, handler));
  experiment.parameters = {{.name = "beta", .schedule = {{1, 0.5}}}};
  CHECK_THROWS_WITH_AS(
      require_handled(experiment, handler),
      "the parameter beta has a schedule, which the abacus does not handle; give it one value, or use run", InputError);
}

TEST_CASE("The property tests draw every feature that a stepper claims") {
  std::set<Feature> drawn;
  for (std::uint32_t number = 0; number < 280; ++number) {
    for (const Experiment& experiment :
         {RandomExperiment(number).make(1, 600), RandomExperiment(number).make_continuous(20)}) {
      for (const FeatureUse& use : features_of(RandomAdditions(number).added_to(experiment))) drawn.insert(use.feature);
    }
  }
  // steering_test.cpp starts each of its random experiments again in this way.
  for (const FeatureUse& use : features_of(starting_from(RandomExperiment(0).make(1, 10), {})))
    drawn.insert(use.feature);
  for (const StepperKind& kind : stepper_kinds()) {
    for (const Feature feature : kind.handles) CHECK_MESSAGE(drawn.contains(feature), kind.name);
  }
}

TEST_CASE("A stepper is chosen by its name") {
  const Experiment experiment = experiment_of(2, {by_probability(0, 1, 0.1)}, 9, {{.contacts = Lattice{3, 3}}});
  const Experiment continuous = in_continuous_time(experiment);
  for (const StepperKind& kind : stepper_kinds()) {
    CHECK(choose_stepper(kind.name == "events" ? continuous : experiment, kind.name).name == kind.name);
    CHECK_THROWS_WITH_AS(choose_stepper(kind.name == "events" ? experiment : continuous, kind.name),
                         doctest::Contains("time, which the"), InputError);
  }
  CHECK_THROWS_WITH_AS(choose_stepper(experiment, "quick"),
                       doctest::Contains("one of adaptive, dense, frontier, lanes, reference"), InputError);
}

}  // namespace stochata
