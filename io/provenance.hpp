#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include <stochata/io/hdf5/hdf5.hpp>
#include <stochata/io/scenario/scenario.hpp>
#include <stochata/io/stored_paths.hpp>

namespace stochata {

/// Where results came from: the root attributes that all our files share.
struct Provenance {
  std::string title, seed, rng;
  std::string scenario;       ///< resolved TOML
  std::string scenario_file;  ///< empty if there was no file
  std::vector<InputFile> inputs;
  std::string folder = ".";  ///< where the relative paths in all of these start

  /// What an output must not replace.
  std::vector<std::string> files() const;

  /// For the texts of this job, as they are stored in a file in the folder `place`.
  StoredPaths paths_for(const std::string& place) const { return {files(), folder, place}; }

  /// With the paths that such a file stores.
  Provenance stored_in(const std::string& place) const;
};

/// A file of any size with its checksum, read a piece at a time. Throws InputError.
InputFile checksummed(const std::string& path);

Provenance provenance_of(const Scenario& scenario, const std::string& scenario_file);

void write_provenance(const hdf5::Group& root, const Provenance& provenance);
/// Its relative paths start in the folder of the file.
Provenance read_provenance(const hdf5::Group& root);

/// The versions of the streams that made a file's replicates. There are several if a job was begun by one release and
/// finished by another.
using StreamVersions = std::set<std::int64_t>;
StreamVersions read_stream_versions(const hdf5::Group& root);
void write_stream_versions(const hdf5::Group& root, const StreamVersions& versions);

/// What an `output` that is made from one of our files must not replace: that file, and the inputs that it records.
/// The file may have been moved since, so the output is listed too if it has an input's name and contents.
std::vector<std::string> files_behind(const std::string& path, const std::string& output);

}  // namespace stochata
