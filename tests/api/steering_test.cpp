#include <doctest/doctest.h>

#include <stochata/stochata.hpp>

#include <cmath>
#include <filesystem>
#include <fstream>

#include "support/scratch_folder.hpp"

namespace stochata {
namespace {

/// Nothing happens to its ten agents until `cure` is raised.
Simulation ward() {
  return Simulation({"S", "I"}, {{.from = "I", .to = "S", .probability = 0}})
      .set_toml("population", "{ kind = 'well-mixed', size = 10 }")
      .set("parameters.cure", 0)
      .set("model.transitions.0.probability", "cure")
      .set("run.steps", 3);
}

}  // namespace

TEST_CASE("A program steps a replicate, moves its agents, sets its parameters and forks it") {
  LiveReplicate live = ward().start();
  const LiveReplicate::States states = live.states();
  CHECK(live.move(std::vector<Agent>{2, 7, 2}, "I") == 2);
  LiveReplicate untreated = live.fork();
  live.set("cure", 1);
  CHECK((states[2] == 1 && live.count("I") == 2 && live.parameters().at("cure") == 1));
  CHECK(live.step() == 1);
  CHECK((states[2] == 0 && live.time() == 1 && live.flows().begin()->second == 2));
  CHECK(untreated.step(100) == 3);
  CHECK((untreated.done() && untreated.count("I") == 2));
  CHECK_THROWS_WITH_AS(untreated.step(), doctest::Contains("has ended"), InputError);
}

TEST_CASE("A bad agent, state or value, and a view that outlives its replicate, are errors that change nothing") {
  std::optional<LiveReplicate> live = ward().start();
  const LiveReplicate::States states = live->states();
  CHECK_THROWS_WITH_AS(live->move(std::vector<Agent>{1, 10}, "I"), doctest::Contains("no agent 10"), InputError);
  CHECK_THROWS_WITH_AS(live->move(std::vector<Agent>{1}, "V"), doctest::Contains("no state \"V\""), InputError);
  CHECK_THROWS_WITH_AS(live->set("cure", 1.5), doctest::Contains("between 0 and 1"), InputError);
  CHECK_THROWS_WITH_AS(live->set({{"cure", 0.5}, {"cute", 0.5}}), doctest::Contains("did you mean cure"), InputError);
  CHECK_THROWS_AS(states[10], InputError);
  CHECK((live->count("I") == 0 && live->parameters().at("cure") == 0));

  const State* const memory = states.begin();
  live.reset();
  CHECK_THROWS_WITH_AS(states[0], doctest::Contains("outlived"), InputError);
  CHECK(memory[9] == 0);
}

TEST_CASE("A loaded simulation reads its files once, and gives the likelihood at any value") {
  const ScratchFolder folder;
  const std::string edges = folder.path + "/edges.txt", cases = folder.path + "/cases.csv";
  std::ofstream(edges) << "a b\nb c\n";
  std::ofstream(cases) << "day,ill\n1,2\n";
  Simulation loaded = ward().set_toml("population", "{ kind = 'network' }").set("population.file", edges);
  loaded.set("initial.I.count", 3).set_toml("observed", "{ state = 'I' }").set("observed.file", cases).load();
  std::filesystem::remove(edges), std::filesystem::remove(cases);
  for (const double share : {1.0, 0.4}) {
    const Likelihood found = Simulation(loaded).set("observed.reported", share).likelihood({.particles = 20});
    CHECK(found.log_likelihood == doctest::Approx(2 * std::log(3 * share) - 3 * share - std::log(2)));
    CHECK(found.weakest().effective_size == doctest::Approx(20));
  }
  const Likelihood cured = Simulation(loaded).set("parameters.cure", 1).likelihood();
  CHECK((cured.log_likelihood == -HUGE_VAL && cured.unexplained && cured.warnings.size() == 1));
}

}  // namespace stochata
