#include "baseline/plain_loop.hpp"

#include <array>
#include <bit>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <vector>

namespace stochata::bench {
namespace {

constexpr std::uint32_t width = 1000, size = width * width;
enum Health : std::uint8_t { susceptible, infected, recovered };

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
  std::uint32_t agent() { return ((*this)() >> 32) * size >> 32; }

 private:
  std::uint64_t a_ = 0x243f6a8885a308d3, b_ = 0x13198a2e03707344, c_ = 0xa4093822299f31d0, d_ = 0x082efa98ec4e6c89;
};

std::uint64_t threshold(double probability) { return static_cast<std::uint64_t>(probability * 0x1.fffffffffffffp63); }

struct Rows {
  std::vector<int> starts = std::vector<int>(size + 1), others;
};

Rows connect(PlainWorkload workload, Generator& random) {
  std::vector<std::array<std::uint32_t, 2>> edges;
  if (workload == PlainWorkload::w3) {
    for (std::uint32_t agent = 0; agent < size; ++agent) {
      edges.push_back({agent, agent % width == 0 ? agent + width - 1 : agent - 1});
      edges.push_back({agent, agent < width ? agent + size - width : agent - width});
    }
  } else if (workload != PlainWorkload::w4) {
    edges.resize(5 * size);
    for (auto& edge : edges) edge = {random.agent(), random.agent()};
  }
  Rows rows{.others = std::vector<int>(2 * edges.size())};
  for (const auto& [a, b] : edges) ++rows.starts[a], ++rows.starts[b];
  for (std::uint32_t agent = 0; agent < size; ++agent) rows.starts[agent + 1] += rows.starts[agent];
  for (const auto& [a, b] : edges) rows.others[--rows.starts[a]] = b, rows.others[--rows.starts[b]] = a;
  return rows;
}

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

template <PlainWorkload Workload, int Steps, Health AfterInfection>
PlainResult run() {
  const double start = seconds_now();
  Generator random;
  const Rows rows = connect(Workload, random);
  PlainResult result{.setup_seconds = seconds_now() - start};

  std::vector<std::uint8_t> health(size), coming(size);
  std::uint32_t ill = 0;
  while (ill < (AfterInfection == recovered ? 100 : size / 10)) {
    std::uint8_t& chosen = health[random.agent()];
    ill += chosen == susceptible;
    chosen = infected;
  }
  std::array<std::uint64_t, 128> by_contacts{};
  for (std::size_t k = 0; k < by_contacts.size(); ++k) {
    by_contacts[k] = threshold(1 - std::pow(Workload == PlainWorkload::w3 ? 0.9 : 0.97, k));
  }
  const std::uint64_t recovery = threshold(0.1);

  const double stepping = seconds_now();
  for (int step = 0; step < Steps; ++step) {
    const std::uint64_t by_mixing = threshold(-std::expm1(-0.25 * ill / (size - 1)));
    const std::uint8_t* __restrict const from = health.data();
    std::uint8_t* __restrict const to = coming.data();
    ill = 0;
    for (std::uint32_t agent = 0; agent < size; ++agent) {
      std::uint8_t state = from[agent];
      if (state == susceptible) {
        int contacts = 0;
        if constexpr (Workload != PlainWorkload::w4) {
          for (int i = rows.starts[agent]; i < rows.starts[agent + 1]; ++i) contacts += from[rows.others[i]] & infected;
        }
        state = random() < (Workload == PlainWorkload::w4 ? by_mixing : by_contacts[contacts]);
      } else if (state == infected && random() < recovery) {
        state = AfterInfection;
      }
      to[agent] = state;
      ill += state & infected;
    }
    health.swap(coming);
  }
  result.stepping_seconds = seconds_now() - stepping;
  for (const std::uint8_t state : health) result.susceptible_share += state == susceptible ? 1.0 / size : 0;
  return result;
}

}  // namespace

PlainResult run_plain_loop(PlainWorkload workload) {
  switch (workload) {
    case PlainWorkload::w1:
      return run<PlainWorkload::w1, 100, susceptible>();
    case PlainWorkload::w2:
      return run<PlainWorkload::w2, 200, recovered>();
    case PlainWorkload::w3:
      return run<PlainWorkload::w3, 100, susceptible>();
    default:
      return run<PlainWorkload::w4, 150, recovered>();
  }
}

}  // namespace stochata::bench
