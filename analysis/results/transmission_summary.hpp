#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <stochata/analysis/results/value_counts.hpp>
#include <stochata/io/results/results.hpp>

namespace stochata {

/// The infections of one span of time, in all replicates, and those that they went on to cause.
struct Cohort {
  double time = 0;  ///< the end of the span; at 0, the agents who started infected
  std::uint64_t infections = 0, secondary = 0;

  /// The case reproduction number. Near the end of a run it is too low, since some cases are still infectious.
  double reproduction_number() const {
    return infections > 0 ? static_cast<double>(secondary) / static_cast<double>(infections) : Statistics::none;
  }
};

/// The cases of one kind of infection. A transmission is credited to its source's latest infection of that kind.
struct Cases {
  std::string name;
  std::string note;           ///< why there are no cohorts and no generations, if there are none
  std::uint64_t undated = 0;  ///< transmissions whose source was infected at an unknown time: by import, say
  std::vector<Cohort> cohorts;
  ValueCounts generations;  ///< in ticks
};

/// With one kind of infection it is also the cases of that kind.
struct TransmissionSummary : Cases {
  std::uint64_t events = 0;
  std::vector<std::string> layers;
  std::vector<std::uint64_t> by_layer;
  StepClock ticks;             ///< a step, or in continuous time a thousandth of one
  std::vector<Cases> by_kind;  ///< if there are several

  std::span<const Cases> kinds() const {
    return by_kind.empty() ? std::span<const Cases>(static_cast<const Cases*>(this), 1) : by_kind;
  }

  /// Ends a title or a label: ", cases of flu", or nothing if there is only one kind.
  std::string which(const Cases& cases) const { return by_kind.empty() ? "" : ", cases of " + cases.name; }
};

/// With at most `most_cohorts` (2 or more) cohorts.
TransmissionSummary summarise_transmissions(const Results& results, std::uint64_t most_cohorts);

}  // namespace stochata
