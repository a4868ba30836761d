#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include <stochata/models/random_networks.hpp>

namespace stochata {
namespace {

SetupRandom stream(std::uint64_t seed = 1) { return {seed, Purpose::network}; }

bool is_simple_and_undirected(const Network& network) {
  std::set<std::pair<Agent, Agent>> arcs;
  for (Agent agent = 0; agent < network.agents(); ++agent) {
    for (const Agent other : network.row(agent)) {
      if (other == agent || !arcs.emplace(agent, other).second) return false;
    }
  }
  return arcs.size() == network.contacts.size() &&
         std::all_of(arcs.begin(), arcs.end(), [&](auto arc) { return arcs.contains({arc.second, arc.first}); });
}

std::vector<std::uint32_t> degrees_of(const Network& network) {
  std::vector<std::uint32_t> degrees(network.agents());
  for (Agent agent = 0; agent < network.agents(); ++agent) degrees[agent] = network.row(agent).size();
  return degrees;
}

/// Whether a count is within 4.5 standard errors of a binomial's mean.
bool is_binomial(double count, double trials, double probability) {
  return std::abs(count - trials * probability) <= 4.5 * std::sqrt(trials * probability * (1 - probability));
}

double with_degree(const Network& network, std::uint32_t degree) {
  return std::ranges::count(degrees_of(network), degree);
}

TEST_CASE("repeats merge, their weights add, and self-loops go") {
  const std::vector<Edge> edges = {{0, 1}, {2, 2}, {1, 0}, {1, 2}};
  Simplification removed;
  const Network both = build_network(4, edges, std::vector<double>{1, 9, 2, 4}, false, &removed);
  CHECK(both.offsets == LargeVector<std::uint64_t>{0, 1, 3, 4, 4});
  CHECK(both.contacts == LargeVector<Agent>{1, 0, 2, 1});
  CHECK(both.weights == LargeVector<double>{3, 3, 4, 4});
  CHECK(removed.self_loops == 1);
  CHECK(removed.repeats == 1);

  const Network one_way = build_network(4, edges, {}, true);
  CHECK(one_way.offsets == LargeVector<std::uint64_t>{0, 1, 2, 3, 3});
  CHECK(one_way.contacts == LargeVector<Agent>{1, 0, 1});
}

TEST_CASE("temporal contacts are sorted into frames") {
  Simplification removed;
  const TemporalNetwork network =
      build_temporal_network(std::vector<Edge>{{0, 1}, {1, 2}, {1, 0}}, std::vector<std::uint64_t>{3, 0, 3},
                             std::vector<double>{1, 1, 2}, false, removed);
  CHECK(network.period == 4);
  CHECK(network.at_step(0).size() == 2);
  CHECK(network.at_step(1).empty());
  REQUIRE(network.at_step(3).size() == 2);
  CHECK(network.at_step(3)[0].weight == 3);
  CHECK(removed.repeats == 1);
}

TEST_CASE("every generator gives a simple graph, from the smallest to the complete") {
  for (const Agent agents : {3, 4, 9, 60}) {
    SetupRandom random = stream(agents);
    Simplification removed;
    for (const double degree : {2.0, (agents + 1) / 2.0, agents - 1.0}) {
      const auto even = static_cast<std::uint32_t>(degree) / 2 * 2;
      CHECK(is_simple_and_undirected(erdos_renyi(agents, degree, random)));
      CHECK(is_simple_and_undirected(barabasi_albert(agents, degree, random)));
      CHECK(is_simple_and_undirected(configuration_model(std::vector(agents, even + 1), random, removed)));
      const Network ring = watts_strogatz(agents, even, 0.7, random);
      CHECK(is_simple_and_undirected(ring));
      CHECK(ring.edges() == agents * even / 2);
    }
    CHECK(erdos_renyi(agents, agents - 1, random).edges() == agents * (agents - 1) / 2);
    CHECK(erdos_renyi(agents, 0, random).edges() == 0);
  }
}

TEST_CASE("each pair of an Erdos-Renyi graph is joined with the same probability") {
  constexpr int graphs = 20'000;
  SetupRandom random = stream();
  for (const double probability : {0.1, 0.6}) {
    std::vector<int> joined(25);
    for (int graph = 0; graph < graphs; ++graph) {
      const Network network = erdos_renyi(5, 4 * probability, random);
      for (Agent agent = 0; agent < 5; ++agent) {
        for (const Agent other : network.row(agent)) ++joined[5 * agent + other];
      }
    }
    for (int pair = 0; pair < 25; ++pair) CHECK(is_binomial(joined[pair], graphs, pair % 6 == 0 ? 0 : probability));
    CHECK_FALSE(is_binomial(joined[1], graphs, 0.8 * probability));  // dividing by n in place of n - 1
  }
}

TEST_CASE("degrees follow the Poisson law without preference, and a power law with it") {
  constexpr Agent agents = 50'000;
  SetupRandom random = stream();
  const Network uniform = erdos_renyi(agents, 6, random), preferential = barabasi_albert(agents, 6, random);
  for (const std::uint32_t k : {3, 4, 6, 10}) {
    const double poisson = std::exp(-6) * std::pow(6, k) / std::tgamma(k + 1), power = 24.0 / (k * (k + 1) * (k + 2));
    CHECK(is_binomial(with_degree(uniform, k), agents, poisson));
    CHECK(is_binomial(with_degree(preferential, k), agents, power));
    CHECK_FALSE(is_binomial(with_degree(preferential, k), agents, poisson));
  }
  CHECK(barabasi_albert(10'000, 5, random).edges() == doctest::Approx(25'000).epsilon(1e-3));
}

TEST_CASE("a ring is rewired with the given probability") {
  constexpr Agent agents = 20'000;
  SetupRandom random = stream();
  const Network network = watts_strogatz(agents, 4, 0.2, random);
  double far = 0;
  for (Agent agent = 0; agent < agents; ++agent) {
    for (const Agent other : network.row(agent)) far += other > agent + 2 && other < agent + agents - 2;
  }
  CHECK(is_binomial(far, 2 * agents, 0.2));
  CHECK_FALSE(is_binomial(far, 2 * agents, 0.22));
}

TEST_CASE("the configuration model keeps all the stubs that it does not report") {
  SetupRandom random = stream();
  const std::vector<std::uint32_t> wanted = draw_degrees(10'000, std::vector<double>{1, 0, 2, 0, 0, 1}, random);
  CHECK(is_binomial(std::ranges::count(wanted, 2), 10'000, 0.5));
  CHECK(std::ranges::count(wanted, 1) == 0);
  Simplification removed;
  const Network network = configuration_model(wanted, random, removed);
  CHECK(std::ranges::equal(degrees_of(network), wanted, std::less_equal()));
  CHECK(network.edges() + removed.self_loops + removed.repeats ==
        std::accumulate(wanted.begin(), wanted.end(), 0U) / 2);
  CHECK(removed.self_loops + removed.repeats < 20);  // about 4 are expected
}

TEST_CASE("blocks are joined with their own probabilities") {
  SetupRandom random = stream();
  const Network network =
      stochastic_blocks(500, {.parts = 2, .ends = {200, 500}}, std::vector<double>{0.3, 0.05, 0.05, 0}, random);
  CHECK(is_simple_and_undirected(network));
  std::vector<double> edges(3);
  for (Agent agent = 0; agent < 500; ++agent) {
    for (const Agent other : network.row(agent)) edges[(agent >= 200) + (other >= 200)] += 0.5;
  }
  CHECK(is_binomial(edges[0], 200 * 199 / 2.0, 0.3));
  CHECK(is_binomial(edges[1], 200 * 300, 0.05));
  CHECK_FALSE(is_binomial(edges[1], 200 * 300, 0.1));  // drawing each pair of blocks twice
  CHECK(edges[2] == 0);
}

TEST_CASE("households are cliques of the drawn sizes, wherever their members are put") {
  SetupRandom random = stream();
  const Partition households = draw_households(30'000, std::vector<double>{1, 0, 3}, random);
  const Network network = cliques(30'000, households), moved = shuffled(network, random);
  CHECK(is_binomial(with_degree(network, 0), households.parts, 0.25));
  CHECK_FALSE(is_binomial(with_degree(network, 0), 30'000, 0.25));  // shares of agents, not of households
  CHECK(with_degree(network, 1) <= 2);
  CHECK(is_simple_and_undirected(moved));
  CHECK(with_degree(moved, 2) == with_degree(network, 2));
  CHECK(degrees_of(moved) != degrees_of(network));
}

}  // namespace
}  // namespace stochata
