// A job's text is everything that decides its results, as lines. Checkpoints and shards store it, and are used only
// by a job with the same text.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <stochata/io/scenario/scenario.hpp>

namespace stochata {

/// A line for each file.
std::string checksum_lines(const std::vector<InputFile>& files);

/// The end of a job's text, for the files that it reads beyond its scenarios' inputs. Empty if there are none.
std::string further_inputs_section(const std::vector<InputFile>& files);

/// The text with each path cut to the file's name. A job is known by the checksums of its files, not by their places.
std::string without_folders(std::string_view job);

/// The first line in which each of two jobs differs from the other, unless they are the same job. Version 0.1.0 stored
/// folders, which do not count, and no further inputs, which count only if both texts have them. Nor do
/// the keys count that only confirm how it read a file.
std::optional<std::pair<std::string, std::string>> job_difference(std::string_view one_job, std::string_view other_job);

}  // namespace stochata
