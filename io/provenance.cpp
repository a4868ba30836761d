#include <stochata/io/provenance.hpp>

#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>

#include <stochata/base/input_error.hpp>
#include <stochata/io/sha256.hpp>

namespace stochata {

std::vector<std::string> Provenance::files() const {
  std::vector<std::string> paths;
  const auto add = [&](const std::string& path) {
    paths.push_back((std::filesystem::path(folder) / path).lexically_normal());
  };
  if (!scenario_file.empty()) add(scenario_file);
  for (const InputFile& input : inputs) add(input.path);
  return paths;
}

Provenance Provenance::stored_in(const std::string& place) const {
  const StoredPaths paths = paths_for(place);
  Provenance stored{title,  seed, paths.in_settings(rng), paths.in_settings(scenario), paths.of_file(scenario_file),
                    inputs, place};
  for (InputFile& input : stored.inputs) input.path = paths.of_file(input.path);
  return stored;
}

InputFile checksummed(const std::string& path) {
  const auto unreadable = [&] { return InputError(fmt::format("cannot read \"{}\": {}", path, std::strerror(errno))); };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  if (!file) throw unreadable();
  Sha256 checksum;
  for (std::vector<char> piece(1 << 18); std::feof(file.get()) == 0;) {
    const std::size_t size = std::fread(piece.data(), 1, piece.size(), file.get());
    if (std::ferror(file.get()) != 0) throw unreadable();
    checksum.add({piece.data(), size});
  }
  return {.path = path, .sha256 = checksum.finish()};
}

Provenance provenance_of(const Scenario& scenario, const std::string& scenario_file) {
  return {.title = scenario.title,
          .seed = std::to_string(scenario.experiment.seed),
          .rng = scenario.rng,
          .scenario = scenario.resolved,
          .scenario_file = scenario_file.empty() ? "" : full_path(scenario_file),
          .inputs = scenario.inputs};
}

void write_provenance(const hdf5::Group& root, const Provenance& provenance) {
  root.set_text("title", provenance.title);
  root.set_text("seed", provenance.seed);
  root.set_text("rng", provenance.rng);
  root.set_text("scenario", provenance.scenario);
  root.set_text("scenario_file", provenance.scenario_file);
  hdf5::Names paths, checksums;
  for (const InputFile& input : provenance.inputs) {
    paths.push_back(input.path);
    checksums.push_back(input.sha256);
  }
  root.set_texts("input_files", paths);
  root.set_texts("input_sha256", checksums);
}

Provenance read_provenance(const hdf5::Group& root) {
  Provenance provenance{root.text("title"), root.text("seed"), root.text("rng"), root.text("scenario"),
                        root.text("scenario_file")};
  provenance.folder = folder_of(root.path());
  const hdf5::Names paths = root.texts("input_files"), checksums = root.texts("input_sha256");
  if (paths.size() != checksums.size()) root.damaged("its input files and their checksums do not match");
  for (std::size_t i = 0; i < paths.size(); ++i) provenance.inputs.push_back({paths[i], checksums[i]});
  return provenance;
}

StreamVersions read_stream_versions(const hdf5::Group& root) {
  const auto versions = root.integers(root.has_attribute("stream_versions") ? "stream_versions" : "stream_version");
  return {versions.begin(), versions.end()};
}

void write_stream_versions(const hdf5::Group& root, const StreamVersions& versions) {
  root.set_integer("stream_version", *versions.rbegin());
  root.set_integers("stream_versions", {versions.begin(), versions.end()});
}

std::vector<std::string> files_behind(const std::string& path, const std::string& output) {
  namespace fs = std::filesystem;
  const Provenance provenance = read_provenance(hdf5::open(path));
  std::vector<std::string> paths = provenance.files();
  paths.push_back(path);
  for (const InputFile& input : provenance.inputs) {
    std::error_code error;
    if (fs::path(input.path).filename() == fs::path(output).filename() && fs::is_regular_file(output, error) &&
        checksummed(output).sha256 == input.sha256) {
      paths.push_back(output);
    }
  }
  return paths;
}

}  // namespace stochata
