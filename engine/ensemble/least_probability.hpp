#pragma once

#include <stochata/models/experiment.hpp>

namespace stochata {

/// The smallest positive probability with which a transition can fire in a step: with its least value, from the weakest
/// single contact. A source with coarse words warns if it cannot resolve that.
double least_probability(const Experiment& experiment);

}  // namespace stochata
