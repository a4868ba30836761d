// What must not matter, on random experiments: the length of a step in continuous time, the way in which a replicate
// came to its state, and for the rules of stays and tracing, the kind of time.
#include <doctest/doctest.h>

#include <algorithm>
#include <functional>

#include <stochata/engine/live/live_replicate.hpp>
#include <stochata/engine/live/live_setup.hpp>

#include "engine/moments.hpp"
#include "engine/random_additions.hpp"
#include "engine/random_experiment.hpp"
#include "support/small_experiments.hpp"

namespace stochata {
namespace {

/// Takes out what is defined by steps, and what is followed only to within 1%. All its times fall within steps.
Experiment without_need_of_steps(Experiment experiment) {
  for (Transition& transition : experiment.automaton.transitions) {
    if (!transition.durations) transition.measure = Measure::rate;
  }
  for (Birth& birth : experiment.automaton.births) birth.measure = Measure::rate;
  Population population = *experiment.population;
  for (Layer& layer : population.layers) {
    if (layer.contacts.match(value_for<TemporalNetwork>(true),
                             value_for<Mixing, Lattice, Network, Places, Partnerships>(false)))
      layer.contacts = Mixing{.matrix = {1}};
  }
  experiment.population = std::make_shared<Population>(population);
  for (Parameter& parameter : experiment.parameters) {
    parameter.expression.reset();
    parameter.interpolate = false;
    for (Parameter::Point& point : parameter.schedule) point.time += 0.3;
  }
  for (Intervention& intervention : experiment.interventions) intervention.when.reset(), intervention.at += 0.1;
  return experiment;
}

Experiment with_steps_divided(Experiment experiment, std::uint32_t parts) {
  experiment.dt /= parts;
  experiment.steps *= parts;
  experiment.recording.every *= parts;
  return experiment;
}

/// Agents move between two groups, which are also places. In state 0 or 1 they have a stay whose length and branch
/// depend on the group, and now and then newborns replace them. Those who leave state 1 have their contacts traced
/// to 4.
Experiment random_ward(std::uint32_t number, bool traces) {
  SetupRandom random(number, Purpose::resampling);
  const auto one_of = [&](std::initializer_list<double> values) { return values.begin()[random.below(values.size())]; };
  const auto stay = [&]() -> Duration {
    const double length = one_of({0.2, 0.7, 1.1, 2.0});
    if (random.below(3) == 0) return {Duration::Distribution::gamma, length, length / 3};
    return random.below(2) == 0 ? Duration::fixed(length) : Duration({length, 3.3}, {0.5, 0.5});
  };
  constexpr Agent agents = 24;
  const Partition groups{.parts = 2, .ends = {agents / 2, agents}, .follows_groups = true};
  std::vector<Transition> transitions;
  for (const State from : {0, 1}) {
    Transition one = by_duration(from, from + 1, Duration::fixed(1));
    one.durations = std::make_shared<Durations>(Durations{.distinct = {stay(), stay()}, .by_kind = {0, 1}});
    one.value_by_kind.assign(2, one.value);
    Transition other = one;
    other.to = 3;
    one.shares = {1, one_of({0, 0.5})};
    other.shares = {0, 1 - one.shares[1]};
    transitions.insert(transitions.end(), {one, other});
  }
  for (const State from : {2, 3}) {
    Transition& death = transitions.emplace_back(by_rate(from, 0, one_of({0, 1})));
    death.replaces = true;
    if (random.below(2) == 0) death.group = random.below(2);
  }
  Experiment experiment = experiment_of(5, transitions, agents, {{.contacts = Places{.places = groups}}});
  experiment.traits.kinds = groups;
  experiment.groups = std::make_shared<Partition>(groups);
  experiment.movements = {{.states = {0, 1, 2, 3}, .routes = {{0, 1, {one_of({0.5, 2})}}, {1, 0, {one_of({0, 1})}}}}};
  experiment.initial.placements = {{.state = 1, .count = 6}};
  if (traces) {
    const Tracing tracing{.transitions = {2, 3},
                          .delay = one_of({0.5, 1.5}),
                          .layers = {{0, {0.2}}},
                          .moves = {{.from = 0, .to = 4}, {.from = 3, .to = 4}}};
    experiment.interventions = {{.tracing = tracing}};
  }
  experiment.continuous = true;
  experiment.dt = 0.1;
  experiment.steps = 40;
  experiment.recording.every = 40;
  experiment.seed = experiment.setup_seed = number;
  return experiment;
}

Moments last_counts(const std::vector<Record>& records, std::size_t states) {
  Moments moments;
  for (const Record& each : records) moments.add(std::vector<double>(each.counts.end() - states, each.counts.end()));
  return moments;
}

/// Each test has a few hundred figures. If they were normal, one would pass this by chance in one run of 500.
constexpr double most_errors_in_counts = 4.5;

}  // namespace

TEST_CASE("In continuous time, shorter steps leave a trajectory as it is") {
  const auto source = make_source("philox4x32");
  for (std::uint32_t number = 0; number < 300; ++number) {
    Experiment experiment = RandomExperiment(70'000 + number).make_continuous(60);
    if (number % 3 > 0) experiment = RandomAdditions(number).added_to(experiment);
    experiment = without_need_of_steps(experiment);
    experiment.recording = {.agents = true};
    INFO("experiment ", number);
    REQUIRE(record(experiment, *source, {}) == record(with_steps_divided(experiment, 5), *source, {}));
  }
}

TEST_CASE("A replicate that is saved within a long step goes on as if it had not been") {
  const auto source = make_source("philox4x32");
  int parts = 0;
  for (std::uint32_t number = 0; number < 12; ++number) {
    Experiment experiment = RandomAdditions(number).added_to(RandomExperiment(71'000 + number).make_continuous(100));
    const double flips = 4e5 / experiment.population->agents / experiment.dt;
    for (const State state : {0, 1}) experiment.automaton.transitions.push_back(by_rate(state, 1 - state, flips));
    experiment.steps = 2;
    experiment.recording = {.agents = true, .first_entry = true};
    INFO("experiment ", number);
    const Plan plan(experiment);
    const PreparedStepper events = choose_stepper(experiment).prepare(plan);
    Record rows;
    Recorder recorder(rows);
    std::optional<Replicate> replicate(std::in_place, plan, *source, events.make, ReplicateOptions());
    replicate->start(0);
    for (replicate->report(recorder); !replicate->done(); replicate->report(recorder)) {
      for (replicate->step_or_part(); replicate->is_within_step(); replicate->step_or_part(), ++parts) {
        const std::vector<std::byte> saved = saved_bytes(*replicate);
        replicate.emplace(plan, *source, events.make, ReplicateOptions()).start(0);
        replicate->restore(saved);
      }
    }
    REQUIRE(rows == record(experiment, *source, {})[0]);
  }
  CHECK(parts > 20);
}

TEST_CASE("Stays and tracing are the same in a run, in a chain of forks with seeds, and after a burn-in") {
  const std::shared_ptr<const DrawSource> source = make_source("philox4x32");
  constexpr std::uint32_t replicates = 200;
  for (std::uint32_t number = 0; number < 24; ++number) {
    Experiment experiment = random_ward(number, number % 2 == 1);
    experiment.continuous = number % 3 > 0;
    INFO("experiment ", number);
    const Moments straight = last_counts(record(experiment, *source, {.replicates = 4 * replicates, .arm = 1}), 5);

    Experiment steered = experiment;
    steered.steered = true;
    const auto setup = std::make_shared<LiveSetup>(steered, source, ReplicateOptions());
    Moments forked;
    for (std::uint32_t replicate = 0; replicate < replicates; ++replicate) {
      LiveReplicate live(setup, replicate);
      for (const std::uint32_t steps : {9, 4, 5, 4}) live.step(steps), live = live.fork(replicate);
      live.step(18);
      forked.add(std::vector<double>(live.counts().begin(), live.counts().end()));
    }
    CHECK(forked.furthest_from(straight) < most_errors_in_counts);

    if (!experiment.interventions.empty()) continue;  // a burn-in drops the contacts that wait
    experiment.recording.final_state = true;
    std::vector<Record> records;
    for (const std::uint32_t steps : {9, 9, 4, 18}) {
      experiment.steps = steps;
      records = record(experiment, *source, {.replicates = replicates});
      std::vector<FinalState> ends(replicates);
      std::ranges::transform(records, ends.begin(), &Record::final_state);
      const std::uint32_t generation = experiment.initial.generation + 1;
      experiment = starting_from(experiment, ends);
      experiment.initial.generation = generation;
    }
    CHECK(last_counts(records, 5).furthest_from(straight) < most_errors_in_counts);
  }
}

TEST_CASE("Short steps follow the rules of continuous time for durations, branches and tracing") {
  const auto source = make_source("philox4x32");
  int told_apart = 0;
  for (std::uint32_t number = 0; number < 24; ++number) {
    const Experiment experiment = random_ward(100 + number, number % 2 == 1);
    INFO("experiment ", number);
    Experiment stepped = with_steps_divided(experiment, 10);
    stepped.continuous = false;
    const std::vector<Record> in_steps = record(stepped, *source, {.replicates = 200});
    for (const char* stepper : {"reference", "dense"})
      REQUIRE(record(stepped, *source, {.stepper = stepper})[0] == in_steps[0]);
    const auto errors_from = [&](const Experiment& continuous) {
      return last_counts(record(continuous, *source, {.replicates = 800}), 5).furthest_from(last_counts(in_steps, 5));
    };
    CHECK(errors_from(experiment) < most_errors_in_counts);
    Experiment unmoved = experiment;
    unmoved.movements[0].weight = {};
    told_apart += errors_from(unmoved) > most_errors_in_counts ? 1 : 0;
  }
  CHECK(told_apart > 12);
}

}  // namespace stochata
