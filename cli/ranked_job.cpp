#include "cli/ranked_job.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <fstream>

#include <stochata/rng/input_error.hpp>

#include "cli/ranks.hpp"

namespace stochata::cli {
namespace {

namespace fs = std::filesystem;

/// The folder that the ranks share. It holds their shards, their checkpoints, and the seed for a scenario without one.
struct PartsFolder {
  std::string path;

  std::string part(std::uint32_t rank, std::uint32_t ranks) const {
    return fmt::format("{}/shard-{}-of-{}.h5", path, rank, ranks);
  }

  /// Returns the spare seed.
  std::uint64_t prepare(bool resume) const {
    std::error_code error;
    if (fs::create_directory(path, error); error) {
      throw InputError(fmt::format("cannot make {} for the ranks' files: {}; give -o a place that all can write to",
                                   path, error.message()));
    }
    std::uint64_t seed = 0;
    if (resume && std::ifstream(path + "/seed") >> seed) return seed;
    seed = fresh_seed();
    OutputFile file(path + "/seed");
    file.write(fmt::format("{}\n", seed));
    file.commit();
    return seed;
  }

  /// With `only_seed`, a folder that holds any work stays.
  void remove(bool only_seed) const {
    std::error_code error;
    for (const fs::directory_entry& entry : fs::directory_iterator(path, error)) {
      if (!entry.path().filename().string().starts_with("shard-")) continue;
      if (only_seed) return;
      fs::remove_all(entry.path(), error);
    }
    fs::remove(path + "/seed", error);
    fs::remove(path, error);
  }
};

void merge_parts(const PartsFolder& folder, std::uint32_t ranks, MergeRequest merge, const Listener& listener) {
  const std::uint32_t count = read_mark(folder.part(0, ranks)).shard.count;
  for (std::uint32_t rank = 0; rank < count; ++rank) merge.shards.push_back(folder.part(rank, ranks));
  perform(merge, listener);
  folder.remove(false);
}

}  // namespace

bool do_over_ranks(JobRequest& request, const std::function<void(const Listener&)>& job, const Listener& listener) {
  const Shard place = join_ranks();
  const bool first = place.index == 0;
  const MergeRequest merge{.output = request.output, .report = request.report, .threads = request.scenario.threads};
  if (request.resume && !merge.output) throw InputError("--resume needs -o, beside which the checkpoint is kept");
  for (const auto& path : {merge.output, merge.report}) {
    if (first && path) require_writable(*path, {request.scenario.path});
  }
  const std::uint64_t tag = first_ranks_value(fresh_seed());
  const PartsFolder folder{merge.output.value_or(fmt::format("stochata-{:x}", tag)) + ".parts"};
  request.scenario.spare_seed = first_ranks_value(first ? folder.prepare(request.resume) : 0);
  request.shard = place;
  request.rank = true;
  request.output = folder.part(place.index, place.count);
  request.report.reset();
  request.no_checkpoint |= !merge.output;

  Listener own = first ? listener : Listener{.stop_flag = listener.stop_flag};
  own.run = Listener().run;
  try {
    job(own);
  } catch (const InputError&) {
    if (first) folder.remove(true);
    throw;
  }
  leave_ranks();
  if (first) merge_parts(folder, place.count, merge, listener);
  return first;
}

}  // namespace stochata::cli
