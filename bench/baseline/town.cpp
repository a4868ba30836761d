#include <array>
#include <numeric>

#include "baseline/parts.hpp"

namespace stochata::bench {
namespace {

enum Stage : std::uint8_t { healthy, exposed, silent, ill_1, ill_2, ill_3, immune };

struct AgeGroup {
  std::uint32_t first, end;
  double susceptibility;
  std::array<double, 3> contacts;
};
constexpr std::array<AgeGroup, 3> age_groups = {
    {{0, 200'000, 0.6, {3, 3, 0.6}}, {200'000, 800'000, 1, {1, 4, 0.6}}, {800'000, million, 1.3, {0.6, 1.8, 1.5}}}};

/// Friends, and households of people drawn at random.
Rows town_rows(Generator& random) {
  std::vector<PlainEdge> edges = random_pairs(million, 4 * million, random);
  std::vector<std::uint32_t> unhoused(million);
  std::iota(unhoused.begin(), unhoused.end(), 0);
  for (std::vector<std::uint32_t> household; !unhoused.empty(); household.clear()) {
    const std::uint32_t percentile = random.below(100);
    const std::size_t size = 1 + (percentile >= 30) + (percentile >= 65) + (percentile >= 80) + (percentile >= 94);
    while (household.size() < size && !unhoused.empty()) {
      std::swap(unhoused[random.below(unhoused.size())], unhoused.back());
      for (const std::uint32_t member : household) edges.push_back({member, unhoused.back(), 3});
      household.push_back(unhoused.back());
      unhoused.pop_back();
    }
  }
  return {million, edges, true};
}

constexpr std::array<float, 7> shedding = {0, 0, 0.5, 1, 1, 1, 0};

/// Returns the group's prevalence after the step. As a function of its own, its loop keeps all it needs in registers.
[[gnu::noinline]] double step_group(const AgeGroup& group, double community, const Rows& rows,
                                    const std::uint8_t* __restrict from, std::uint8_t* __restrict to,
                                    Generator& __restrict random) {
  const std::uint64_t onset = threshold_of_rate(0.3), clearing = threshold_of_rate(0.2), stage = threshold_of_rate(0.6);
  const int *const starts = rows.starts.data(), *const others = rows.others.data();
  const float* const weights = rows.weights.data();
  const double rate = 0.03 * group.susceptibility;
  double shed = 0;
  for (std::size_t agent = group.first, end = group.end; agent < end; ++agent) {
    std::uint8_t state = from[agent];
    if (state == healthy) {
      float exposure = 0;
      for (int i = starts[agent]; i < starts[agent + 1]; ++i) exposure += weights[i] * shedding[from[others[i]]];
      state = random.strikes(rate * (exposure + community));
    } else if (state != immune) {
      const std::uint64_t draw = random();
      if (state == exposed) {
        state = draw < onset / 3 ? silent : draw < onset ? ill_1 : exposed;
      } else if (state == silent) {
        state = draw < clearing ? immune : silent;
      } else {
        state += draw < stage;
      }
      shed += shedding[state];
    }
    to[agent] = state;
  }
  return shed / (group.end - group.first);
}

}  // namespace

PlainResult run_town() {
  const PlainClock clock;
  Generator setup;
  const Rows rows = town_rows(setup);
  return clock.time(1, setup, [&](Generator& random) {
    std::vector<std::uint8_t> health = seeded(million, 200, exposed, random), coming(million);
    std::array<double, 3> prevalence{};
    for (int step = 0; step < 200; ++step) {
      const std::array<double, 3> before = prevalence;
      for (std::size_t index = 0; index < age_groups.size(); ++index) {
        const AgeGroup& group = age_groups[index];
        const double community = std::inner_product(before.begin(), before.end(), group.contacts.begin(), 0.0);
        prevalence[index] = step_group(group, community, rows, health.data(), coming.data(), random);
      }
      health.swap(coming);
    }
    return share_susceptible(health);
  });
}

}  // namespace stochata::bench
