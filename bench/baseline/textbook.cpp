#include <array>

#include "baseline/parts.hpp"

namespace stochata::bench {
namespace {

constexpr std::uint32_t width = 1000;
enum Health : std::uint8_t { susceptible, infected, recovered };

std::vector<PlainEdge> lattice_edges() {
  std::vector<PlainEdge> edges;
  for (std::uint32_t agent = 0; agent < million; ++agent) {
    edges.push_back({agent, agent % width == 0 ? agent + width - 1 : agent - 1});
    edges.push_back({agent, agent < width ? agent + million - width : agent - width});
  }
  return edges;
}

template <Textbook Workload, int Steps, Health AfterInfection>
PlainResult run() {
  using enum Textbook;
  constexpr std::uint32_t size = Workload == w5 ? 1000 : million;
  const PlainClock clock;
  Generator setup;
  const Rows rows(size, Workload == w3 ? lattice_edges() : random_pairs(size, Workload == w4 ? 0 : 5 * size, setup),
                  false);
  std::array<std::uint64_t, 128> by_contacts{};
  for (std::size_t k = 0; k < by_contacts.size(); ++k) {
    by_contacts[k] = threshold(1 - std::pow(Workload == w3 ? 0.9 : 0.97, k));
  }

  return clock.time(Workload == w5 ? 500 : 1, setup, [&](Generator& shared) {
    const std::uint64_t recovery = threshold(0.1);
    std::uint32_t ill = AfterInfection == recovered ? 100 : size / 10;
    std::vector<std::uint8_t> health = seeded(size, ill, infected, shared), coming(size);
    Generator random = shared;
    const int *const starts = rows.starts.data(), *const others = rows.others.data();
    for (int step = 0; step < Steps; ++step) {
      const std::uint64_t by_mixing = threshold_of_rate(0.25 * ill / (size - 1));
      const std::uint8_t* __restrict const from = health.data();
      std::uint8_t* __restrict const to = coming.data();
      ill = 0;
      for (std::uint32_t agent = 0; agent < size; ++agent) {
        std::uint8_t state = from[agent];
        if (state == susceptible) {
          int contacts = 0;
          if constexpr (Workload != w4) {
            for (int i = starts[agent]; i < starts[agent + 1]; ++i) contacts += from[others[i]] & infected;
          }
          state = random() < (Workload == w4 ? by_mixing : by_contacts[contacts]);
        } else if (state == infected) {
          state = random() < recovery ? AfterInfection : infected;
        }
        to[agent] = state;
        ill += state & infected;
      }
      health.swap(coming);
    }
    shared = random;
    return share_susceptible(health);
  });
}

}  // namespace

PlainResult run_textbook(Textbook workload) {
  switch (workload) {
    case Textbook::w1:
      return run<Textbook::w1, 100, susceptible>();
    case Textbook::w2:
      return run<Textbook::w2, 200, recovered>();
    case Textbook::w3:
      return run<Textbook::w3, 100, susceptible>();
    case Textbook::w4:
      return run<Textbook::w4, 150, recovered>();
    default:
      return run<Textbook::w5, 100, susceptible>();
  }
}

}  // namespace stochata::bench
