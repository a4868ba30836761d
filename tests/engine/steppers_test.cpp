#include <map>

#include <stochata/engine/dense/screening.hpp>
#include <stochata/engine/stepper.hpp>
#include <stochata/io/sources/registry.hpp>

#include "engine/random_experiment.hpp"
#include "engine/record.hpp"
#include "support/simd_targets.hpp"

namespace stochata {
namespace {

/// Every source with its defaults, and `ap` with each option. Philox comes up most, as it does in use.
std::string some_source(RandomExperiment& random) {
  std::vector<std::string> sources = source_names();
  sources.insert(sources.end(), {"ap:reconfigure=1", "ap:reconfigure=4,share=100", "ap:tables=shared,share=1",
                                 "ap:rounding=nearest", "ap:symbols=2,share=5000", "lfsr32:shifts=7"});
  return random.below(3) == 0 ? "philox4x32" : sources[random.below(sources.size())];
}

/// The totals that the engine keeps as it goes must be those of the agents' states.
void check_totals(const Experiment& experiment, const Record& record) {
  const std::size_t agents = experiment.population->agents, states = experiment.automaton.states.size();
  const auto& groups = experiment.recording.groups;
  const std::vector<Flow> flows = flows_of(experiment);
  Record expected{.counts = std::vector<std::uint64_t>(experiment.rows() * states)};
  expected.group_counts.resize(groups ? expected.counts.size() * groups->parts : 0);
  std::vector<std::uint64_t> by_flows(record.counts.data(), record.counts.data() + states);
  for (std::size_t row = 0; row < experiment.rows(); ++row) {
    for (Agent agent = 0; agent < agents; ++agent) {
      const State state = record.agents[row * agents + agent];
      ++expected.counts[row * states + state];
      if (groups) ++expected.group_counts[(row * groups->parts + groups->part_of(agent)) * states + state];
    }
    for (std::size_t state = 0; state < states && row > 0; ++state)
      by_flows.push_back(by_flows[(row - 1) * states + state]);
    for (std::size_t column = 0; column < flows.size(); ++column) {
      by_flows[row * states + flows[column].from] -= record.flows[row * flows.size() + column];
      by_flows[row * states + flows[column].to] += record.flows[row * flows.size() + column];
    }
  }
  CHECK(record.counts == expected.counts);
  CHECK(record.counts == by_flows);
  CHECK(record.group_counts == expected.group_counts);
}

/// Takes `quota` experiments for each of the four ways of screening.
void check_against_reference(std::uint32_t first, std::uint32_t quota, Agent least_agents, Agent most_agents,
                             std::uint32_t replicates) {
  std::map<Screening::Method, std::uint32_t> taken;
  for (std::uint32_t number = first, left = 4 * quota; left > 0; ++number) {
    RandomExperiment random(number);
    const Experiment experiment = random.make(least_agents, most_agents);
    if (taken[Screening(Plan(experiment)).method]++ >= quota) continue;
    --left;
    std::string name = some_source(random);
    // Tables for hundreds of states take longer to draw than all the other cases do to run.
    if (name.starts_with("ap") && experiment.automaton.states.size() * most_agents > 400'000) name = "philox4x32";
    INFO("experiment ", number, " with ", name);
    const auto source = make_source(name);

    const auto expected = record(experiment, *source, {.replicates = replicates, .threads = 1, .stepper = "reference"});
    check_totals(experiment, expected[0]);
    for (const StepperKind& kind : stepper_kinds()) {
      if (kind.name == "reference" || first_unhandled(experiment, kind.handles)) continue;
      unsigned turn = left;  // so that every target meets every number of threads
      on_every_simd_target([&] {
        const unsigned threads = 1 + turn++ % 3;
        INFO(kind.name, " on ", threads, " threads");
        REQUIRE(record(experiment, *source,
                       {.replicates = replicates, .threads = threads, .stepper = std::string(kind.name)}) == expected);
      });
    }
  }
}

}  // namespace

TEST_CASE("Every stepper equals the reference stepper on small populations") {
  check_against_reference(0, 70, 1, 600, 3);
}

TEST_CASE("Every stepper equals the reference stepper across blocks") {
  check_against_reference(1000, 10, 4000, 10'000, 1);
}

TEST_CASE("Every stepper equals the reference stepper when threads share a replicate") {
  check_against_reference(2000, 3, 66'000, 100'000, 1);
}

}  // namespace stochata
