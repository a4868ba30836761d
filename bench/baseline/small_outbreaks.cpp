#include <span>

#include "baseline/parts.hpp"

namespace stochata::bench {

PlainResult run_small_outbreaks() {
  const PlainClock clock;
  Generator setup;
  const Rows rows(million, random_pairs(million, 5 * million, setup), false);
  std::vector<std::uint8_t> caught(million);
  // In the order of infection, but with those who have recovered moved to the front.
  std::vector<int> cases(million);
  return clock.time(20'000, setup, [&](Generator& shared) {
    const std::uint64_t infection = threshold_of_rate(0.02), recovery = threshold_of_rate(0.2);
    Generator random = shared;
    const int *const starts = rows.starts.data(), *const others = rows.others.data();
    std::uint8_t* const marks = caught.data();
    int *const first = cases.data(), *ill = first, *end = first;
    marks[*end++ = static_cast<int>(random.below(million))] = 1;
    for (int step = 0; step < 365 && ill != end; ++step) {
      for (int& agent : std::span(ill, end)) {
        for (const int other : std::span(others + starts[agent], others + starts[agent + 1])) {
          if (marks[other] == 0 && random() < infection) marks[*end++ = other] = 1;
        }
        if (random() < recovery) std::swap(agent, *ill++);
      }
    }
    for (const int agent : std::span(first, end)) marks[agent] = 0;
    shared = random;
    return 1 - static_cast<double>(end - first) / million;
  });
}

}  // namespace stochata::bench
