#include <doctest/doctest.h>

#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <numeric>
#include <set>
#include <thread>

#include <stochata/engine/opencl/batch.hpp>
#include <stochata/engine/opencl/block_writer.hpp>
#include <stochata/engine/opencl/limits.hpp>
#include <stochata/engine/reference/stepper.hpp>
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
  // PoCL would otherwise compile each kernel again for each size of work-group.
  setenv("POCL_WORK_GROUP_SPECIALIZATION", "0", 0);
  std::error_code error;
  return std::filesystem::is_empty("/etc/OpenCL/vendors", error) || error;
}

constexpr Backend first_device{.device = 0};

constexpr std::array sources_of_a_device = {"philox4x32",
                                            "threefry4x32",
                                            "ap",
                                            "xorshift32",
                                            "lfsr32",
                                            "ap:hidden=3,symbols=2,share=5,reconfigure=4",
                                            "ap:hidden=4,reuse=2,share=100",
                                            "ap:tables=shared,rounding=nearest,symbols=2,share=1",
                                            "ap-counting:reconfigure=5",
                                            "ap-counting:tables=random",
                                            "xorshift32:streams=leapfrog",
                                            "lfsr32:shifts=7,streams=tree"};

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
    experiment.initial.fixed = random.below(10) == 0;
    if (!first_unhandled(experiment, opencl::handler().handles)) return experiment;
  }
}

/// Each source with each size of model is another build of the kernels, which takes seconds. So models of up to four
/// stages meet every source, and larger ones only `ap`, whose words alone depend on the stages.
bool meets_every_source(const Experiment& experiment) { return StagedAutomaton(experiment.automaton).states() <= 4; }

Experiment next_for_any_source(std::uint32_t& number, bool with_additions = false) {
  while (true) {
    Experiment experiment = next_steppable(number, 50, 300, with_additions);
    if (meets_every_source(experiment)) return experiment;
  }
}

/// Notes what the experiments have had, so that a test can show that it met everything.
struct Coverage {
  std::set<Feature> features;
  std::map<std::string, bool> paths;

  void add(const Experiment& experiment, const DrawSource& source) {
    for (const FeatureUse& use : features_of(experiment)) features.insert(use.feature);
    const Plan plan(experiment);
    const opencl::Layout layout(plan, source, {});
    const opencl::Dimensions& sizes = layout.sizes;
    const opencl::Specialisation& kind = layout.specialisation;
    paths["only tables"] |= !kind.estimates && sizes.classes != opencl::none;
    paths["counted contacts of several grades"] |= !kind.weighs_contacts && sizes.grades > sizes.channels;
    paths["weighed contacts"] |= kind.weighs_contacts && sizes.has_infectiousness != 0;
    paths["mixing beside contacts"] |= sizes.groups > 1 && sizes.grades > 0;
    paths["weighed groups that shrink"] |= sizes.groups > 1 && sizes.has_infectiousness != 0 && sizes.sizes_change != 0;
    paths["cells in global memory"] |= sizes.parts * sizes.cells_of_part > sizes.local_cells;
    paths["a timetable for each replicate"] |= sizes.values_by_slot != 0 && !layout.choice_of_move.empty();
    paths["agents placed in state 0"] |= layout.unplaced != 0;
    paths["eight planes"] |= sizes.planes == 8;
    paths["several streams"] |= sizes.blocks > 1;
  }
};

Experiment sis_on(Layer layer, Agent agents) {
  Experiment experiment = experiment_of(2, {by_rate(0, 1, 0.1, {1}), by_rate(1, 0, 0.05)}, agents, {std::move(layer)});
  experiment.initial.placements = {{.state = 1, .count = agents / 2}};
  return experiment;
}

}  // namespace

TEST_SUITE("OpenCL" * doctest::skip(lacks_driver())) {
  TEST_CASE("A device equals the reference stepper, with every feature and source that it claims and on every path") {
    Coverage coverage;
    std::uint32_t number = 60'000, turn = 0;
    const auto check = [&](const Experiment& experiment, std::uint32_t replicates) {
      const std::string name =
          meets_every_source(experiment) ? sources_of_a_device[turn++ % sources_of_a_device.size()] : "ap";
      const auto source = make_source(name);
      coverage.add(experiment, *source);
      // As a shard's would, the replicates may start past 0.
      EnsembleOptions options{.replicates = replicates,
                              .first_replicate = number % 3 * 7,
                              .threads = 2,
                              .arm = number % 5 / 4,
                              .stepper = "reference"};
      const auto expected = record(experiment, *source, options);
      for (const unsigned work_group : {0, 1, 7, 64}) {
        options.backend = {.device = 0, .work_group = work_group};
        options.most_lanes = work_group == 7 ? replicates / 2 + 1 : UINT_MAX;
        INFO("experiment ", number, " under ", name, " with work-groups of ", work_group);
        REQUIRE(record(experiment, *source, options) == expected);
      }
    };
    for (int i = 0; i < 300; ++i) check(next_steppable(number, 1, 600), 3);
    for (int i = 0; i < 120; ++i) check(next_steppable(number, 1, 200, true), 3);
    for (int i = 0; i < 24; ++i) check(next_steppable(number, 4000, 12'000), 2);
    for (int i = 0; i < 24; ++i) check(next_steppable(number, 1, 60, i % 2 == 0), 75);
    for (int i = 0; i < 12; ++i) {
      const Experiment burn_in = next_steppable(number, 1, 300);
      check(starting_from(burn_in, {record(burn_in, *make_source("pcg32"), {})[0].final_state}), 2);
    }
    CHECK(coverage.features == std::set(opencl::handler().handles.begin(), opencl::handler().handles.end()));
    for (const auto& path : coverage.paths) CHECK_MESSAGE(path.second, path.first);
  }

  TEST_CASE("A device chooses the processor's agents in a population that is too large for the random experiments") {
    Experiment experiment = sis_on({.contacts = Lattice{400, 300, 4, false}}, 120'000);
    experiment.steps = 2;
    experiment.recording.agents = true;
    for (const Move::Choice choice : {Move::Choice::random, Move::Choice::lowest_degree}) {
      experiment.interventions.push_back({.move = Move{.from = 1, .to = 0, .fraction = 0.3, .choice = choice}});
    }
    // From a state that few are in, the processor chooses in another way.
    experiment.automaton.states.emplace_back();
    experiment.initial.placements.push_back({.state = 2, .count = 900});
    const Subset later{std::make_shared<Partition>(Partition{.parts = 2, .ends = {30'000, 120'000}}), {false, true}};
    experiment.interventions.push_back({.move = Move{.from = 2, .to = 1, .fraction = 0.5, .among = later}});
    const auto source = make_source("philox4x32");
    CHECK(record(experiment, *source, {.replicates = 2, .backend = first_device}) ==
          record(experiment, *source, {.replicates = 2}));
  }

  TEST_CASE("A run passes between a device and the processor through its checkpoint") {
    std::uint32_t number = 70'000;
    for (std::size_t i = 0; i < 3 * sources_of_a_device.size(); ++i) {
      const auto source = make_source(sources_of_a_device[i % sources_of_a_device.size()]);
      Experiment experiment = next_for_any_source(number, i % 5 == 0);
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
      // A batch takes one poll, as does each of its replicates, and each advance. This stops it after two of those.
      CHECK_THROWS_AS(attempt(7, first_device, 3), Interrupted);
      CHECK(std::ranges::count_if(checkpoint.kept, [](const auto& kept) { return !kept.second.state.empty(); }) == 3);
      CHECK_THROWS_AS(attempt(3, {}, 1), Interrupted);
      CHECK_THROWS_AS(attempt(14, first_device, 9), Interrupted);  // which leaves them at three different steps
      CHECK(attempt(1000, i % 4 != 0 ? first_device : Backend(), 9) == expected);
    }
  }

  TEST_CASE("Reordered, a batch goes on as replicates on the processor do that took each other's states") {
    std::uint32_t number = 80'000;
    for (const char* name : sources_of_a_device) {
      const auto source = make_source(name);
      Experiment experiment = next_for_any_source(number);
      experiment.steered = true;
      experiment.steps = 9;
      experiment.recording.agents = false;
      INFO("experiment ", number);
      const Plan plan(experiment);
      std::vector<std::uint32_t> numbers(40), parents(40);
      std::iota(numbers.begin(), numbers.end(), 5);
      for (std::size_t i = 0; i < parents.size(); ++i) parents[i] = (i * i + 33) % parents.size();
      const auto batch = opencl::make_batch(plan, *source, {}, first_device, 40, 40);
      batch->start(numbers);
      batch->advance(4);
      batch->reorder(parents);
      batch->advance(9);

      const StepperFactory reference = reference_stepper().prepare(plan).make;
      for (std::size_t i = 0; i < numbers.size(); i += 3) {
        Replicate parent(plan, *source, reference, {}), child(plan, *source, reference, {});
        parent.start(numbers[parents[i]]);
        while (parent.steps_done() < 4) parent.step();
        child.start(numbers[i]);
        child.take_state_of(parent);
        while (!child.done()) child.step();
        REQUIRE(batch->final_state(i) == child.final_state());
      }
    }
  }

  TEST_CASE("An estimate leaves a threshold to the law if it lies within a rounding of a byte's edge") {
    // A thousand roundings go into the hub's exposure, and its word lies just inside its byte.
    const auto source = make_source("lfsr32:streams=naive");
    const std::vector<double> weights(1000, 0.001);
    for (const std::uint32_t word : {0x20000001U, 0x20FFFFFEU, 0x7F000001U, 0x7FFFFFFEU}) {
      for (const double beyond : {-1, 2}) {
        const double hazard = -std::log1p(-(word + beyond) * 0x1p-32);
        Experiment experiment =
            experiment_of(3, {by_rate(0, 2, hazard, {1})}, 1001, {{.contacts = star(1000, weights)}});
        experiment.initial.placements = {{.state = 1, .agents = std::vector<Agent>(1000)}};
        std::iota(experiment.initial.placements[0].agents.begin(), experiment.initial.placements[0].agents.end(), 1);
        experiment.seed = word << 1;  // which one shift turns into the word
        CHECK(final_total(simulate(experiment, *source, {.backend = first_device}), 2) == (beyond > 0 ? 1 : 0));
      }
    }
  }

  TEST_CASE("A batch spends at most a fifth of its time on checkpoints, apart from the last") {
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
      const auto source = make_source(std::string(opencl::block_generators[seed % 2]));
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
      if (std::ranges::count(opencl::block_generators, answer.generator) == 0) continue;
      covered.insert(answer.generator);
      opencl::BlockWriter::Words key{}, counter{};
      std::ranges::copy(hex_words(answer.key), key.begin());
      std::ranges::copy(hex_words(answer.counter), counter.begin());
      opencl::BlockWriter writer(opencl::Device::open(0), answer.generator, 4096);
      writer.write(key, counter);
      const std::vector<std::uint32_t> words = writer.read();
      CHECK(std::equal(words.begin(), words.begin() + 4, hex_words(answer.first).begin()));
      // The later answers count on with a carry, which a launch has no use for.
      if (counter[0] == 0) CHECK(words[9999] == answer.output_10000);
    }
    CHECK(covered.size() == opencl::block_generators.size());
  }

  TEST_CASE(
      "A step is a few launches for all replicates, and nothing travels for it unless a trigger reads the counts") {
    const opencl::Device& device = opencl::Device::open(0);
    const auto cost_of_ten_steps = [&](Experiment experiment) {
      const auto cost_of = [&](std::uint32_t steps) {
        const auto so_far = [&] {
          return std::pair(device.launches.load(), device.bytes_sent + device.bytes_received);
        };
        const auto before = so_far();
        experiment.steps = experiment.recording.every = steps;
        simulate(experiment, *make_source("philox4x32"), {.replicates = 20, .backend = first_device});
        return std::pair(so_far().first - before.first, so_far().second - before.second);
      };
      const auto longer = cost_of(12), shorter = cost_of(2);
      return std::vector{longer.first - shorter.first, longer.second - shorter.second};
    };
    using Cost = std::vector<std::uint64_t>;
    CHECK(cost_of_ten_steps(sis_on({.contacts = Lattice{100, 100}}, 10'000)) == Cost{10 * 2, 0});
    Experiment mixed = sis_on({}, 10'000);
    CHECK(cost_of_ten_steps(mixed) == Cost{10 * 4, 0});
    mixed.interventions = {{.when = Trigger{.states = {1}, .threshold = 1e9}}};
    CHECK(cost_of_ten_steps(mixed) == Cost{10 * 4, 10 * 2 * 32 * 8});  // the totals of two stages in one tile
  }
}

}  // namespace stochata
