#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/io/checkpoint_folder.hpp>
#include <stochata/library/jobs.hpp>

namespace stochata {

/// What runs, comparisons and sweeps share: the seed, the shard, and the checkpoint, which is OUTPUT.checkpoint.
class Job {
 public:
  /// Throws InputError if the request contradicts itself.
  Job(const JobRequest& request, const Listener& listener);

  /// When resuming a scenario that names no seed, it takes the checkpoint's.
  Scenario load(const std::vector<std::string>& more = {});

  /// Gives the loaded scenario's seed every time.
  const ScenarioRequest& pinned() const { return pinned_; }

  /// Says what the job is: `task` done to the scenarios, on `total` of `units` that shards can divide. Returns whether
  /// this process has any of it to do.
  bool define(const std::string& task, const std::vector<const Scenario*>& scenarios, std::uint64_t total,
              std::string_view units);

  Shard shard() const { return mark_.shard; }
  bool keeps_checkpoint() const { return request_.output && !request_.no_checkpoint; }

  /// Throws InputError if the job is cut into shards and the source cannot be.
  void review_source(const std::string& source) const;

  /// Null if the job keeps none.
  Checkpoint* open_checkpoint();

  /// Marks the output, if it is a shard's.
  void mark(const hdf5::Group& root) const;

  /// Call once the output is safe.
  void finish();

 private:
  std::string checkpoint_path() const { return *request_.output + ".checkpoint"; }
  bool already_written() const;

  const JobRequest& request_;
  const Listener& listener_;
  ScenarioRequest pinned_;
  ShardMark mark_;
  std::unique_ptr<CheckpointFolder> checkpoint_;
};

/// The files of words that the sources read.
std::vector<std::string> files_of_sources(const std::vector<std::string>& sources);

}  // namespace stochata
