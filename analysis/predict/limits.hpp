// Where the law of size does not apply.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include <stochata/analysis/compare/measurements.hpp>
#include <stochata/io/scenario/scaling.hpp>

namespace stochata {

/// The reason, unless the outcome is a count that agents add to one by one.
std::optional<std::string> why_not_a_sum(const std::string& outcome);

/// The reason, unless independent agents give the count the small, even scatter that the law takes for granted.
std::optional<std::string> why_not_near_normal(std::span<const double> independent);

/// The reasons why the law does not apply to the scenario at all, each a clause. `independent` is an ensemble of it.
std::vector<std::string> limits_of(const Experiment& experiment, const FixedNumbers& fixed,
                                   const Measurements& independent);

}  // namespace stochata
