#include <array>

#include "baseline/parts.hpp"

namespace stochata::bench {

PlainResult run_table(const std::vector<std::uint8_t>& ages, const std::vector<float>& susceptibilities,
                      const std::vector<double>& contacts) {
  enum Phase : std::uint8_t { naive, latent, shedding, cleared };
  using ByAge = std::array<double, 3>;
  const PlainClock clock;
  ByAge sizes{};
  for (const std::uint8_t age : ages) ++sizes[age];

  return clock.time(1, Generator(), [&](Generator& shared) {
    const std::uint64_t onset = threshold_of_rate(0.3), recovery = threshold_of_rate(0.2);
    const std::size_t agents = ages.size();
    std::vector<std::uint8_t> health = seeded(agents, 200, shedding, shared);
    Generator random = shared;
    std::uint8_t* __restrict const phases = health.data();
    const std::uint8_t* const age_of = ages.data();
    const float* const susceptibility_of = susceptibilities.data();
    std::array<int, 3> ill{};
    for (std::size_t agent = 0; agent < agents; ++agent) ill[age_of[agent]] += phases[agent] == shedding;
    for (int step = 0; step < 150; ++step) {
      ByAge hazards{};
      for (std::size_t cell = 0; cell < 9; ++cell) {
        hazards[cell / 3] += 0.05 * contacts[cell] * ill[cell % 3] / sizes[cell % 3];
      }
      for (std::size_t agent = 0; agent < agents; ++agent) {
        const std::uint8_t phase = phases[agent];
        if (phase == naive) {
          if (random.strikes(hazards[age_of[agent]] * susceptibility_of[agent])) phases[agent] = latent;
        } else if (phase != cleared && random() < (phase == latent ? onset : recovery)) {
          phases[agent] = phase + 1;
          ill[age_of[agent]] += phase == latent ? 1 : -1;
        }
      }
    }
    return share_susceptible(health);
  });
}

}  // namespace stochata::bench
