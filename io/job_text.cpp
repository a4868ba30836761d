#include <stochata/io/job_text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/erase.hpp>
#include <boost/algorithm/string/replace.hpp>

#include <stochata/base/utf8.hpp>
#include <stochata/io/stored_paths.hpp>

namespace stochata {
namespace {

constexpr std::string_view further_inputs_heading = "further inputs:\n";
constexpr std::string_view before_checksum = " has SHA-256 ";

/// In a line that `checksum_lines` wrote, the length of the path. In any other, 0.
std::size_t checksummed_path_length(std::string_view line) {
  constexpr std::size_t digits = 64;
  const std::size_t place = line.rfind(before_checksum);
  return place != line.npos && line.size() == place + before_checksum.size() + digits ? place : 0;
}

bool only_adds_further_inputs(std::string_view longer, std::string_view shorter) {
  return longer.starts_with(shorter) && longer.substr(shorter.size()).starts_with(further_inputs_heading);
}

/// Where version 0.1.0 guessed, a scenario must now answer a question. These answers keep the reading that it took, so
/// its checkpoints and shards are still those of the same job.
std::string without_old_answers(std::string job) {
  boost::erase_all(job, "[agents]\nexact_names = true\n\n");
  for (const std::string answer :
       {"weighted = false", "directed = false", "loop = false", "transpose = false", "cumulative = false", "none = []",
        "exact_names = true", "hidden_rows = true", "open_ended = true", R"(mirrored = "add")", R"(gaps = "hold")",
        R"(dated = "start")", R"(repeats = "keep")", R"(unlisted = "zero")", R"(encoding = "UTF-16")",
        R"(encoding = "windows-1252")"}) {
    boost::replace_all(job, '\n' + answer + '\n', "\n");
    boost::erase_all(job, ", " + answer);
    boost::replace_all(job, "{ " + answer + ", ", "{ ");
  }
  return job;
}

}  // namespace

std::string checksum_lines(const std::vector<InputFile>& files) {
  std::string lines;
  for (const auto& [path, sha256] : files) lines += fmt::format("{}{}{}\n", path, before_checksum, sha256);
  return lines;
}

std::string further_inputs_section(const std::vector<InputFile>& files) {
  return files.empty() ? "" : std::string(further_inputs_heading) + checksum_lines(files);
}

std::string without_folders(std::string_view job) {
  std::vector<std::string> lines, files;
  while (!job.empty()) {
    const std::string& line = lines.emplace_back(job.substr(0, job.find('\n')));
    job.remove_prefix(std::min(line.size() + 1, job.size()));
    if (const std::size_t length = checksummed_path_length(line)) files.push_back(line.substr(0, length));
  }
  const StoredPaths paths(files, ".", std::nullopt);
  for (std::string& line : lines) {
    if (const std::size_t length = checksummed_path_length(line)) {
      line.replace(0, length, paths.of_file(line.substr(0, length)));
    } else {
      line = line.starts_with("stochata ") ? paths.in_command(line) : paths.in_settings(line);
    }
    line += '\n';
  }
  // The order of the further inputs may have come from their folders.
  if (const auto heading = std::ranges::find(lines, further_inputs_heading); heading != lines.end())
    std::sort(heading + 1, lines.end());
  std::string text;
  for (const std::string& line : lines) text += line;
  return text;
}

std::optional<std::pair<std::string, std::string>> job_difference(std::string_view one_job,
                                                                  std::string_view other_job) {
  const std::string one = without_old_answers(without_folders(one_job)),
                    other = without_old_answers(without_folders(other_job));
  if (one == other || only_adds_further_inputs(one, other) || only_adds_further_inputs(other, one)) return std::nullopt;
  return first_differing_lines(one, other);
}

}  // namespace stochata
