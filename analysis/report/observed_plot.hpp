#pragma once

#include <cstddef>

#include <stochata/analysis/plot/plot.hpp>
#include <stochata/io/results/results.hpp>

namespace stochata {

Series observed_points(const Observations& data, std::size_t style);

/// The data over what the replicates would have reported at the same times, before any noise.
Plot observed_plot(const Results& results, const Observations& data);

}  // namespace stochata
