#include <stochata/engine/ensemble/staffing.hpp>

#include <doctest/doctest.h>

#include <array>

namespace stochata {
namespace {

/// Crews, the threads of each, the threads inside a replicate, and lanes, for replicates of 10 MB.
std::array<unsigned, 4> staffed(Agent agents, std::uint32_t replicates, unsigned threads, double megabytes,
                                unsigned most_lanes = 32) {
  const Staffing staffing = staff(agents, replicates, {.shared = 50e6, .each_replicate = 10e6},
                                  {.threads = threads, .memory = 1e6 * megabytes, .most_lanes = most_lanes});
  return {staffing.crews, staffing.threads_per_crew, staffing.threads_per_replicate, staffing.lanes};
}

}  // namespace

TEST_CASE("Threads get a crew each, unless that would leave the lanes of a large population half empty") {
  CHECK(staffed(1000, 2000, 2, 1e4) == std::array{2U, 1U, 1U, 32U});
  CHECK(staffed(1000, 40, 2, 1e4) == std::array{2U, 1U, 1U, 20U});
  CHECK(staffed(1'000'000, 64, 2, 1e4) == std::array{2U, 1U, 1U, 32U});
  CHECK(staffed(1'000'000, 32, 2, 1e4) == std::array{1U, 2U, 1U, 32U});
  CHECK(staffed(1'000'000, 32, 2, 1e4, 1) == std::array{2U, 1U, 1U, 1U});
  CHECK(staffed(1'000'000, 1, 2, 1e4) == std::array{1U, 1U, 2U, 1U});
}

TEST_CASE("Where memory is short there are fewer lanes, and then fewer replicates at once") {
  CHECK(staffed(1'000'000, 100, 1, 400) == std::array{1U, 1U, 1U, 10U});
  CHECK(staffed(1'000'000, 100, 2, 100) == std::array{2U, 1U, 1U, 1U});
  CHECK(staffed(1'000'000, 100, 2, 85) == std::array{1U, 1U, 2U, 1U});
}

}  // namespace stochata
