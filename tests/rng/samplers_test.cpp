#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>

#include <stochata/rng/counter/counter_generator.hpp>
#include <stochata/rng/sequential/congruential.hpp>
#include <stochata/rng/shuffle.hpp>

namespace stochata {
namespace {

/// Gives the bytes of a script. Past its end it notes that, and gives bytes on which every sampler finishes.
struct ScriptedBytes {
  std::uint32_t script;
  int length, used = 0;

  std::uint8_t operator()() { return used++ < length ? script >> (8 * (used - 1)) : used * 29; }
};

/// Whether all outcomes are equally often reached by the sequences of two bytes that suffice. A sampler that runs out
/// starts again or goes on from a uniform value, so what holds at this depth holds at every depth.
bool exactly_uniform(std::size_t outcomes, const std::function<std::size_t(ScriptedBytes&)>& sample) {
  std::vector<std::uint32_t> counts(outcomes);
  for (std::uint32_t first = 0; first < 256; ++first) {
    ScriptedBytes alone{first, 1};
    if (const std::size_t outcome = sample(alone); alone.used <= 1) {
      counts.at(outcome) += 256;
      continue;
    }
    for (std::uint32_t second = 0; second < 256; ++second) {
      ScriptedBytes both{second << 8 | first, 2};
      if (const std::size_t outcome = sample(both); both.used <= 2) ++counts.at(outcome);
    }
  }
  return counts[0] > 0 && std::ranges::count(counts, counts[0]) == std::ssize(counts);
}

/// Pearson's statistic against equal cells, in standard deviations above its mean.
double uniformity_z(const std::vector<double>& counts) {
  const double cells = counts.size(), expected = std::reduce(counts.begin(), counts.end()) / cells;
  double sum = 0;
  for (const double count : counts) sum += (count - expected) * (count - expected) / expected;
  return (sum - (cells - 1)) / std::sqrt(2 * (cells - 1));
}

/// Of the sample's place in its range and of its lowest bits together.
double spread_z(std::uint32_t bound, const std::function<std::uint32_t()>& sample) {
  std::vector<double> counts(bound <= 2048 ? bound : 256);
  for (int i = 0; i < 100000; ++i) {
    const std::uint64_t x = sample();
    ++counts.at(bound <= 2048 ? x : x * 16 / bound * 16 + x % 16);
  }
  return uniformity_z(counts);
}

}  // namespace

TEST_CASE("with 8-bit words, every sampler is exactly uniform for every bound") {
  for_each_sampler<std::uint8_t>([](const std::string& name, auto fresh) {
    for (int bound = 1; bound < 256; ++bound) {
      INFO(name, " below ", bound);
      CHECK(exactly_uniform(bound, [&](ScriptedBytes& bytes) { return decltype(fresh)()(bytes, bound); }));
    }
  });
  CHECK_FALSE(exactly_uniform(6, [](ScriptedBytes& bytes) { return bytes() % 6; }));
}

TEST_CASE("with 8-bit words, bits kept from one call leave the next exactly independent") {
  for_each_sampler<std::uint8_t>([](const std::string& name, auto fresh) {
    for (const int first : {1, 2, 3, 5, 9, 33, 127, 129, 255}) {
      for (const int second : {3, 8, 17, 100, 128, 255}) {
        INFO(name, " below ", first, " then ", second);
        CHECK(exactly_uniform(first * second, [&](ScriptedBytes& bytes) {
          auto sampler = fresh;
          const int x = sampler(bytes, first);
          return x * second + sampler(bytes, second);
        }));
      }
    }
  });
}

TEST_CASE("with 32-bit words, every sampler is uniform at the awkward bounds") {
  Philox4x32 generator(1);
  for_each_sampler([&](const std::string& name, auto sampler) {
    for (const std::uint32_t bound : {1025U, 0x7FFFFFFFU, 0x80000000U, 0x80000001U, 0xC0000000U, 0xFFFFFFFFU}) {
      INFO(name, " below ", bound);
      CHECK(spread_z(bound, [&] { return sampler(generator, bound); }) < 5);
    }
  });
  CHECK(spread_z(0xC0000000, [&] { return generator() % 0xC0000000; }) > 5);
}

TEST_CASE_TEMPLATE("a sampler reaches its whole range from a generator of any width", Generator, Lehmer, Lcg, Pcg64) {
  Generator generator(1);
  CHECK(spread_z(UINT32_MAX, [&] { return RoundRejectSampler()(generator, UINT32_MAX); }) < 5);
}

TEST_CASE("a shuffle and a sample give every order once over all the sampler's answers") {
  std::map<std::vector<std::uint32_t>, int> orders, samples;
  Philox4x32 unused;
  for (std::uint32_t answers = 0; answers < 120; ++answers) {
    const auto sampler = [rest = answers](Philox4x32& /*generator*/, std::uint32_t bound) mutable {
      return std::exchange(rest, rest / bound) % bound;
    };
    std::vector<std::uint32_t> items = {0, 1, 2, 3, 4};
    auto first = sampler, second = sampler;
    shuffle(std::span(items), unused, first);
    ++orders[items];
    auto sample = sample_without_replacement(6, 3, unused, second);
    ++samples[sample];
    std::ranges::sort(sample);
    CHECK((sample[0] < sample[1] && sample[1] < sample[2] && sample[2] < 6));
  }
  CHECK(orders.size() == 120);
  CHECK(samples.size() == 120);
  CHECK(sample_without_replacement(UINT32_MAX, 5, unused).size() == 5);
  CHECK_THROWS_AS(sample_without_replacement(3, 4, unused), std::invalid_argument);
}

}  // namespace stochata
