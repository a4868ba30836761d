// The group of observations in a results file.
#pragma once

#include <vector>

#include <stochata/io/results/results.hpp>

namespace stochata {

/// The root has the axes of the states and the transitions.
void write_observations(const hdf5::Group& root, const RunHeading& heading);

/// The heading has its states and transitions.
std::vector<Observations> read_observations(const hdf5::Group& root, const RunHeading& heading);

}  // namespace stochata
