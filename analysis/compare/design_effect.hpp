// What the dependence within sets of replicates costs.
#pragma once

#include <cstddef>
#include <span>

namespace stochata {

/// The variance of a set's mean, over that of the mean of as many independent replicates. It is undefined if the values
/// never vary, or hold fewer than two whole sets.
double design_effect(std::span<const double> values, std::size_t set_size);

/// The reach that an interval on two arms with these design effects needs, in the standard errors of independent
/// replicates, where those would need `critical`. Student's law allows for the effects having been estimated.
double reach_for_sets(double critical, double one_effect, double other_effect, std::size_t sets);

}  // namespace stochata
