#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include <stochata/io/hdf5/hdf5.hpp>
#include <stochata/io/scenario/scenario.hpp>

namespace stochata {

/// Where results came from: the root attributes that all our files share.
struct Provenance {
  std::string title, seed, rng;
  std::string scenario;       ///< resolved TOML
  std::string scenario_file;  ///< its full path, or empty if there was no file
  std::vector<InputFile> inputs;

  /// What an output must not replace.
  std::vector<std::string> files() const;
};

/// A file of any size with its checksum, read a piece at a time. Throws InputError.
InputFile checksummed(const std::string& path);

Provenance provenance_of(const Scenario& scenario, const std::string& scenario_file);

void write_provenance(const hdf5::Group& root, const Provenance& provenance);
Provenance read_provenance(const hdf5::Group& root);

/// The versions of the streams that made a file's replicates. There are several if a job was begun by one release and
/// finished by another.
using StreamVersions = std::set<std::int64_t>;
StreamVersions read_stream_versions(const hdf5::Group& root);
void write_stream_versions(const hdf5::Group& root, const StreamVersions& versions);

/// One of our files and the inputs that it records: what an output made from it must not replace.
std::vector<std::string> files_behind(const std::string& path);

}  // namespace stochata
