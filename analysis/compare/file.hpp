// Comparisons and sweeps in HDF5. docs/compare.md lists the arrays.
#pragma once

#include <string>

#include <stochata/analysis/sweep.hpp>
#include <stochata/io/provenance.hpp>

namespace stochata {

inline const std::string comparison_format = "stochata-comparison", sweep_format = "stochata-sweep";
constexpr int study_format_version = 1;

/// `root` is that of a new file of the right format.
void write_study(const hdf5::Group& root, const Provenance& provenance, const Comparison& comparison);
void write_study(const hdf5::Group& root, const Provenance& provenance, const Sweep& sweep);

/// These throw InputError.
Comparison read_comparison(const std::string& path);
Sweep read_sweep(const std::string& path);

}  // namespace stochata
