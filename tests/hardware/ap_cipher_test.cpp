// The tables of `ap` are ciphers. These tests hold them to what true shuffles give.
//
// Given the symbols, agents are independent. So the number who end in a state is binomial, with a chance that only the
// symbols decide. The ciphers and the shuffles get the same symbols, and must then differ by no more than that noise.
#include <algorithm>
#include <array>
#include <numeric>
#include <random>
#include <set>

#include <stochata/hardware/ap/sources/addresses.hpp>
#include <stochata/hardware/ap/sources/options.hpp>
#include <stochata/rng/counter/aes_round.hpp>
#include <stochata/rng/shuffle.hpp>

#include "support/simd_targets.hpp"
#include "support/small_experiments.hpp"

namespace stochata {
namespace {

Broadcast input_of(const std::string& source) {
  SourceOptions options(source);
  return ApOptions::from(options).broadcast();
}

/// Agents that go round a ring of three states, each with a table of its own. Rare and common moves are both there.
struct Ring {
  static constexpr std::uint8_t states = 3;
  static constexpr std::array<std::uint32_t, states> symbols_owned = {8, 64, 128};
  static constexpr std::uint64_t seed = 3;

  Agent agents;
  std::uint32_t steps;

  /// By replicate: the agents who end in state 0.
  using Counts = std::vector<double>;

  Counts from_source(const std::string& source, std::uint32_t replicates) const {
    std::vector<Transition> transitions(states);
    for (State from = 0; from < states; ++from) {
      transitions[from] = by_probability(from, (from + 1) % states, symbols_owned[from] / 256.0);
    }
    Experiment experiment = experiment_of(states, transitions, agents);
    experiment.seed = seed;
    experiment.steps = steps;
    experiment.recording.every = steps;
    const Trajectories all = run(experiment, replicates, source);
    Counts counts;
    for (std::uint32_t replicate = 0; replicate < replicates; ++replicate) counts.push_back(all.count(replicate, 1, 0));
    return counts;
  }

  /// The same model, one agent at a time. `tables(replicate, agent)` gives that agent's `rank(symbol, state, role)`.
  Counts from_tables(const std::string& source, std::uint32_t replicates, const auto& tables) const {
    const Broadcast input = input_of(source);
    Counts counts(replicates);
    std::vector<std::uint8_t> symbols(replicates * steps);
    for (std::size_t i = 0; i < symbols.size(); ++i)
      ApAddresses(input, seed, i / steps).write_symbols(i % steps, 0, 0, 1, &symbols[i]);
    for (std::uint32_t first = 0; first < replicates; first += input.reuse) {
      for (Agent agent = 0; agent < agents; ++agent) {
        auto rank = tables(first, agent);
        for (std::uint32_t replicate = first; replicate < std::min(replicates, first + input.reuse); ++replicate) {
          std::uint8_t state = 0, hidden = 0;
          for (const std::uint8_t symbol : std::span(symbols).subspan(replicate * steps, steps)) {
            if (rank(symbol, state, role_first_symbol + hidden) < symbols_owned[state]) state = (state + 1) % states;
            if (input.hidden > 1) hidden = rank(symbol, 0, role_chain + hidden) * input.hidden / 256;
          }
          counts[replicate] += state == 0 ? 1 : 0;
        }
      }
    }
    return counts;
  }

  /// Fisher and Yates's shuffle, which gives a symbol its rank when that is first asked for.
  Counts from_shuffles(const std::string& source, std::uint32_t replicates) const {
    struct Shuffle {
      std::array<std::uint8_t, 256> ranks;
      std::array<std::uint64_t, 256> owner{};  // of each rank that is valid
      std::array<std::uint8_t, 256> unused;
      std::uint32_t left = 0;
      std::uint64_t present_owner = 0;
    };
    std::vector<Shuffle> all(256 * states);
    for (Shuffle& shuffle : all) std::iota(shuffle.unused.begin(), shuffle.unused.end(), 0);
    std::mt19937 random(seed);
    std::uint64_t owner = 0;
    return from_tables(source, replicates, [&](std::uint32_t /*replicate*/, Agent /*agent*/) {
      ++owner;
      return [&](std::uint8_t symbol, std::uint8_t state, std::uint8_t role) {
        Shuffle& table = all[role * states + state];
        if (std::exchange(table.present_owner, owner) != owner) table.left = 256;
        if (std::exchange(table.owner[symbol], owner) != owner) {
          std::swap(table.unused[LemireSampler<>()(random, table.left)], table.unused[table.left - 1]);
          table.ranks[symbol] = table.unused[--table.left];
        }
        return table.ranks[symbol];
      };
    });
  }

  Counts from_cipher(const std::string& source, std::uint32_t replicates, int rounds) const {
    const Broadcast input = input_of(source);
    static constexpr std::size_t run = 1024;
    std::vector<std::uint8_t> keys(table_key_bytes * run);
    return from_tables(source, replicates, [&](std::uint32_t replicate, Agent agent) {
      if (agent % run == 0) ApAddresses(input, seed, replicate).write_keys(0, agent, run, keys.data(), run);
      return [&keys, rounds, agent](std::uint8_t symbol, std::uint8_t state, std::uint8_t role) {
        return rank_in_table(aes_substitution.data(), rounds, &keys[agent % run], run, symbol, state, role);
      };
    });
  }

  /// The mean square of the differences, in units of their binomial variance. It is 1 if the tables are as good as
  /// shuffles, with a standard error of the root of 2 over the replicates.
  double mean_square(const Counts& one, const Counts& other) const {
    double sum = 0;
    for (std::size_t i = 0; i < one.size(); ++i) {
      const double share = (one[i] + other[i]) / 2 / agents;
      sum += std::pow(one[i] - other[i], 2) / (2 * agents * share * (1 - share));
    }
    return sum / static_cast<double>(one.size());
  }
};

/// The mean square error of the survivors about their closed form, in units of their binomial variance. An agent
/// survives if it owns none of the distinct symbols that came.
double survivors_mean_square(std::uint32_t replicates, const auto& survivors_in) {
  constexpr int owned = 8, steps = 32;
  constexpr Agent agents = 204'800;
  double sum = 0;
  for (std::uint32_t replicate = 0; replicate < replicates; ++replicate) {
    std::set<std::uint8_t> symbols;
    for (std::uint32_t step = 0; step < steps; ++step) {
      std::uint8_t symbol = 0;
      ApAddresses(input_of("ap"), 1, replicate).write_symbols(step, 0, 0, 1, &symbol);
      symbols.insert(symbol);
    }
    double chance = 1;
    for (int i = 0; i < owned; ++i) chance *= (256.0 - static_cast<double>(symbols.size()) - i) / (256 - i);
    sum += std::pow(survivors_in(replicate, agents, owned, steps, symbols) - agents * chance, 2) /
           (agents * chance * (1 - chance));
  }
  return sum / replicates;
}

}  // namespace

TEST_CASE("Given the symbols, ap's survivors are binomial about the closed form, and those of one round are not") {
  const auto of_source = [](std::uint32_t replicate, Agent agents, int owned, std::uint32_t steps,
                            const auto& /*symbols*/) {
    Experiment experiment = experiment_of(2, {by_probability(0, 1, owned / 256.0)}, agents);
    experiment.steps = steps;
    return final_total(simulate(experiment, *make_source("ap"), {.first_replicate = replicate, .threads = 1}), 0);
  };
  const auto of_one_round = [](std::uint32_t replicate, Agent agents, int owned, std::uint32_t /*steps*/,
                               const auto& symbols) {
    std::vector<std::uint8_t> keys(table_key_bytes * block_agents);
    double survivors = 0;
    for (Agent agent = 0; agent < agents; ++agent) {
      const std::size_t offset = agent % block_agents;
      if (offset == 0)
        ApAddresses(input_of("ap"), 1, replicate).write_keys(0, agent, block_agents, keys.data(), block_agents);
      survivors += std::ranges::none_of(symbols, [&](std::uint8_t symbol) {
        return rank_in_table(aes_substitution.data(), 1, &keys[offset], block_agents, symbol, 0, 0) < owned;
      });
    }
    return survivors;
  };
  const double of_ap = survivors_mean_square(1000, of_source), weak = survivors_mean_square(40, of_one_round);
  CHECK(std::abs(of_ap - 1) < 4 * std::sqrt(2.0 / 1000));
  CHECK(weak - 1 > 4 * std::sqrt(2.0 / 40));
}

TEST_CASE("On a chain of several states ap agrees with true shuffles, and a cipher of one round does not") {
  constexpr Ring ring{.agents = 40'960, .steps = 48};
  constexpr std::uint32_t replicates = 48;
  const double tolerance = 4 * std::sqrt(2.0 / replicates);
  for (const std::string source : {"ap", "ap:hidden=2", "ap:hidden=3,reuse=4", "ap:reuse=4"}) {
    const Ring::Counts shuffled = ring.from_shuffles(source, replicates);
    const double of_ap = ring.mean_square(ring.from_source(source, replicates), shuffled);
    const double weak = ring.mean_square(ring.from_cipher(source, replicates, 1), shuffled);
    INFO(source);
    CHECK(std::abs(of_ap - 1) < tolerance);
    CHECK(weak - 1 > tolerance);
  }
}

TEST_CASE("The vector kernels are the cipher, on every instruction set") {
  constexpr Ring ring{.agents = 5000, .steps = 20};
  for (const std::string source : {"ap", "ap:hidden=5,reuse=2"}) {
    const Ring::Counts expected = ring.from_cipher(source, 3, table_rounds);
    on_every_simd_target([&] { CHECK(ring.from_source(source, 3) == expected); });
  }
}

}  // namespace stochata
