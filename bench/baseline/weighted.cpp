#include "baseline/parts.hpp"

namespace stochata::bench {
namespace {

/// As a function of its own, its loop keeps all it needs in registers.
[[gnu::noinline]] void step_weighted(const Rows& rows, double infection_rate, const std::uint8_t* __restrict from,
                                     std::uint8_t* __restrict to, Generator& __restrict random) {
  const std::uint64_t recovery = threshold_of_rate(0.1);
  const int *const starts = rows.starts.data(), *const others = rows.others.data();
  const float* const weights = rows.weights.data();
  for (std::size_t agent = 0, agents = rows.starts.size() - 1; agent < agents; ++agent) {
    if (from[agent] != 0) {
      to[agent] = random() >= recovery;
    } else {
      float exposure = 0;
      for (int i = starts[agent]; i < starts[agent + 1]; ++i) exposure += weights[i] * from[others[i]];
      to[agent] = random.strikes(infection_rate * exposure);
    }
  }
}

}  // namespace

PlainResult run_weighted(std::uint32_t agents, const std::vector<PlainEdge>& edges, double infection_rate,
                         std::uint32_t infected, int replicates) {
  const PlainClock clock;
  const Rows rows(agents, edges, true);
  return clock.time(replicates, Generator(), [&](Generator& random) {
    std::vector<std::uint8_t> ill = seeded(agents, infected, 1, random), coming(agents);
    for (int step = 0; step < 100; ++step) {
      step_weighted(rows, infection_rate, ill.data(), coming.data(), random);
      ill.swap(coming);
    }
    return share_susceptible(ill);
  });
}

}  // namespace stochata::bench
