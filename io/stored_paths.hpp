// Results, shards and reports hold no absolute path, which would show a reader the author's folders, and would tie the
// file to one machine.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace stochata {

/// Rewrites the paths in the texts that describe a job. A path that is needed to repeat the job is made relative to
/// one folder. A path that is only mentioned is cut to the file's name. Devices, such as /dev/stdin, keep their paths.
class StoredPaths {
 public:
  /// `files` are those that the job read. Relative paths, there and in the texts, start in the folder `from`, and are
  /// to start in `to`. Without `to`, every path is cut to a name, so that a text is the same wherever the files are.
  StoredPaths(const std::vector<std::string>& files, const std::string& from, const std::optional<std::string>& to);

  std::string of_file(const std::string& path) const;

  /// In a scenario, an override, an axis of a sweep, or a source with its options.
  std::string in_settings(std::string_view text) const;

  /// In a command of ours whose words are quoted by `shell_word`.
  std::string in_command(std::string_view command) const;

  /// In a label or a sentence. Only absolute paths change, and they are cut to names.
  std::string in_prose(std::string_view text) const;

 private:
  using Path = std::filesystem::path;

  std::optional<Path> job_file(const Path& path) const;
  std::string distinct_name(const Path& path) const;
  bool is_path(std::string_view key, const std::string& value) const;
  std::string in_value(std::string_view key, const std::string& value) const;
  bool is_folder(std::string_view text) const;

  Path from_;
  std::optional<Path> to_;
  std::multimap<std::string, Path> files_;  ///< absolute, by their names
};

/// The folder that holds a file, with symbolic links followed.
std::string folder_of(const std::string& path);

}  // namespace stochata
