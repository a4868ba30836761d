// The laws from which a step is built. Each leaves out the counts that are less likely than `negligible` times the
// likeliest.
#pragma once

#include <stochata/analysis/exact/exact_law.hpp>

namespace stochata {

/// Too unlikely to show in any mean, variance or quantile of doubles.
constexpr double negligible_probability = 1e-30;

/// Success and failure have the odds `success` : `failure`. Giving both keeps the digits of whichever is tiny.
CountLaw binomial_law(std::uint64_t trials, double success, double failure, double negligible = negligible_probability);

/// The marked agents among `drawn`, taken without replacement from `marked` + `others`.
CountLaw hypergeometric_law(std::uint64_t marked, std::uint64_t others, std::uint64_t drawn,
                            double negligible = negligible_probability);

/// Of the sum of two independent counts.
CountLaw sum_law(const CountLaw& a, const CountLaw& b);

/// Drops the negligible counts at both ends.
void trim(CountLaw& law);

}  // namespace stochata
