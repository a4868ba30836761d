#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

#include <stochata/engine/replicate/choice.hpp>

#include "engine/record.hpp"
#include "support/simd_targets.hpp"
#include "support/small_experiments.hpp"

namespace stochata {
namespace {

/// How many standard errors Pearson's statistic lies above its mean, for so many cells that are equally likely.
double excess_over_uniform(const std::map<std::uint64_t, double>& seen, double cells) {
  double draws = 0, squares = 0;
  for (const auto& [cell, count] : seen) draws += count, squares += count * count;
  return (squares * cells / draws - draws - (cells - 1)) / std::sqrt(2 * (cells - 1));
}

}  // namespace

TEST_CASE("A random order is a permutation, on every instruction set") {
  for (const Agent agents : {1, 256, 257, 70'000}) {
    const RandomOrder order = random_order({.seed = agents}, 0, agents);
    on_every_simd_target([&] {
      std::vector<std::uint32_t> numbers, all(std::size_t{1} << order.bits);
      for (OrderPiece piece; numbers.size() < all.size(); numbers.insert(numbers.end(), piece.begin(), piece.end())) {
        write_piece(order, numbers.size(), piece);
      }
      CHECK(numbers[77] == number_at(&order, 77));
      CHECK(place_of(&order, numbers[77]) == 77);
      std::ranges::sort(numbers);
      std::iota(all.begin(), all.end(), 0);
      CHECK(numbers == all);
      CHECK(all.size() >= agents);
    });
  }
}

TEST_CASE("Every way of placing the initial agents is as likely as another") {
  // One of agents 0 to 2, and then three of the other six: 3 × 20 ways.
  Experiment experiment = experiment_of(3, {}, 7);
  const Subset first_three{std::make_shared<Partition>(Partition{.parts = 2, .ends = {3, 7}}), {true, false}};
  experiment.initial.placements = {{.state = 1, .count = 3}, {.state = 2, .count = 1, .among = first_three}};
  experiment.recording.agents = true;
  std::map<std::uint64_t, double> ways;
  for (const Record& each : record(experiment, *make_source("philox4x32"), {.replicates = 60'000})) {
    ++ways[std::accumulate(&each.agents[0], &each.agents[7], 0U,
                           [](unsigned way, State state) { return 3 * way + state; })];
  }
  CHECK(ways.size() == 60);
  CHECK(std::abs(excess_over_uniform(ways, 60)) < 4);
}

TEST_CASE("Neighbouring places of an order are unrelated, which they are not if all its rounds have one key") {
  const auto excess_with = [](const auto& change) {
    std::map<std::uint64_t, double> pairs;
    for (std::uint32_t replicate = 0; replicate < 500'000; ++replicate) {
      RandomOrder order = random_order({.seed = 1, .replicate = replicate}, 0, 256);
      change(order);
      ++pairs[number_at(&order, 0) << 8 | number_at(&order, 1)];
    }
    return excess_over_uniform(pairs, 256 * 255);
  };
  CHECK(std::abs(excess_with([](RandomOrder& /*order*/) {})) < 4);
  CHECK(excess_with([](RandomOrder& order) { std::fill(order.keys + 1, order.keys + 8, order.keys[0]); }) > 4);
}

TEST_CASE("The initial agents of a large population spread as a sample without replacement does") {
  // The number among the first half is hypergeometric.
  constexpr double agents = 100'000, chosen = 50'000, replicates = 1000;
  Experiment experiment = experiment_of(2, {}, 100'000);
  experiment.initial.placements = {{.state = 1, .count = 50'000}};
  experiment.recording.groups = {.parts = 2, .ends = {50'000, 100'000}};
  double squares = 0;
  for (const Record& each : record(experiment, *make_source("philox4x32"), {.replicates = 1000})) {
    squares += std::pow(static_cast<double>(each.group_counts[1]) - chosen / 2, 2);
  }
  const double variance = chosen / 4 * (agents - chosen) / (agents - 1);
  CHECK(std::abs(squares / replicates / variance - 1) < 4 * std::sqrt(2 / replicates));  // with replacement it is 2
}

}  // namespace stochata
