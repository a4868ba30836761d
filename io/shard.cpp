#include <stochata/io/shard.hpp>

#include <fmt/format.h>

#include <charconv>
#include <map>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/text_file.hpp>
#include <stochata/io/job_text.hpp>
#include <stochata/io/provenance.hpp>

namespace stochata {
namespace {

bool read_whole(std::string_view digits, std::uint32_t& number) {
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), number);
  return error == std::errc() && end == digits.end();
}

void require_all(const std::map<std::uint32_t, std::string>& found, std::uint32_t count) {
  constexpr std::size_t most_named = 20;
  if (found.size() == count) return;
  std::vector<std::string> missing;
  for (std::uint32_t index = 0; index < count && missing.size() < most_named; ++index) {
    if (!found.contains(index)) missing.push_back(fmt::format("{}/{}", index, count));
  }
  const std::size_t unnamed = count - found.size() - missing.size();
  throw InputError(fmt::format("missing shard{} {}{}; run each with its --shard, and name all {} files",
                               missing.size() > 1 ? "s" : "", listed(missing),
                               unnamed > 0 ? fmt::format(" and {} more", unnamed) : "", count));
}

}  // namespace

Shard parse_shard(std::string_view text) {
  const std::size_t slash = text.find('/');
  Shard shard;
  if (slash == text.npos || !read_whole(text.substr(0, slash), shard.index) ||
      !read_whole(text.substr(slash + 1), shard.count) || shard.index >= shard.count) {
    throw InputError(fmt::format("--shard is {}, but must be I/N with I from 0 to N-1, as in 0/8", in_quotes(text)));
  }
  return shard;
}

void write_mark(const hdf5::Group& root, const ShardMark& mark) {
  root.set_integer("shard_index", mark.shard.index);
  root.set_integer("shard_count", mark.shard.count);
  root.set_text("shard_job", mark.job);
}

ShardMark read_mark(const std::string& path) {
  const hdf5::Group root = hdf5::open(path);
  if (!root.has_attribute("shard_index")) {
    throw InputError(fmt::format("{} is not a shard; merge takes the files of a job that ran with --shard", path));
  }
  const std::int64_t index = root.integer("shard_index"), count = root.integer("shard_count");
  if (index < 0 || index >= count || count > UINT32_MAX) root.damaged("its shard's number is out of range");
  return {{static_cast<std::uint32_t>(index), static_cast<std::uint32_t>(count)}, root.text("shard_job")};
}

std::vector<std::string> ordered_shards(const std::vector<std::string>& paths) {
  constexpr std::string_view advice_across_versions =
      R"(. One is of version 0.1.0, which took whole steps unless told otherwise. Run that one again, or the others )"
      R"(with time = "discrete" under [run])";
  const auto is_of_version_1 = [](const std::string& path) {
    return read_stream_versions(hdf5::open(path)).contains(1);
  };
  const auto job_in = [](const ShardMark& mark) {
    return fmt::format("{} shards\n{}", mark.shard.count, without_folders(mark.job));
  };
  const ShardMark first = read_mark(paths.at(0));
  // The shards are held to the one that says most of the job, since older ones leave some inputs out.
  std::string fullest_job = job_in(first), fullest_path = paths[0];
  std::map<std::uint32_t, std::string> found;
  for (const std::string& path : paths) {
    const ShardMark mark = read_mark(path);
    const std::string job = job_in(mark);
    if (const auto lines = job_difference(job, fullest_job)) {
      const bool across_versions = is_of_version_1(path) != is_of_version_1(fullest_path);
      throw InputError(fmt::format("{} belongs to another job than {}: it has \"{}\" where that has \"{}\"{}", path,
                                   fullest_path, lines->first, lines->second,
                                   across_versions ? advice_across_versions : ""));
    }
    if (job.size() > fullest_job.size()) {
      fullest_job = job;
      fullest_path = path;
    }
    if (const auto [earlier, added] = found.emplace(mark.shard.index, path); !added) {
      throw InputError(fmt::format("shard {}/{} is repeated, in {} and {}; name it once", mark.shard.index,
                                   mark.shard.count, earlier->second, path));
    }
  }
  require_all(found, first.shard.count);
  std::vector<std::string> ordered;
  ordered.reserve(found.size());
  for (const auto& [index, path] : found) ordered.push_back(path);
  return ordered;
}

}  // namespace stochata
