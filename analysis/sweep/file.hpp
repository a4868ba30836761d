// A sweep in HDF5: a comparison's arrays, with the grid's axes in front.
#pragma once

#include <string>

#include <stochata/analysis/compare/file.hpp>
#include <stochata/analysis/sweep/sweep.hpp>

namespace stochata {

inline const std::string sweep_format = "stochata-sweep";
constexpr int sweep_format_version = 1;

/// `root` is that of a new file of this format.
void write_findings(const hdf5::Group& root, const Provenance& provenance, const Sweep& sweep);

/// Gives the texts the paths that a file or a report stores.
void store_paths(Sweep& sweep, const StoredPaths& paths);

/// Throws InputError.
Sweep read_sweep(const std::string& path);

}  // namespace stochata
