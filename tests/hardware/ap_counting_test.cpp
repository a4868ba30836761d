#include <doctest/doctest.h>

#include <cmath>

#include <stochata/engine/ensemble/trajectories.hpp>
#include <stochata/hardware/ap/sources/counting_input.hpp>
#include <stochata/hardware/ap/sources/random_input.hpp>

namespace stochata {
namespace {

constexpr double crowd = 5000, runs_made = 200;

/// The agents that are left when each leaves with probability m/256 a step, in each replicate.
Trajectories survivors(std::string_view specification, double m, std::uint32_t steps) {
  const Experiment experiment{
      .automaton = {.states = {"A", "B"}, .transitions = {{.name = "leave", .to = 1, .value = {m / 256}}}},
      .population = std::make_shared<Population>(Population{.agents = 5000, .layers = {{.contacts = Mixing{}}}}),
      .steps = steps,
      .seed = 1,
      .recording = {.every = steps}};
  SourceOptions options(specification);
  const auto source = options.name() == "ap" ? make_ap_source(options) : make_ap_counting_source(options);
  return simulate(experiment, *source, {.replicates = 200});
}

/// Whether the mean and the variance are within four standard errors of a binomial's.
bool is_binomial(const Trajectories& runs, double survival) {
  const double mean = crowd * survival, variance = mean * (1 - survival);
  double sum = 0, squares = 0;
  for (std::size_t r = 0; r < runs.replicates; ++r) {
    sum += runs.count(r, 1, 0) - mean;
    squares += std::pow(runs.count(r, 1, 0) - mean, 2);
  }
  return std::abs(sum) < 4 * std::sqrt(runs_made * variance) &&
         std::abs(squares / variance - runs_made) < 4 * std::sqrt(2 * runs_made);
}

TEST_CASE("a counting input with independent tables gives independent agents, and a random input does not") {
  const double survival = std::pow(1 - 8.0 / 256, 32);
  CHECK(is_binomial(survivors("ap-counting", 8, 32), survival));
  CHECK_FALSE(is_binomial(survivors("ap", 8, 32), survival));
}

TEST_CASE("a counting input samples a permutation without replacement") {
  double survival = 1;
  for (int step = 0; step < 32; ++step) survival *= 1 - 8.0 / (256 - step);
  const Trajectories runs = survivors("ap-counting:tables=random", 8, 32);
  CHECK(is_binomial(runs, survival));
  CHECK_FALSE(is_binomial(runs, std::pow(1 - 8.0 / 256, 32)));
}

TEST_CASE("a counting input needs fresh tables after 256 steps") {
  const double stay = 1 - 0.5 / 256;
  CHECK(is_binomial(survivors("ap-counting", 0.5, 300), std::pow(stay, 300)));
  CHECK(is_binomial(survivors("ap-counting:reconfigure=1000", 0.5, 300), std::pow(stay, 256)));
}

}  // namespace
}  // namespace stochata
