// What the baselines share.
#pragma once

#include <algorithm>
#include <bit>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <vector>

#include "baseline/plain_loop.hpp"

namespace stochata::bench {

constexpr std::uint32_t million = 1'000'000;

/// xoshiro256**, by Blackman and Vigna.
class Generator {
 public:
  std::uint64_t operator()() {
    const std::uint64_t output = 9 * std::rotl(5 * b_, 7), shifted = b_ << 17;
    c_ ^= a_;
    d_ ^= b_;
    b_ ^= c_;
    a_ ^= d_;
    c_ ^= shifted;
    d_ = std::rotl(d_, 45);
    return output;
  }
  std::uint32_t below(std::uint32_t bound) { return ((*this)() >> 32) * bound >> 32; }

  /// The hazard bounds the probability, which spares most of the exponentials.
  bool strikes(double hazard) {
    const double draw = static_cast<double>(static_cast<std::int64_t>((*this)() >> 11)) * 0x1p-53;
    return draw < hazard && 1 - draw > std::exp(-hazard);
  }

 private:
  std::uint64_t a_ = 0x243f6a8885a308d3, b_ = 0x13198a2e03707344, c_ = 0xa4093822299f31d0, d_ = 0x082efa98ec4e6c89;
};

/// Outputs of the generator fall below this with the probability.
inline std::uint64_t threshold(double probability) {
  return static_cast<std::uint64_t>(probability * 0x1.fffffffffffffp63);
}
inline std::uint64_t threshold_of_rate(double rate) { return threshold(-std::expm1(-rate)); }

struct Rows {
  Rows(std::uint32_t agents, const std::vector<PlainEdge>& edges, bool weighted)
      : starts(agents + 1), others(2 * edges.size()), weights(weighted ? others.size() : 0) {
    for (const PlainEdge& edge : edges) ++starts[edge.one], ++starts[edge.other];
    for (std::uint32_t agent = 0; agent < agents; ++agent) starts[agent + 1] += starts[agent];
    for (const auto& [one, other, weight] : edges) {
      const int forth = --starts[one], back = --starts[other];
      others[forth] = static_cast<int>(other), others[back] = static_cast<int>(one);
      if (weighted) weights[forth] = weights[back] = weight;
    }
  }

  std::vector<int> starts, others;
  std::vector<float> weights;
};

inline std::vector<PlainEdge> random_pairs(std::uint32_t agents, std::size_t count, Generator& random) {
  std::vector<PlainEdge> edges(count);
  for (PlainEdge& edge : edges) edge = {random.below(agents), random.below(agents)};
  return edges;
}

/// Everyone is in state 0, but for `count` agents chosen at random.
inline std::vector<std::uint8_t> seeded(std::uint32_t agents, std::uint32_t count, std::uint8_t state,
                                        Generator& random) {
  std::vector<std::uint8_t> health(agents);
  for (std::uint32_t placed = 0; placed < count;) {
    std::uint8_t& chosen = health[random.below(agents)];
    placed += chosen == 0;
    chosen = state;
  }
  return health;
}

inline double share_susceptible(const std::vector<std::uint8_t>& health) {
  return static_cast<double>(std::ranges::count(health, 0)) / static_cast<double>(health.size());
}

/// Starts when the set-up does.
class PlainClock {
 public:
  /// `replicate` gets a generator that nothing else can alias, and returns the share that is left susceptible.
  template <class Replicate>
  PlainResult time(int replicates, Generator random, Replicate replicate) const {
    const auto ready = std::chrono::steady_clock::now();
    double shares = 0;
    for (int i = 0; i < replicates; ++i) shares += replicate(random);
    const std::chrono::duration<double> setup = ready - start_, stepping = std::chrono::steady_clock::now() - ready;
    return {setup.count(), stepping.count() / replicates, shares / replicates};
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace stochata::bench
