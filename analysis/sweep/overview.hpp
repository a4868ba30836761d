// What the terminal and the report both say of a sweep.
#pragma once

#include <string>
#include <vector>

#include <stochata/analysis/sweep/sweep.hpp>
#include <stochata/io/scenario/outbreak_cut.hpp>

namespace stochata {

/// An axis's values as written, but long numbers to four digits where that keeps them apart.
std::vector<std::string> short_labels(const GridAxis& axis);

/// "parameters.beta = 0.02, rng = ap"
std::string settings_of(const Sweep& sweep, std::size_t point);

/// Those of the infections, the peak, its time and the final count of the foremost state that the sweep has.
std::vector<std::string> leading_outcomes(const Sweep& sweep);

/// The outcome whose effect departs most from the reference. Those shown to differ come first, and those whose margin
/// was waived, which are mostly noise, last.
const OutcomeEffects& greatest_variance_ratio(const Finding& finding);
const OutcomeEffects& greatest_mean_difference(const Finding& finding);

/// The count of each verdict with what limits them, or else the range of the first of the leading outcomes.
std::string sweep_headline(const Sweep& sweep);

/// A heading, and a row for each point. `sweep_table_key` says what the cells mean.
std::vector<std::vector<std::string>> sweep_rows(const Sweep& sweep, const OutbreakCut& cut);
std::string sweep_table_key(const Sweep& sweep);

}  // namespace stochata
