// Sizes a comparison before it is run.
//
// A pilot asks how many replicates would end in `equivalent` if nothing differed. It runs in arms of its own and is
// then set aside, so the size tells nothing of the replicates that are judged, and the rate of false alarms holds.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <stochata/analysis/compare/run.hpp>

namespace stochata {

constexpr std::uint64_t default_most_replicates = 20'000;

struct PilotAdvice {
  std::uint32_t replicates = 0;  ///< of each arm of the pilot
  std::uint64_t needed = 0;
};

/// For a comparison of these sources, of which `candidates` share the chance of a false alarm. No arm of the pilot has
/// more than `most_replicates`.
PilotAdvice run_pilot(const Scenario& scenario, const std::vector<std::string>& sources, std::size_t candidates,
                      std::uint64_t most_replicates, const ComparisonOptions& options);

}  // namespace stochata
