// A comparison in HDF5. docs/compare-files.md lists the arrays.
#pragma once

#include <string>

#include <stochata/analysis/compare/comparison.hpp>
#include <stochata/io/provenance.hpp>

namespace stochata {

inline const std::string comparison_format = "stochata-comparison";
constexpr int comparison_format_version = 1;

/// `root` is that of a new file of this format.
void write_findings(const hdf5::Group& root, const Provenance& provenance, const Comparison& comparison);

/// Throws InputError.
Comparison read_comparison(const std::string& path);

/// Gives the texts the paths that a file or a report stores.
void store_paths(Comparison& comparison, const StoredPaths& paths);
void store_paths(StudyRecord& record, const StoredPaths& paths);
void store_paths(Arm& arm, const StoredPaths& paths);
void store_paths(Finding& finding, const StoredPaths& paths);

/// The attributes that a sweep's file has too.
void write_record(const hdf5::Group& root, const Provenance& provenance, const StudyRecord& record);
StudyRecord read_record(const hdf5::Group& root);

}  // namespace stochata
