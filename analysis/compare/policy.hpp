// What a comparison of scenarios opens with: the outcome that the policy changes, and the time up to which it does.
#pragma once

#include <string>

#include <stochata/analysis/compare/measurements.hpp>

namespace stochata {

/// Sets the finding's `headline` and `still_running`. Returns whether a longer run could change the headline's figure.
bool choose_headline(Finding& finding, const Measurements& baseline, const Measurements& scenario);

/// "infections" or "deaths" for an outcome that counts those, and otherwise empty.
std::string harm_counted_by(const std::string& outcome);

/// "on average it averts 730 infections (681 to 780), against 8675 in the baseline". The finding has a headline.
std::string headline_clause(const Finding& finding);

/// "by day 150, with the epidemic still running", given the share of the replicates in which it is.
std::string horizon_clause(double horizon, double still_running);

}  // namespace stochata
