#include <stochata/stochata.hpp>

#include <sys/resource.h>

#include <cmath>
#include <filesystem>
#include <fstream>

#include <stochata/io/results/results.hpp>

#include "support/scratch_folder.hpp"

namespace stochata {
namespace {

/// 5,000 agents, in two blocks, each of whom leaves with probability 1/2 in the one step. It names no seed.
Simulation coins() {
  return Simulation({"in", "\"out\""}, {{.from = "in", .to = "\"out\"", .probability = 0.5}})
      .set("population.kind", "well-mixed")
      .set("population.size", 5000)
      .set("run.steps", 1);
}

std::uint64_t left_in(const Simulation& simulation) {
  struct Last final : Observer {
    explicit Last(std::uint64_t& place) : count(place) {}
    void record(const Row& row) override { count = row.counts[0]; }
    std::uint64_t& count;
  };
  std::uint64_t count = 0;
  simulation.run([&](std::uint32_t /*replicate*/) { return std::make_unique<Last>(count); });
  return count;
}

}  // namespace

TEST_CASE("A program's agents enter, leave, are replaced and respond") {
  using enum Simulation::Transition::Turnover;
  const auto in_first_state_after = [](const Simulation::Transition& transition) {
    return left_in(Simulation({"A", "B"}, {transition})
                       .set_toml("population", "{ kind = 'well-mixed', size = 11 }")
                       .set("initial.B.count", 4)
                       .set("run.steps", 1));
  };
  CHECK(in_first_state_after({.to = "A", .probability = 1, .turnover = enter}) == 18);
  CHECK(in_first_state_after({.from = "B", .to = "A", .probability = 1, .turnover = enter}) == 11);
  CHECK(in_first_state_after({.from = "A", .probability = 1, .turnover = leave}) == 0);
  CHECK(in_first_state_after({.from = "B", .to = "A", .probability = 1, .turnover = replace}) == 11);
  Simulation::Transition follow{
      .from = "A", .to = "B", .by = {"B"}, .probability = 1, .by_share = true, .at_least = 0.4};
  CHECK(in_first_state_after(follow) == 0);
  follow.at_least = 0.41;
  CHECK(in_first_state_after(follow) == 7);
}

TEST_CASE("A program can go on after a file of results has failed") {
  const ScratchFolder folder;
  const std::string path = folder.path + "/out.h5";
  const auto open_files = [] { return std::ranges::distance(std::filesystem::directory_iterator("/proc/self/fd")); };
  const Simulation simulation = coins();
  simulation.run_to_file(path);
  const auto open_before = open_files();
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  for (rlim_t room = 16; room < std::filesystem::file_size(path); room *= 2) {
    const rlimit tight{room, usual.rlim_max};
    std::string message;
    setrlimit(RLIMIT_FSIZE, &tight);
    try {
      simulation.run_to_file(path);
    } catch (const std::runtime_error& error) {
      message = error.what();
    }
    setrlimit(RLIMIT_FSIZE, &usual);  // before doctest writes anything
    CHECK(message.find("File too large") != message.npos);
  }
  CHECK(open_files() == open_before);  // an open draft would keep its room on the disk
  simulation.run_to_file(path);
  CHECK(read_results(path).counts.read<std::uint64_t>()[2] == left_in(simulation));
}

TEST_CASE("A file of results replaces one of another kind only by force") {
  const ScratchFolder folder;
  const std::string path = folder.path + "/cases.csv";
  std::ofstream(path) << "day,cases\n";
  CHECK_THROWS_WITH_AS(coins().run_to_file(path), doctest::Contains("holds a table"), InputError);
  CHECK(std::filesystem::file_size(path) == 10);
  coins().run_to_file(path, {.force = true});
  CHECK(read_results(path).replicates > 0);
}

TEST_CASE("A simulation keeps its fresh seed, and its file holds what its observer saw") {
  const ScratchFolder folder;
  const Simulation simulation = coins();
  CHECK(simulation.states() == std::vector<std::string>{"in", "\"out\""});
  simulation.run_to_file(folder.path + "/out.h5");
  const Results results = read_results(folder.path + "/out.h5");
  CHECK(results.counts.read<std::uint64_t>()[2] == left_in(simulation));
  CHECK(left_in(Simulation::from_toml(results.scenario)) == left_in(simulation));
}

TEST_CASE("A copy is changed apart from its original, and a fault names its key") {
  const Simulation original = coins();
  CHECK(left_in(Simulation(original).set("model.transitions.0.probability", 1.0)) == 0);
  CHECK(left_in(original) > 0);
  CHECK_THROWS_WITH_AS(left_in(coins().set("run.steps", -1)), doctest::Contains("run.steps"), InputError);
}

TEST_CASE("Registered words decide the agents, and each block has a seed of its own") {
  static std::vector<std::uint64_t> seeds;
  register_words("every-fourth", [](std::uint64_t seed) {
    seeds.push_back(seed);
    return [](std::span<std::uint32_t> words) {
      for (std::size_t i = 0; i < words.size(); ++i) words[i] = i % 4 == 0 ? 0 : UINT32_MAX;
    };
  });
  CHECK(left_in(coins().set("run.rng", "every-fourth")) == 3750);
  REQUIRE(seeds.size() == 2);
  CHECK(seeds[0] != seeds[1]);
  for (const char* name : {"every-fourth", "philox4x32", "exact", "a:b", ""}) {
    CHECK_THROWS_AS(register_generator<std::mt19937>(name), InputError);
  }
}

TEST_CASE("A simulation predicts the effect of a shared input, and sizes its comparisons") {
  const Simulation decay = Simulation::from_file("scenarios/study/closed-form.toml").set("population.size", 1000);
  const Prediction prediction = decay.predict("ap", {.agents = 10'000, .pairs = 4000, .outcomes = {"final:S"}});
  CHECK(prediction.outcomes.at(0).variance_ratio.value ==
        doctest::Approx(12.93).epsilon(0.15));  // four standard errors
  CHECK(text_of(prediction).find("safe up to about") != std::string::npos);
  CHECK_THROWS_AS(decay.predict("pcg32"), InputError);
  const Comparison sized = decay.compare({"pcg32"}, {.auto_replicates = true, .max_replicates = 70});
  CHECK(sized.record.replicates == 70);
}

TEST_CASE("A simulation takes durations and branches, and an observer sees true times") {
  Simulation stays({"in", "this way", "that way"},
                   {{.from = "in", .duration = {{.mean = 2.5}}, .branches = {{"this way", 0}, {"that way", 1}}}});
  stays.set("population.kind", "well-mixed").set("population.size", 2).set("output.first_entry", true);
  stays.set("run.time", "continuous").set("run.until", 3);
  struct Entries final : Observer {
    explicit Entries(std::vector<double>& place) : times(place) {}
    void record(const Row& /*row*/) override {}
    void record_entry_times(std::span<const double> all) override { times.assign(all.begin(), all.end()); }
    std::vector<double>& times;
  };
  std::vector<double> times;
  stays.run([&](std::uint32_t /*replicate*/) { return std::make_unique<Entries>(times); });
  REQUIRE(times.size() == 6);
  CHECK(std::isnan(times[1]));
  CHECK(times[2] == 2.5);

  Simulation skewed({"in", "out"}, {{.from = "in", .to = "out", .duration = {{4, -1, "gamma"}}}});
  skewed.set("population.kind", "well-mixed").set("population.size", 2).set("run.steps", 1);
  CHECK_THROWS_WITH_AS(skewed.states(), doctest::Contains("sd is -1"), InputError);
}

}  // namespace stochata
