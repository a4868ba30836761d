#include <doctest/doctest.h>

#include <chrono>
#include <filesystem>
#include <set>
#include <thread>

#include <stochata/engine/opencl/generators.hpp>
#include <stochata/engine/opencl/limits.hpp>
#include <stochata/engine/transitions/decision.hpp>

#include "engine/memory_checkpoint.hpp"
#include "engine/random_additions.hpp"
#include "engine/random_experiment.hpp"
#include "engine/record.hpp"
#include "rng/known_answers.hpp"
#include "support/small_experiments.hpp"

namespace stochata {
namespace {

bool lacks_driver() noexcept {
  std::error_code error;
  return std::filesystem::is_empty("/etc/OpenCL/vendors", error) || error;
}

constexpr Backend first_device{.device = 0};

bool is_steppable(const Experiment& experiment) {
  try {
    opencl::require_steppable(experiment);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

/// The next random experiment that a device handles. Half record no agents, and so leave the states on the device.
Experiment next_steppable(std::uint32_t& number, Agent least_agents, Agent most_agents, bool with_additions = false) {
  while (true) {
    RandomExperiment random(++number);
    Experiment experiment = random.make(least_agents, most_agents);
    if (random.below(5) == 0) experiment = random.make_sparse();
    if (with_additions) experiment = RandomAdditions(number).added_to(experiment);
    Recording& recording = experiment.recording;
    recording = {
        .every = recording.every, .agents = random.below(2) == 0, .groups = recording.groups, .final_state = true};
    if (is_steppable(experiment)) return experiment;
  }
}

/// Notes what the experiments have had, so that a test can show that it met everything.
struct Coverage {
  std::set<Feature> features;
  std::set<std::string> paths;

  void add(const Experiment& experiment) {
    for (const FeatureUse& use : features_of(experiment)) features.insert(use.feature);
    const opencl::Dimensions sizes = opencl::Layout(Plan(experiment)).sizes;
    const std::string ties = std::array{"no ties", "stencil", "lists"}[sizes.ties];
    if (sizes.grades > 1) paths.insert(ties + " with several grades");
    if (sizes.tables > 1) paths.insert(ties + " with several tables");
    if (sizes.parts > sizes.tables) paths.insert(ties + " with recorded groups");
    if (sizes.hubs > 0) paths.insert(sole_layer<Lattice>(*experiment.population) ? "hubs of a lattice" : "hubs");
    if (sizes.exits > 0 && sizes.local_bins == 0) paths.insert("global bins");
  }
};

void check_on_device(const Experiment& experiment, std::uint32_t number, std::uint32_t replicates) {
  const auto source = make_source(std::string(opencl::source_names[number % 2]));
  // As a shard's would, the replicates may start past 0.
  EnsembleOptions options{.replicates = replicates,
                          .first_replicate = number % 3 * 7,
                          .threads = 2,
                          .arm = number % 5 / 4,
                          .stepper = "reference"};
  const auto expected = record(experiment, *source, options);
  for (const unsigned work_group : {0, 1, 7, 64}) {
    options.backend = {.device = 0, .work_group = work_group};
    options.most_lanes = work_group == 7 ? 2 : UINT_MAX;
    INFO("experiment ", number, " with work-groups of ", work_group);
    REQUIRE(record(experiment, *source, options) == expected);
  }
}

Experiment sis_on(Layer layer, Agent agents) {
  Experiment experiment = experiment_of(2, {by_rate(0, 1, 0.1, {1}), by_rate(1, 0, 0.05)}, agents, {std::move(layer)});
  experiment.initial.placements = {{.state = 1, .count = agents / 2}};
  return experiment;
}

}  // namespace

TEST_SUITE("OpenCL" * doctest::skip(lacks_driver())) {
  TEST_CASE("A device equals the reference stepper, with every feature that it claims and on every path") {
    Coverage coverage;
    std::uint32_t number = 60'000;
    const auto check = [&](const Experiment& experiment, std::uint32_t replicates) {
      coverage.add(experiment);
      check_on_device(experiment, number, replicates);
    };
    for (int i = 0; i < 250; ++i) check(next_steppable(number, 1, 600), 3);
    for (int i = 0; i < 60; ++i) check(next_steppable(number, 1, 200, true), 3);
    for (int i = 0; i < 10; ++i) check(next_steppable(number, 4000, 12'000), 2);
    for (int i = 0; i < 5; ++i) check(next_steppable(number, 1, 60), 150);
    for (int i = 0; i < 10; ++i) {
      const Experiment burn_in = next_steppable(number, 1, 300);
      check(starting_from(burn_in, {record(burn_in, *make_source("pcg32"), {})[0].final_state}), 2);
    }
    CHECK(coverage.features == std::set(opencl::handler().handles.begin(), opencl::handler().handles.end()));
    CHECK(coverage.paths.size() == 3 * 3 + 3);
  }

  TEST_CASE("A run passes between a device and the processor through its checkpoint") {
    const auto source = make_source("threefry4x32");
    std::uint32_t number = 70'000;
    for (int i = 0; i < 20; ++i) {
      Experiment experiment = next_steppable(number, 50, 300);
      if (experiment.automaton.states.size() > 40) continue;
      experiment.steps = 40;
      INFO("experiment ", number);
      const auto expected = record(experiment, *source, {.replicates = 9, .stepper = "reference"});
      MemoryCheckpoint checkpoint;
      const auto attempt = [&](int polls, Backend backend, unsigned most_lanes) {
        checkpoint.polls_until_stop = polls;
        return record(
            experiment, *source,
            {.replicates = 9, .threads = 1, .backend = backend, .most_lanes = most_lanes, .checkpoint = &checkpoint});
      };
      // Starting a replicate takes one poll, and so does a launch. The second wave is stopped part-way.
      CHECK_THROWS_AS(attempt(65, first_device, 3), Interrupted);
      CHECK(std::ranges::count_if(checkpoint.kept, [](const auto& kept) { return !kept.second.state.empty(); }) == 3);
      CHECK_THROWS_AS(attempt(5, {}, 1), Interrupted);
      CHECK_THROWS_AS(attempt(20, first_device, 9), Interrupted);  // with replicates at different steps in a launch
      CHECK(attempt(1000, i % 2 == 0 ? first_device : Backend(), 9) == expected);
    }
  }

  TEST_CASE("A wave spends at most a fifth of its time on checkpoints, apart from the last") {
    constexpr std::chrono::milliseconds each{50};
    int kept = 0;
    MemoryCheckpoint checkpoint;
    checkpoint.polls_until_stop = 1000;
    checkpoint.on_keeping = [&] {
      std::this_thread::sleep_for(each);
      ++kept;
    };
    Experiment experiment = sis_on({}, 100);
    experiment.steps = 200;
    const auto source = make_source("philox4x32");
    simulate(experiment, *source, {.backend = first_device});  // builds the kernels
    const auto start = std::chrono::steady_clock::now();
    simulate(experiment, *source, {.backend = first_device, .checkpoint = &checkpoint});
    // A slow machine only makes the run longer, so it cannot fail this.
    CHECK((5 * (kept - 1) * each <= std::chrono::steady_clock::now() - start));
    CHECK(kept > 0);
  }

  TEST_CASE("On a device, the dither decides a word that is the whole part of its threshold") {
    for (std::uint32_t seed = 0; seed < 20; ++seed) {
      const auto source = make_source(std::string(opencl::source_names[seed % 2]));
      const State state = 0;
      std::uint32_t word = 0;
      source->start({.seed = seed, .agents = 1}, 0)->fill({.states = {&state, 1}}, {&word, 1});
      const double edge = word + Dither{.seed = seed}(0, 0);
      for (const double beyond : {-1e-4, 1e-4}) {
        Experiment experiment =
            experiment_of(3, {by_probability(0, 1, (edge + beyond) * 0x1p-32), by_rate(0, 2, 1e9)}, 1);
        experiment.seed = seed;
        CHECK(final_total(simulate(experiment, *source, {.backend = first_device}), beyond > 0 ? 1 : 2) == 1);
      }
    }
  }

  TEST_CASE("The generators give their known answers on a device") {
    std::set<std::string_view> covered;
    for (const KnownAnswer& answer : known_answers) {
      const std::size_t code = std::ranges::find(opencl::source_names, answer.generator) - opencl::source_names.begin();
      if (code == opencl::source_names.size()) continue;
      covered.insert(answer.generator);
      opencl::BlockWriter::Words key{}, counter{};
      std::ranges::copy(hex_words(answer.key), key.begin());
      std::ranges::copy(hex_words(answer.counter), counter.begin());
      opencl::BlockWriter writer(opencl::Device::open(0), static_cast<opencl::CipherCode>(code), 4096);
      writer.write(key, counter);
      const std::vector<std::uint32_t> words = writer.read();
      CHECK(std::equal(words.begin(), words.begin() + 4, hex_words(answer.first).begin()));
      // The later answers count on with a carry, which a launch has no use for.
      if (counter[0] == 0) CHECK(words[9999] == answer.output_10000);
    }
    CHECK(covered.size() == opencl::source_names.size());
  }

  TEST_CASE("A step is one launch for all replicates, and its traffic does not grow with the agents") {
    const opencl::Device& device = opencl::Device::open(0);
    const auto traffic_of_ten_steps = [&](Experiment experiment) {
      const auto traffic_of = [&](std::uint32_t steps) {
        const auto so_far = [&] {
          return std::pair(device.launches.load(), device.bytes_sent + device.bytes_received);
        };
        const auto before = so_far();
        experiment.steps = steps;
        simulate(experiment, *make_source("philox4x32"), {.replicates = 20, .backend = first_device});
        return std::pair(so_far().first - before.first, so_far().second - before.second);
      };
      const auto longer = traffic_of(12), shorter = traffic_of(2);
      CHECK(longer.first - shorter.first == 10);
      return longer.second - shorter.second;
    };
    // A seat's record and two counts of moves; and where agents mix, two thresholds.
    for (const std::uint32_t side : {20, 100}) {
      CHECK(traffic_of_ten_steps(sis_on({.contacts = Lattice{side, side}}, side * side)) == 10 * 20 * (16 + 8));
      CHECK(traffic_of_ten_steps(sis_on({.contacts = to_network({side, side})}, side * side)) == 10 * 20 * (16 + 8));
      CHECK(traffic_of_ten_steps(sis_on({}, side * side)) == 10 * 20 * (16 + 8 + 24));
    }
  }
}

}  // namespace stochata
