#include <stochata/io/job_text.hpp>

#include <fmt/format.h>

#include <stochata/base/utf8.hpp>

namespace stochata {
namespace {

constexpr std::string_view further_inputs_heading = "further inputs:\n";

bool only_adds_further_inputs(std::string_view longer, std::string_view shorter) {
  return longer.starts_with(shorter) && longer.substr(shorter.size()).starts_with(further_inputs_heading);
}

}  // namespace

std::string checksum_lines(const std::vector<InputFile>& files) {
  std::string lines;
  for (const auto& [path, sha256] : files) lines += fmt::format("{} has SHA-256 {}\n", path, sha256);
  return lines;
}

std::string further_inputs_section(const std::vector<InputFile>& files) {
  return files.empty() ? "" : std::string(further_inputs_heading) + checksum_lines(files);
}

std::optional<std::pair<std::string, std::string>> job_difference(std::string_view one, std::string_view other) {
  if (one == other || only_adds_further_inputs(one, other) || only_adds_further_inputs(other, one)) return std::nullopt;
  return first_differing_lines(one, other);
}

}  // namespace stochata
