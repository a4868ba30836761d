#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include <stochata/engine/replicate/replicate.hpp>
#include <stochata/io/sources/registry.hpp>

#include "engine/moments.hpp"
#include "engine/obvious_gillespie.hpp"
#include "engine/random_additions.hpp"
#include "engine/random_experiment.hpp"
#include "engine/record.hpp"
#include "support/simd_targets.hpp"
#include "support/small_experiments.hpp"

namespace stochata {
namespace {

Moments moments_of(const Plan& plan, const StepperFactory& make, std::uint32_t replicates, std::uint32_t arm) {
  const auto source = make_source("philox4x32");
  Replicate replicate(plan, *source, make, {.arm = arm});
  Moments moments;
  for (std::uint32_t number = 0; number < replicates; ++number) {
    Record rows;
    Recorder recorder(rows);
    replicate.start(number);
    for (replicate.report(recorder); !replicate.done(); replicate.report(recorder)) replicate.step();
    moments.add(plan.experiment, rows);
  }
  return moments;
}

void check_against_obvious(std::uint32_t experiments, const std::vector<ObviousGillespie::Mistake>& mistakes,
                           const std::function<Experiment(std::uint32_t)>& make_experiment) {
  // Each call has some 15,000 figures. If they were normal, one would pass this by chance in one run of 1,700.
  constexpr double most_errors = 5.5;
  constexpr std::uint32_t replicates = 500;
  std::vector<int> rejections(mistakes.size());
  for (std::uint32_t number = 0; number < experiments; ++number) {
    Experiment experiment = make_experiment(number);
    experiment.recording = {.every = 2, .transmissions = true, .first_entry = true};
    if (experiment.groups) experiment.recording.groups = *experiment.groups;
    const Plan plan(experiment);
    const PreparedStepper events = choose_stepper(experiment).prepare(plan);
    const Moments fast = moments_of(plan, events.make, 4 * replicates, 0);
    const auto errors_from = [&](ObviousGillespie::Mistake mistake) {
      const auto make = [&](const StepperSetup& setup) {
        return std::make_unique<ObviousGillespie>(setup, mistake, number);
      };
      return fast.furthest_from(moments_of(plan, make, replicates, 1));
    };
    INFO("experiment ", number);
    CHECK(errors_from({}) < most_errors);
    const std::size_t turn = number % mistakes.size();
    rejections[turn] += errors_from(mistakes[turn]) > most_errors ? 1 : 0;
  }
  // Each mistake was made in a share of the experiments, and many of those have nothing that it bears on.
  for (const int rejected : rejections) CHECK(rejected >= 5);
}

/// Philox, but it counts the words that it gives.
class CountedWords final : public DrawSource {
 public:
  Access access() const override { return Access::addressed; }
  std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const override {
    return std::make_unique<Counted>(make_source("philox4x32")->start(shape, replicate), words);
  }

  mutable std::uint64_t words = 0;

 private:
  struct Counted final : Draws {
    Counted(std::unique_ptr<Draws> draws, std::uint64_t& total) : inner(std::move(draws)), count(total) {}
    void fill(const Block& block, std::span<std::uint32_t> into) override {
      inner->fill(block, into), count += into.size();
    }
    std::unique_ptr<Draws> inner;
    std::uint64_t& count;
  };
};

/// The draws that a run takes for each move that it makes.
double draws_for_a_move(Experiment experiment, std::uint64_t infected) {
  experiment.initial.placements = {{.state = 1, .count = infected}};
  const CountedWords source;
  const Record rows = record(in_continuous_time(experiment), source, {.threads = 1})[0];
  const double moves = std::accumulate(rows.flows.begin(), rows.flows.end(), 0.0);
  REQUIRE(moves > 500);
  return static_cast<double>(source.words) / 4 / moves;
}

}  // namespace

TEST_CASE("The events stepper agrees with an obvious Gillespie loop on random experiments, and not with a wrong one") {
  check_against_obvious(100, {{.contact_rates = 1.5}, {.own_rates = 1.5}, {.durations = 1.2}},
                        [](std::uint32_t number) { return RandomExperiment(8000 + number).make_continuous(12); });
}

TEST_CASE("So it does when agents are born, die, move, trace and change their partners") {
  check_against_obvious(120, {{.contact_rates = 1.5}, {.life_events = 1.5}}, [](std::uint32_t number) {
    RandomAdditions additions(number);
    additions.traces_partnerships = false;
    additions.season = "(9 + cos(t / 4)) / 10";
    return additions.added_to(RandomExperiment(60'000 + number).make_continuous(10));
  });
}

TEST_CASE(
    "Continuous time does not depend on the threads, the instruction set, earlier replicates or what is recorded") {
  for (std::uint32_t number = 0; number < 120; ++number) {
    Experiment experiment = RandomExperiment(9000 + number).make_continuous(300);
    if (number >= 60) experiment = RandomAdditions(number).added_to(experiment);
    experiment.recording = {.agents = true, .transmissions = true, .first_entry = true};
    const auto source = make_source(number % 2 == 0 ? "philox4x32" : "xoroshiro128plus");
    INFO("experiment ", number);
    const auto expected = record(experiment, *source, {.replicates = 4, .threads = 1});
    on_every_simd_target([&] { REQUIRE(record(experiment, *source, {.replicates = 4, .threads = 3}) == expected); });
    CHECK(record(experiment, *source, {.first_replicate = 3})[0] == expected[3]);
    experiment.recording = {.agents = true};
    CHECK(record(experiment, *source, {})[0].agents == expected[0].agents);
  }
}

TEST_CASE("Two experiments in continuous time agree until something makes them differ") {
  const auto source = make_source("philox4x32");
  int changed_later = 0;
  for (std::uint32_t number = 0; number < 100; ++number) {
    Experiment experiment = RandomExperiment(9500 + number).make_continuous(100);
    experiment.recording = {.agents = true, .transmissions = true};
    experiment.parameters.push_back({.name = "unused", .value = 1});
    const Record plain = record(experiment, *source, {})[0];
    INFO("experiment ", number);

    experiment.interventions.push_back({.at = 1, .set = {{2, 5.0}}, .move = Move{.to = 1, .count = 0}});
    const Record idle = record(experiment, *source, {})[0];
    CHECK(idle.agents == plain.agents);
    CHECK(idle.transmission_times == plain.transmission_times);

    experiment.interventions.push_back(
        {.at = 2 * experiment.dt, .set = {{0, 0.85}}, .move = Move{.to = 1, .count = 3}});
    const Record changed = record(experiment, *source, {})[0];
    CHECK(std::equal(plain.agents.begin(), plain.agents.begin() + std::ptrdiff_t{3} * experiment.population->agents,
                     changed.agents.begin()));
    changed_later += changed.agents != plain.agents ? 1 : 0;
  }
  CHECK(changed_later > 50);
}

TEST_CASE("Movements of a few agents take no draws for the many others") {
  constexpr Agent agents = 100'000;
  const Partition groups{.parts = 2, .ends = {agents / 2, agents}, .follows_groups = true};
  Experiment experiment = experiment_of(2, {}, agents, {{.contacts = Mixing{groups, {1, 0, 0, 1}}}});
  experiment.groups = std::make_shared<Partition>(groups);
  experiment.movements = {{.states = {1}, .routes = {{0, 1, {2}}, {1, 0, {2}}}}};
  experiment.steps = 50;
  CHECK(draws_for_a_move(experiment, 10) < 1.2);
  experiment.movements.push_back({.states = {0, 1}, .routes = {{0, 1, {1e-4}}, {1, 0, {1e-4}}}});
  CHECK(draws_for_a_move(experiment, 10) < 1.2);
  experiment.movements = {{.states = {0}, .routes = experiment.movements[0].routes}};
  CHECK(draws_for_a_move(experiment, agents - 10) < 1.2);
}

TEST_CASE("Neither a hub, a heavy weight nor a population with nobody left to infect wastes many draws") {
  constexpr Agent leaves = 2000;
  const std::vector sis = {by_rate(0, 1, 1, {1}), by_rate(1, 0, 1)};
  const auto on = [](const std::vector<Transition>& transitions, Layer layer) {
    Experiment experiment = experiment_of(2, transitions, leaves + 1, {std::move(layer)});
    experiment.steps = 50;
    return experiment;
  };
  std::vector<double> one_heavy(leaves, 1);
  one_heavy[7] = 1e12;
  CHECK(draws_for_a_move(on(sis, {.contacts = star(leaves, one_heavy)}), 100) < 5);
  CHECK(draws_for_a_move(on(sis, {.contacts = star(leaves), .weight = {1e9}}), 100) < 10);
  CHECK(draws_for_a_move(on({by_rate(0, 1, 1e6, {1})}, {.contacts = star(leaves)}), 1) < 15);
  CHECK(draws_for_a_move(on(sis, {.contacts = Mixing{.matrix = {1e9}}}), 1) < 1.1);

  Experiment frail = on(sis, {.contacts = star(leaves)});
  frail.traits = {.kinds = {.parts = 2, .ends = {leaves, leaves + 1}}, .susceptibility = {1, 1e9}};
  CHECK(draws_for_a_move(frail, 100) < 10);
}

}  // namespace stochata
