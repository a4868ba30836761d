// The group of a results file that says which transmissions belong to which kind of infection.
#pragma once

#include <vector>

#include <stochata/io/results/results.hpp>

namespace stochata {

/// The root has the axes of the states and the transitions.
void write_infection_kinds(const hdf5::Group& root, const RunHeading& heading);

/// The heading has its states and transitions. A file without the group has one kind for all its transmissions.
std::vector<InfectionKind> read_infection_kinds(const hdf5::Group& root, const RunHeading& heading);

}  // namespace stochata
