#include <map>

#include <stochata/engine/dense/screening.hpp>
#include <stochata/engine/stepper.hpp>
#include <stochata/io/sources/registry.hpp>

#include "engine/random_additions.hpp"
#include "engine/random_experiment.hpp"
#include "engine/record.hpp"
#include "support/simd_targets.hpp"

namespace stochata {
namespace {

/// Every source with its defaults, and `ap` with each option. Philox comes up most, as it does in use.
std::string some_source(RandomExperiment& random) {
  std::vector<std::string> sources = source_names();
  sources.insert(sources.end(),
                 {"ap:reconfigure=1", "ap:reconfigure=4,share=100", "ap:tables=shared,share=1", "ap:rounding=nearest",
                  "ap:symbols=2,share=5000", "ap:hidden=2,reconfigure=9,share=70", "ap:reuse=2", "lfsr32:shifts=7"});
  return random.below(3) == 0 ? "philox4x32" : sources[random.below(sources.size())];
}

/// The totals that the engine keeps as it goes must be those of the agents' states.
void check_totals(const Experiment& experiment, const Record& record) {
  const std::size_t agents = experiment.population->slots(), states = experiment.automaton.states.size();
  // Where agents are born or move, their groups are not on record, and only the sum over those is known.
  const bool groups_are_known = experiment.recording.groups && !Plan(experiment).changes(*experiment.recording.groups);
  const Partition* const groups = groups_are_known ? &*experiment.recording.groups : nullptr;
  const std::vector<Flow> flows = flows_of(experiment);
  Record expected{.counts = std::vector<std::uint64_t>(experiment.rows() * states)};
  expected.group_counts.resize(groups ? expected.counts.size() * groups->parts : 0);
  std::vector<std::uint64_t> by_flows(record.counts.data(), record.counts.data() + states);
  for (std::size_t row = 0; row < experiment.rows(); ++row) {
    for (Agent agent = 0; agent < agents; ++agent) {
      const State state = record.agents[row * agents + agent];
      if (state == outside) continue;
      ++expected.counts[row * states + state];
      if (groups) ++expected.group_counts[(row * groups->parts + groups->part_of(agent)) * states + state];
    }
    for (std::size_t state = 0; state < states && row > 0; ++state)
      by_flows.push_back(by_flows[(row - 1) * states + state]);
    for (std::size_t column = 0; column < flows.size(); ++column) {
      const std::uint64_t moves = record.flows[row * flows.size() + column];
      if (flows[column].from != outside) by_flows[row * states + flows[column].from] -= moves;
      if (flows[column].to != outside) by_flows[row * states + flows[column].to] += moves;
    }
  }
  CHECK(record.counts == expected.counts);
  CHECK(record.counts == by_flows);
  if (groups_are_known) CHECK(record.group_counts == expected.group_counts);
  if (!experiment.recording.groups) return;
  std::vector<std::uint64_t> over_groups(record.counts.size());
  for (std::size_t i = 0; i < record.group_counts.size(); ++i) {
    over_groups[i / states / experiment.recording.groups->parts * states + i % states] += record.group_counts[i];
  }
  CHECK(record.counts == over_groups);
}

struct Cases {
  std::uint32_t first = 0;
  std::uint32_t quota = 0;  ///< of experiments for each of the ways of screening, and several times as many for sums
  Agent least_agents = 1, most_agents = 0;
  std::uint32_t replicates = 1;
  bool sparse = false;
  bool long_stays = false;  ///< only experiments with durations, in steps so fine that those span many
  bool additions = false;
};

void check_against_reference(const Cases& cases) {
  std::map<Screening::Method, std::uint32_t> taken;
  for (std::uint32_t number = cases.first, left = (cases.additions ? 7 : 5) * cases.quota; left > 0; ++number) {
    RandomExperiment random(number);
    Experiment experiment = random.make(cases.least_agents, cases.most_agents);
    if (cases.sparse) experiment = random.make_sparse();
    if (cases.additions) experiment = RandomAdditions(number).added_to(experiment);
    if (cases.long_stays && !has_feature(experiment, Feature::durations)) continue;
    if (cases.long_stays) experiment.dt = 0.05, experiment.steps = 120;
    const Plan plan(experiment);
    const Screening::Method method = Screening(plan).method;
    // The reference stepper is too slow over a large population with hundreds of states or transitions.
    const bool slow = experiment.automaton.states.size() > 40 || experiment.automaton.transitions.size() > 60;
    if (slow && cases.least_agents > 20'000) continue;
    const std::uint32_t shares = method != Screening::Method::sums ? 1 : cases.additions ? 4 : 2;
    if (taken[method]++ >= shares * cases.quota) continue;
    --left;
    std::string name = some_source(random);
    // Tables for hundreds of states take longer to draw than all the other cases do to run.
    const std::size_t tables = experiment.automaton.states.size() * cases.most_agents * cases.replicates;
    if (name.starts_with("ap") && tables > 400'000) name = "philox4x32";
    INFO("experiment ", number, " with ", name);
    const auto source = make_source(name);

    // As a shard's would, the replicates may start past 0.
    EnsembleOptions options{
        .replicates = cases.replicates, .first_replicate = number % 3 * 7, .threads = 2, .stepper = "reference"};
    const auto expected = record(experiment, *source, options);
    check_totals(experiment, expected[0]);
    for (const StepperKind& kind : stepper_kinds()) {
      if (kind.name == "reference" || first_unhandled(experiment, kind.handles)) continue;
      options.stepper = kind.name;
      unsigned turn = left;  // so that every target meets every number of threads, and of lanes
      on_every_simd_target([&] {
        options.threads = 1 + turn % 3;
        options.most_lanes = turn++ % 4 == 0 ? 5 : UINT_MAX;
        INFO(kind.name, " on ", options.threads, " threads, with at most ", options.most_lanes, " lanes");
        REQUIRE(record(experiment, *source, options) == expected);
      });
    }
  }
}

}  // namespace

TEST_CASE("Every stepper equals the reference stepper on small populations") {
  check_against_reference({.first = 0, .quota = 50, .most_agents = 600, .replicates = 3});
}

TEST_CASE("Every stepper equals the reference stepper when replicates fill the lanes and some are left over") {
  check_against_reference({.first = 3000, .quota = 12, .most_agents = 300, .replicates = 37});
}

TEST_CASE("Every stepper equals the reference stepper on outbreaks that start small") {
  check_against_reference({.first = 4000, .quota = 15, .most_agents = 1500, .replicates = 4, .sparse = true});
}

TEST_CASE("Every stepper equals the reference stepper on stays of many steps") {
  check_against_reference({.first = 10'000, .quota = 8, .least_agents = 200, .most_agents = 500, .long_stays = true});
}

TEST_CASE("Every stepper equals the reference stepper when agents are born, die, move, trace and respond") {
  check_against_reference({.first = 20'000, .quota = 40, .most_agents = 250, .replicates = 3, .additions = true});
  check_against_reference({.first = 30'000, .quota = 4, .most_agents = 100, .replicates = 37, .additions = true});
  check_against_reference(
      {.first = 40'000, .quota = 8, .most_agents = 1500, .replicates = 3, .sparse = true, .additions = true});
  check_against_reference(
      {.first = 50'000, .quota = 4, .least_agents = 3000, .most_agents = 9000, .replicates = 2, .additions = true});
}

TEST_CASE("Flows account for every change of the counts in continuous time") {
  const auto source = make_source("philox4x32");
  for (std::uint32_t number = 0; number < 150; ++number) {
    INFO("experiment ", number);
    const Experiment experiment = RandomAdditions(number).added_to(RandomExperiment(number).make_continuous(100));
    check_totals(experiment, record(experiment, *source, {})[0]);
  }
}

TEST_CASE("Every stepper equals the reference stepper across blocks") {
  check_against_reference({.first = 1000, .quota = 6, .least_agents = 4000, .most_agents = 12'000, .replicates = 2});
}

TEST_CASE("Every stepper equals the reference stepper when threads share a replicate or a pass of the lanes") {
  check_against_reference({.first = 2000, .quota = 2, .least_agents = 66'000, .most_agents = 100'000});
  check_against_reference({.first = 2500, .quota = 1, .least_agents = 33'000, .most_agents = 36'000, .replicates = 4});
}

}  // namespace stochata
