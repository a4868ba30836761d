#include "cli/ranked_job.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <fstream>
#include <optional>

#include <stochata/base/input_error.hpp>
#include <stochata/base/machine_share.hpp>
#include <stochata/io/job_text.hpp>
#include <stochata/jobs/checkpoint_folder.hpp>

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

  std::optional<std::uint64_t> seed_kept() const {
    std::uint64_t seed = 0;
    return std::ifstream(path + "/seed") >> seed ? std::optional(seed) : std::nullopt;
  }

  /// Returns the spare seed, which is that of any job that was begun here.
  std::uint64_t prepare() const {
    std::error_code error;
    if (fs::create_directory(path, error); error) {
      throw InputError(fmt::format("cannot make {} for the ranks' files: {}; give -o a place that all can write to",
                                   path, error.message()));
    }
    if (const auto kept = seed_kept()) return *kept;
    const std::uint64_t seed = fresh_seed();
    OutputFile file(path + "/seed");
    file.write(fmt::format("{}\n", seed));
    file.commit();
    return seed;
  }

  /// Throws InputError for work that the job would replace, or would remove with the folder: a finished shard of
  /// another job, or much work of another number of ranks. Each rank sees to its own checkpoint.
  void require_no_other_work(const std::string& job, std::uint32_t ranks) const {
    for (const fs::directory_entry& entry : fs::directory_iterator(path)) {
      const std::string name = entry.path().filename();
      if (!name.starts_with("shard-")) continue;
      const bool same_ranks = name.find(fmt::format("-of-{}.h5", ranks)) != name.npos;
      const bool is_lost = name.ends_with(".h5") ? !same_ranks || job_difference(read_mark(entry.path()).job, job)
                                                 : !same_ranks && CheckpointFolder::holds_much_work(entry.path());
      if (!is_lost) continue;
      throw InputError(
          fmt::format("{} holds the work of another {}. Choose another output, or add --force to discard it",
                      entry.path().string(), same_ranks ? "job" : "number of ranks"));
    }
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
  share_limits({});  // the other ranks only wait
  perform(merge, listener);
  folder.remove(false);
}

/// Throws InputError in every rank if any of them has a `difference` from the first.
void require_agreement(Shard place, const std::string& difference) {
  const std::string complaint =
      first_complaint(difference.empty() ? "" : fmt::format("rank {} {}", place.index, difference));
  if (complaint.empty()) return;
  throw InputError(
      fmt::format("the {} processes that the launcher started share one job, but {}. Give them all the same command "
                  "and the same files, or {}",
                  place.count, complaint, how_to_run_alone));
}

/// The fresh seed in the first rank's folder shows whether another rank's is the same one, by whatever path.
void require_same_folder(Shard place, const PartsFolder& folder, std::uint64_t seed) {
  const std::string first_path = first_ranks_text(full_path(folder.path));
  require_agreement(place, folder.seed_kept() == seed
                               ? ""
                               : fmt::format("would write to {}, which is not the folder {} that rank 0 has made",
                                             full_path(folder.path), first_path));
}

void require_same_job(Shard place, const std::string& job) {
  const auto lines = job_difference(job, first_ranks_text(job));
  require_agreement(place, lines ? fmt::format("has \"{}\" where rank 0 has \"{}\"", lines->first, lines->second) : "");
}

}  // namespace

bool do_over_ranks(JobRequest& request, const std::function<void(const Listener&)>& job, const Listener& listener) {
  const Shard place = join_ranks();
  const bool first = place.index == 0;
  const MergeRequest merge{
      .output = request.output, .report = request.report, .threads = request.scenario.threads, .force = request.force};
  if (request.resume && !merge.output) throw InputError("--resume needs -o, beside which the checkpoint is kept");
  if (first) require_outputs_writable(merge.output, merge.report, {request.scenario.path});
  const std::uint64_t tag = first_ranks_value(fresh_seed());
  const PartsFolder folder{companion_path(merge.output.value_or(fmt::format("stochata-{:x}", tag)), ".parts")};
  request.scenario.spare_seed = first_ranks_value(first ? folder.prepare() : 0);
  request.shard = place;
  request.rank = true;
  request.output = folder.part(place.index, place.count);
  request.report.reset();
  request.no_checkpoint |= !merge.output;

  Listener own = first ? listener : Listener{.stop_flag = listener.stop_flag};
  own.run = Listener().run;
  own.defined = [&](const std::string& text, const std::vector<std::string>& inputs) {
    if (first) require_outputs_replaceable(merge, inputs);
    if (first && !merge.force) folder.require_no_other_work(text, place.count);
    require_same_job(place, fmt::format("{}\n{}", merge.report ? "--report " + *merge.report : "no --report", text));
  };
  try {
    require_same_folder(place, folder, *request.scenario.spare_seed);
    job(own);
  } catch (const InputError&) {
    if (first) folder.remove(true);
    throw;
  }
  wait_for_ranks();
  if (first) merge_parts(folder, place.count, merge, listener);
  leave_ranks();  // so that no rank ends, and lets its script go on, before the output is there
  return first;
}

}  // namespace stochata::cli
