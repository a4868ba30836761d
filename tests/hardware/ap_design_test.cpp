#include <doctest/doctest.h>

#include <cmath>

#include <stochata/base/input_error.hpp>
#include <stochata/engine/ensemble/trajectories.hpp>
#include <stochata/hardware/ap/circuit/chain.hpp>
#include <stochata/hardware/ap/circuit/contagion.hpp>
#include <stochata/hardware/ap/circuit/placement.hpp>
#include <stochata/hardware/ap/circuit/simulator.hpp>
#include <stochata/io/sources/registry.hpp>

#include "hardware/small_experiments.hpp"

namespace stochata::ap {
namespace {

/// Exceeded by chance once in 150,000 comparisons.
constexpr double most_sigmas = 4.5;

SetupRandom random_stream(std::uint32_t index) { return {1, Purpose::ap_design, index}; }

/// The ids that report in each cycle, with a bar after each cycle.
std::string trace(const Design& design, std::string_view input) {
  Simulator simulator(design);
  std::string text;
  for (const char symbol : input) {
    for (const ElementIndex element : simulator.step(symbol)) text += design.elements[element].id;
    text += '|';
  }
  return text;
}

TEST_CASE("symbol classes are read as regular expressions write them") {
  CHECK(parse_symbol_class("*").all());
  CHECK(parse_symbol_class(R"([\x00-\x7f])").count() == 128);
  CHECK(to_text(parse_symbol_class("[a-cx]")) == R"([\x61-\x63\x78])");
  CHECK(to_text(parse_symbol_class(R"([^\x01-\xFE])")) == R"([\x00\xff])");
  CHECK(to_text(parse_symbol_class(R"([\d\n\]-])")) == R"([\x0a\x2d\x30-\x39\x5d])");
  CHECK(parse_symbol_class(".") == parse_symbol_class(R"([^\n])"));
  for (const char* bad : {"", "[]", "[a", "a]", "[z-a]", R"([\x1])", R"(\xg0)", R"([a\])", R"(\q)", "é", "{1:2}"}) {
    CHECK_THROWS_AS(parse_symbol_class(bad), InputError);
  }
  SetupRandom random = random_stream(0);
  for (unsigned size = 0; size <= alphabet; ++size) {
    const SymbolClass symbols = deal_symbols({&size, 1}, random)[0];
    CHECK(symbols.count() == size);
    CHECK(parse_symbol_class(to_text(symbols)) == symbols);
  }
}

TEST_CASE("starts, wires and gates act in the right cycles") {
  const auto ste = [](const char* id, const char* symbols, Start start, std::vector<ElementIndex> outputs) {
    return Element{id, Kind::ste, parse_symbol_class(symbols), start, "", std::move(outputs)};
  };
  const Element second = ste("b", "b", Start::never, {});
  CHECK(trace({.elements = {ste("a", "a", Start::all_input, {1}), second}}, "babab") == "|a|b|a|b|");
  CHECK(trace({.elements = {ste("a", "a", Start::start_of_data, {1}), second}}, "abab") == "a|b|||");

  // The inverter is listed before the gate that feeds it, and enables an STE for the next cycle.
  const Design gates = {.elements = {ste("x", "[13]", Start::all_input, {3, 4, 5}),
                                     ste("y", "[23]", Start::all_input, {3, 4, 5}),
                                     {.id = "I", .kind = Kind::inverter, .report = "", .outputs = {6}},
                                     {.id = "A", .kind = Kind::and_gate, .report = "", .outputs = {2}},
                                     {.id = "O", .kind = Kind::or_gate, .report = ""},
                                     {.id = "N", .kind = Kind::nor_gate, .report = ""},
                                     ste("z", "*", Start::never, {})}};
  CHECK(trace(gates, "01230") == "IN|xIOz|yIOz|xyAOz|IN|");

  Design loop = gates;
  loop.wire(2, 3);
  CHECK_THROWS_WITH_AS(gate_order(loop), doctest::Contains("loop"), InputError);
}

TEST_CASE("rows are rounded to 256 symbols, and the error is reported") {
  Rounding coin;
  CHECK(coin.apportion(std::vector{0.9, 0.1}) == std::vector<unsigned>{230, 26});
  CHECK(coin.worst_error == doctest::Approx(0.4 / 256));
  Rounding thirds;
  CHECK(thirds.apportion(std::vector{1 / 3.0, 0.0, 1 / 3.0, 1 / 3.0}) == std::vector<unsigned>{86, 0, 85, 85});
  CHECK(thirds.lost == 0);
  Rounding rare;
  CHECK(rare.apportion(std::vector{0.999, 0.001}) == std::vector<unsigned>{256, 0});
  CHECK(rare.lost == 1);
}

/// How far, in standard errors, the worst frequency of a move lies from the matrix.
double worst_sigmas(const std::vector<int>& reports, std::size_t lag, const StochasticMatrix& matrix) {
  double moves[3][3] = {}, worst = 0;
  for (std::size_t t = lag; t < reports.size(); ++t) moves[reports[t - lag]][reports[t]] += 1;
  for (std::size_t from = 0; from < 3; ++from) {
    const double visits = moves[from][0] + moves[from][1] + moves[from][2];
    for (std::size_t to = 0; to < 3; ++to) {
      const double p = matrix.rows[from][to], gap = std::abs(moves[from][to] - visits * p);
      if (gap > 0) worst = std::max(worst, gap / std::sqrt(visits * p * (1 - p)));
    }
  }
  return worst;
}

TEST_CASE("each form of Algorithm 1 moves as its matrix says") {
  const StochasticMatrix matrix = {{"a", "b", "c"}, {{0.75, 0.25, 0}, {0.125, 0.5, 0.375}, {0.5, 0.0625, 0.4375}}};
  constexpr std::size_t cycles = 60'000;
  unsigned hidden = 1;
  SUBCASE("alone") {}
  SUBCASE("with a hidden chain") { hidden = 4; }
  const auto reports_of = [&](Form form) {
    SetupRandom random = random_stream(1);
    Simulator simulator(chain_design(round_chain(matrix), {form, hidden}, std::vector<State>{1}, random));
    std::vector<int> states;
    for (std::size_t cycle = 0; cycle < cycles; ++cycle) {
      for (const ElementIndex node : simulator.step(random.word())) {
        states.push_back(std::stoi(*simulator.design().elements[node].report));
      }
    }
    return states;
  };
  const auto two_cycle = reports_of(Form::two_cycle), every_cycle = reports_of(Form::every_cycle);
  const auto gated = reports_of(Form::gated);
  CHECK(two_cycle.size() == cycles / 2);
  CHECK(two_cycle.front() == 1);
  CHECK(every_cycle.size() == cycles);
  CHECK(gated.size() == cycles);
  CHECK(worst_sigmas(two_cycle, 1, matrix) < most_sigmas);
  CHECK(worst_sigmas(gated, 1, matrix) < most_sigmas);
  CHECK(worst_sigmas(every_cycle, 2, matrix) < most_sigmas);
  CHECK(worst_sigmas(every_cycle, 1, matrix) > most_sigmas);  // two walks, not one
}

TEST_CASE("in a circuit with k hidden states, a symbol that comes again finds one chain in k as it left it") {
  // A fair coin, tossed with the same symbol at the second cycle and the fourth. Of the chains that showed one face
  // before both, those that meet the same table repeat their toss, and the others do so half of the time.
  const RoundedChain coin = round_chain({{"a", "b"}, {{0.5, 0.5}, {0.5, 0.5}}});
  constexpr std::size_t chains = 6000;
  for (const unsigned hidden : {1, 2, 4}) {
    SetupRandom random = random_stream(4);
    Simulator simulator(chain_design(coin, {Form::gated, hidden}, std::vector<State>(chains), random));
    std::vector<std::vector<ElementIndex>> reports;
    for (const char symbol : std::string("pxqx")) {
      const auto cycle = simulator.step(symbol);
      REQUIRE(cycle.size() == chains);
      reports.emplace_back(cycle.begin(), cycle.end());
    }
    const auto face = [&](int cycle, std::size_t chain) {
      return simulator.design().elements[reports[cycle][chain]].report;
    };
    double alike = 0, repeated = 0;
    for (std::size_t chain = 0; chain < chains; ++chain) {
      if (face(0, chain) != face(2, chain)) continue;
      ++alike;
      repeated += face(1, chain) == face(3, chain) ? 1 : 0;
    }
    const double chance = 0.5 + 0.5 / hidden;
    CHECK(std::abs(repeated - alike * chance) <= most_sigmas * std::sqrt(alike * chance * (1 - chance)));
  }
}

TEST_CASE("the gated form leaves out states that cannot be entered") {
  const StochasticMatrix matrix = {{"first", "unreached", "last"}, {{0, 0, 1}, {1, 0, 0}, {0, 0, 1}}};
  SetupRandom random = random_stream(2);
  CHECK(trace(chain_design(round_chain(matrix), {Form::gated}, std::vector<State>{0}, random), "xy") ==
        "c0_s2_last|c0_s2_last|");
}

TEST_CASE("a scenario's matrix takes probabilities literally and lets rates compete in the rest") {
  Experiment experiment{
      .automaton = {.states = {"a", "b", "c"}}, .population = std::make_shared<Population>(), .dt = 0.5};
  experiment.automaton.transitions = {{.from = 0, .to = 1, .value = {0.2}},
                                      {.from = 0, .to = 1, .measure = Measure::rate, .value = {1}},
                                      {.from = 0, .to = 2, .measure = Measure::rate, .value = {3}}};
  const auto rows = matrix_of(experiment).rows;
  CHECK(rows[0][0] == doctest::Approx(0.8 * std::exp(-2)));
  CHECK(rows[0][1] == doctest::Approx(0.2 + 0.2 * (1 - std::exp(-2))));
  CHECK(rows[0][2] == doctest::Approx(0.6 * (1 - std::exp(-2))));
  CHECK(rows[2] == std::vector<double>{0, 0, 1});
  CHECK_THROWS_AS(matrix_of(sis_on_grid(2, 2, 0.5, 0.5, 1)), InputError);
}

/// Also moves the hidden states.
std::vector<State> step_directly(const Contagion& contagion, const ContagionTables& tables,
                                 const std::vector<State>& states, std::vector<std::size_t>& hidden,
                                 std::uint8_t symbol) {
  std::vector<State> next = states;
  for (std::size_t agent = 0; agent < states.size(); ++agent) {
    if (states[agent] == 1 && tables.recovery[agent * tables.hidden + hidden[agent]][symbol]) next[agent] = 0;
  }
  for (std::size_t i = 0; i < contagion.contacts.size(); ++i) {
    const auto& [source, target, symbols] = contagion.contacts[i];
    const bool transmits = tables.transmission[i * tables.hidden + hidden[source]][symbol];
    if (states[source] == 1 && states[target] == 0 && transmits) next[target] = 1;
  }
  for (std::size_t agent = 0; agent < states.size(); ++agent) {
    const auto& row = tables.chains[agent][hidden[agent]];
    hidden[agent] =
        std::ranges::find_if(row, [&](const SymbolClass& symbols) { return symbols[symbol]; }) - row.begin();
  }
  return next;
}

std::vector<State> step_elements(Simulator& simulator, std::size_t agents, std::uint8_t symbol) {
  std::vector<State> states(agents);
  for (const ElementIndex gate : simulator.step(symbol))
    states[std::stoi(*simulator.design().elements[gate].report)] = 1;
  return states;
}

TEST_CASE("interacting agents equal a direct evaluation of their tables, bit for bit") {
  std::uint64_t changes = 0;
  for (std::uint32_t trial = 0; trial < 60; ++trial) {
    SetupRandom random = random_stream(trial);
    const Agent agents = 2 + random.below(30);
    Network network{.offsets = {0}, .directed = true};
    for (Agent target = 0; target < agents; ++target) {
      for (Agent source = 0; source < agents; ++source) {
        if (source == target || random.below(4) != 0) continue;
        network.contacts.push_back(source);
        network.weights.push_back(2 * random.uniform());
      }
      network.offsets.push_back(network.contacts.size());
    }
    const double recovery = trial % 3 == 0 ? 0 : random.uniform() / 2;
    const Contagion contagion = contagion_of(sis_on({.contacts = network}, agents, 0.2, recovery, 1), 1000);
    const ContagionTables tables = draw_tables(contagion, random, 1 + trial % 4);
    std::vector<std::size_t> hidden(agents);
    std::vector<State> states(agents);
    for (State& state : states) state = random.below(3) == 0;

    Simulator simulator(contagion_design(contagion, tables, states));
    for (int step = 0; step < 200; ++step) {
      const std::uint8_t symbol = random.word();
      const auto next = step_directly(contagion, tables, states, hidden, symbol);
      REQUIRE(step_elements(simulator, agents, symbol) == next);
      changes += next != states;
      states = next;
    }
  }
  CHECK(changes > 3000);
}

TEST_CASE("with fresh tables each step, interacting agents have the engine's distribution") {
  constexpr std::uint32_t replicates = 2500, steps = 5, agents = 6;
  const std::vector<State> initial = {1, 0, 0, 0, 0, 0};

  // The worst gap between the two distributions of the number infected, over all steps and counts.
  const auto sigmas = [&](const Experiment& experiment, bool fresh_tables) {
    const Trajectories engine =
        simulate(experiment, *make_source("philox4x32"), {.replicates = replicates, .threads = 1});
    const Contagion contagion = contagion_of(experiment, 1000);
    double at_most[2][steps][agents] = {}, worst = 0;
    for (std::uint32_t replicate = 0; replicate < replicates; ++replicate) {
      SetupRandom random = random_stream(replicate);
      const auto fresh = [&] { return contagion_design(contagion, draw_tables(contagion, random), initial); };
      Simulator simulator(fresh());
      for (std::uint32_t step = 0; step < steps; ++step) {
        if (fresh_tables && step > 0) simulator.reconfigure(fresh());
        const std::size_t infected = simulator.step(fresh_tables ? random.word() : 0).size();
        for (std::uint32_t count = 0; count < agents; ++count) {
          at_most[0][step][count] += infected <= count;
          at_most[1][step][count] += engine.count(replicate, step + 1, 1) <= count;
        }
      }
    }
    for (std::uint32_t i = 0; i < steps * agents; ++i) {
      const double a = at_most[0][i / agents][i % agents], b = at_most[1][i / agents][i % agents];
      if (a != b) worst = std::max(worst, std::abs(a - b) / std::sqrt((a + b) * (1 - (a + b) / (2 * replicates))));
    }
    return worst;
  };
  CHECK(sigmas(sis_on_grid(3, 2, 0.25, 0, steps), true) < most_sigmas);
  CHECK(sigmas(sis_on_grid(3, 2, 0.375, 0.25, steps), true) < most_sigmas);
  CHECK(sigmas(sis_on_grid(3, 2, 0.375, 0.25, steps), false) > most_sigmas);  // one table and one symbol throughout
}

TEST_CASE("placement respects the block, report, core and chip limits") {
  const auto prng = [](std::size_t states, std::size_t chains) {
    const StochasticMatrix fair = {std::vector<std::string>(states), {states, std::vector(states, 1.0 / states)}};
    SetupRandom random = random_stream(3);
    return chain_design(round_chain(fair), {Form::every_cycle}, std::vector<State>(chains), random);
  };
  const Chip chip = make_chip();
  CHECK(place(prng(2, 16), chip).blocks == 1);
  CHECK(place(prng(2, 17), chip).blocks == 2);
  CHECK(place(prng(2, 17), chip).limit == "reporting elements");
  CHECK(place(prng(8, 576), chip).blocks == 192);
  CHECK(place(prng(16, 3), chip).blocks == 6);
  CHECK(place(prng(8, 577), chip, 2).chips == 2);
  CHECK_THROWS_WITH_AS(place(prng(8, 577), chip), doctest::Contains("--chips 2"), InputError);
  // Three circuits of 56 blocks are fewer than 192 blocks, but no two share a core.
  CHECK(place(prng(119, 3), chip, 2).cores == 3);
  CHECK_THROWS_WITH_AS(place(prng(157, 1), chip, 8), doctest::Contains("24806 STEs, but a core has 24576"), InputError);
}

}  // namespace
}  // namespace stochata::ap
