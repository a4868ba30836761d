// Three readings of the definition of a step must agree on every feature of an experiment: the exact law, trajectories
// drawn from the exact chain, and the engine. Cases on paper are in tests/cli/test_exact.py.
#include <doctest/doctest.h>

#include <cmath>
#include <map>

#include <stochata/analysis/exact/exact_law.hpp>
#include <stochata/analysis/exact/threshold.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/io/sources/registry.hpp>

namespace stochata {
namespace {

constexpr std::uint32_t sample_size = 6000;
constexpr State S = 0, I = 1, R = 2;
const Quantity beta = {.parameter = 0};

void populate(Experiment& experiment, Agent agents, std::vector<Layer> layers) {
  experiment.population = std::make_shared<Population>(Population{.agents = agents, .layers = std::move(layers)});
}

Experiment sirs(Agent agents) {
  Experiment experiment{
      .automaton = {.states = {"S", "I", "R"},
                    .transitions = {{.name = "infection", .from = S, .to = I, .by = {I}, .value = beta},
                                    {.name = "recovery", .from = I, .to = R, .measure = Measure::rate, .value = {0.4}},
                                    {.name = "waning", .from = R, .to = S, .value = {0.1}}}},
      .parameters = {{.name = "beta", .value = 0.35}},
      .initial = {.placements = {{.state = I, .count = 2}}},
      .steps = 8,
      .dt = 0.5,
      .seed = 1,
      .setup_seed = 1,
      .recording = {.every = 3}};
  populate(experiment, agents, {{.contacts = Mixing{}}});
  return experiment;
}

Network weighted_arcs() {
  return {.offsets = {0, 1, 3, 4, 6, 6},
          .contacts = {2, 0, 4, 1, 2, 0},
          .weights = {1, 2, 0.25, 0.5, 3, 1},
          .directed = true};
}

TemporalNetwork looping_contacts() {
  return {.period = 3,
          .loop = true,
          .frames = {0, 2},
          .offsets = {0, 2, 4},
          .contacts = {{0, 1, 2}, {1, 0, 2}, {3, 4, 1}, {4, 3, 1}}};
}

std::map<std::string, Experiment> featured_experiments() {
  std::map<std::string, Experiment> all;
  const auto add = [&](const std::string& name, Agent agents) -> Experiment& { return all[name] = sirs(agents); };
  const Partition halves{.parts = 2, .ends = {3, 8}};
  const Subset second_half{std::make_shared<Partition>(halves), {false, true}};

  add("well-mixed", 30);
  Experiment& staged = add("stages, with a second way out and infectious R", 9);
  staged.automaton.transitions[1].stages = 3;
  staged.automaton.transitions[0].by = {I, R};
  staged.automaton.infectiousness = {1, 1, 0.5};
  staged.automaton.transitions.push_back({.name = "boost", .from = I, .to = S, .by = {I}, .value = {0.3}});

  Experiment& grouped = add("groups, with a start in one of them", 8);
  populate(grouped, 8, {{.contacts = Mixing{halves, {2, 0.5, 1.5, 0.25}}}});
  grouped.initial.placements = {{.state = I, .count = 2}, {.state = R, .count = 2, .among = second_half}};

  Experiment& kinds = add("kinds", 8);
  kinds.traits = {.kinds = {.parts = 2, .member = {0, 1, 0, 1, 1, 0, 1, 1}},
                  .susceptibility = {2, 0.7},
                  .infectiousness = {0.5, 3}};
  kinds.automaton.transitions[1].value_by_kind = {{0.2}, {0.9}};

  Experiment& layers = add("layers of arcs, temporal contacts and mixing", 5);
  populate(layers, 5,
           {{.contacts = weighted_arcs()},
            {.contacts = looping_contacts(), .weight = {0.5}},
            {.contacts = Mixing{}, .weight = beta}});
  layers.initial.placements = {{.state = I, .agents = {4}, .count = 1}};

  Experiment& fixed = add("a fixed start on a lattice", 6);
  populate(fixed, 6, {{.contacts = Lattice{.width = 3, .height = 2, .neighbours = 8, .periodic = false}}});
  fixed.initial.fixed = true;

  Experiment& timed = add("a schedule and interventions", 8);
  timed.parameters[0].schedule = {{1, 0.5}, {3, 0.1}};
  timed.parameters[0].interpolate = true;
  timed.interventions = {
      {.at = 2, .until = 3, .set = {{0, 0.9}}},
      {.at = 1.5, .move = Move{.name = "vaccine", .from = S, .to = R, .fraction = 0.5}},
      {.at = 0.5, .move = Move{.name = "import", .from = S, .to = I, .count = 1, .among = second_half}, .every = 2.5}};

  Experiment& recurring = add("moves that recur within a step, or between steps", 8);
  recurring.interventions = {
      {.move = Move{.name = "vaccine", .from = S, .to = R, .fraction = 0.02}, .every = 0.2},
      {.at = 0.2, .duration = 3, .move = Move{.name = "cure", .from = I, .to = S, .fraction = 0.1}, .every = 0.75}};

  Experiment& idling = add("a transition that stays put in a state with stages", 5);
  idling.automaton.transitions[1].stages = 2;
  idling.automaton.transitions.push_back({.name = "idle", .from = I, .to = I, .value = {0.4}});

  Experiment& apart = add("independent kinds with a random start", 400);
  apart.automaton.transitions[0].by.clear();
  apart.traits.kinds = {.parts = 2, .ends = {150, 400}};
  apart.automaton.transitions[1].value_by_kind = {{0.1}, {3}};
  apart.initial.placements[0].count = 200;
  return all;
}

/// Whether every count's distribution function is within the bound of Dvoretzky, Kiefer and Wolfowitz. Over all counts
/// and rows, a right sample breaks it once in 10,000 seeds at most.
bool follows(const Trajectories& runs, const ExactLaw& law) {
  const double bound = std::sqrt(std::log(2e4 * runs.rows * runs.states) / (2 * sample_size));
  for (std::size_t row = 0; row < runs.rows; ++row) {
    for (std::size_t state = 0; state < runs.states; ++state) {
      std::map<std::uint32_t, double> shares;
      for (std::size_t r = 0; r < sample_size; ++r) shares[runs.count(r, row, state)] += 1.0 / sample_size;
      const CountLaw count = law.count_law(row, state);
      double sum = 0;
      for (const auto& [value, share] : shares) {
        sum += share;
        if (count.probability(value) == 0 || std::abs(sum - count.at_most(value)) > bound) return false;
      }
    }
  }
  return true;
}

/// The greatest difference between the two ensembles' mean flows, in standard errors.
double flow_gap(const Trajectories& a, const Trajectories& b) {
  double greatest = 0;
  for (std::size_t row = 0; row < a.rows; ++row) {
    for (std::size_t column = 0; column < a.flow_columns; ++column) {
      double sum = 0, squares = 0;
      for (std::size_t r = 0; r < sample_size; ++r) {
        const double gap = static_cast<double>(a.flow(r, row, column)) - static_cast<double>(b.flow(r, row, column));
        sum += gap;
        squares += gap * gap;
      }
      if (squares > 0) greatest = std::max(greatest, std::abs(sum) / std::sqrt(squares));
    }
  }
  return greatest;
}

Trajectories by_engine(const Experiment& experiment) {
  return simulate(experiment, *make_source("philox4x32"), {.replicates = sample_size});
}

TEST_CASE("the engine and the drawn trajectories follow the exact law") {
  for (auto [name, experiment] : featured_experiments()) {
    const std::string feature = name;
    CAPTURE(feature);
    const ExactLaw law = exact_law(experiment);
    const Trajectories simulated = by_engine(experiment),
                       drawn = draw_exact_trajectories(experiment, {.replicates = sample_size});
    CHECK(follows(simulated, law));
    CHECK(follows(drawn, law));
    CHECK(flow_gap(simulated, drawn) < 5);
    const CountLaw last = law.count_law(experiment.rows() - 1, I);
    CHECK(last.mean() == doctest::Approx(law.mean[I].back()));
    CHECK(last.variance() == doctest::Approx(law.variance[I].back()));
    experiment.parameters[0].value = 0.5;
    CHECK_FALSE(follows(simulated, exact_law(experiment)));
  }
}

TEST_CASE("a trigger is refused by the law, and followed by drawn trajectories") {
  Experiment experiment = sirs(60);
  experiment.steps = 30;
  experiment.interventions = {
      {.when = Trigger{{I}, true, 6}, .release = Trigger{{I}, false, 4}, .repeat = true, .set = {{0, 0.05}}}};
  CHECK_THROWS_WITH_AS(exact_law(experiment), doctest::Contains("trigger"), InputError);
  const Trajectories simulated = by_engine(experiment);
  CHECK(flow_gap(simulated, draw_exact_trajectories(experiment, {.replicates = sample_size})) < 5);
  experiment.interventions[0].repeat = false;
  CHECK(flow_gap(simulated, draw_exact_trajectories(experiment, {.replicates = sample_size})) > 5);
}

TEST_CASE("a move by degree is refused by name") {
  Experiment experiment = sirs(5);
  experiment.interventions = {
      {.move = Move{.name = "hubs", .to = R, .count = 1, .choice = Move::Choice::highest_degree}}};
  CHECK_THROWS_WITH_AS(exact_law(experiment), doctest::Contains("hubs"), InputError);
  CHECK_THROWS_WITH_AS(mean_field(experiment), doctest::Contains("hubs"), InputError);
}

TEST_CASE("drawn trajectories depend on the replicate and the arm, and not on the threads") {
  const Experiment experiment = sirs(1000);
  const Trajectories one = draw_exact_trajectories(experiment, {.replicates = 8, .threads = 1});
  CHECK(one == draw_exact_trajectories(experiment, {.replicates = 8, .threads = 2}));
  CHECK(one != draw_exact_trajectories(experiment, {.replicates = 8, .arm = 1}));
  CHECK(one.count(5, 3, S) == draw_exact_trajectories(experiment, {.first_replicate = 5}).count(0, 3, S));
}

TEST_CASE("the reproduction number heeds traits, layers and temporal contacts") {
  Experiment experiment = sirs(2);
  const double unit = -std::log(1 - 0.35) / (1 - std::exp(-0.4 * 0.5));
  // Two agents that meet each other: the number is the geometric mean of the two directions.
  experiment.traits = {.kinds = {.parts = 2, .ends = {1, 2}}, .susceptibility = {2, 1}, .infectiousness = {1, 8}};
  CHECK(*epidemic_threshold(experiment).reproduction_number == doctest::Approx(4 * unit));

  experiment = sirs(5);
  populate(experiment, 5, {{.contacts = looping_contacts(), .weight = {3}}});
  CHECK(epidemic_threshold(experiment).eigenvalue == doctest::Approx(2));

  // Two strains: the fitter one decides.
  experiment = sirs(100);
  experiment.automaton.transitions.push_back({.name = "rival", .from = S, .to = R, .by = {R}, .value = {0.3}});
  CHECK(*epidemic_threshold(experiment).reproduction_number == doctest::Approx(-std::log(0.7) / 0.1));
}

}  // namespace
}  // namespace stochata
