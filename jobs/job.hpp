#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/engine/backend.hpp>
#include <stochata/io/provenance.hpp>
#include <stochata/jobs/checkpoint_folder.hpp>
#include <stochata/jobs/requests.hpp>

namespace stochata {

/// What runs, comparisons and sweeps share: the seed, the shard, and the checkpoint, which is OUTPUT.checkpoint.
class Job {
 public:
  struct Definition {
    std::string task;
    std::vector<const Scenario*> scenarios;
    std::vector<std::string> sources;  ///< one for each ensemble
    std::vector<InputFile> inputs;     ///< any that it reads beyond the scenarios' and the sources'
    std::uint64_t total = 0;           ///< of the units that shards can divide
    std::string_view units;
  };

  /// Throws InputError if the request contradicts itself, its outputs cannot be written, or its backend cannot be used.
  Job(const JobRequest& request, const Listener& listener, TimeNeeds time = {});

  /// A scenario that names no seed takes the checkpoint's, if there is one. Any division of its step is told
  /// by `define`, since it may yet change.
  Scenario load(const std::vector<std::string>& more = {});

  /// The scenario's request, which after `load` gives the same seed at every reading, even if that seed was fresh.
  const ScenarioRequest& pinned() const { return pinned_; }

  /// Says what the job is, and adds all that it reads to the inputs of `provenance`. Returns whether this process has
  /// any of it to do. Throws InputError if an output is one of those files or would replace a file of
  /// another kind, or if the job cannot be cut as asked.
  bool define(const Definition& definition, Provenance& provenance);

  const Backend& backend() const { return backend_; }
  Shard shard() const { return mark_.shard; }
  bool keeps_checkpoint() const { return request_.output && !request_.no_checkpoint; }

  /// The folder in which the paths that the outputs store start.
  std::string place_of_outputs() const;

  /// Null if the job keeps none.
  Checkpoint* open_checkpoint();

  /// Of the replicates, once they are all done.
  StreamVersions stream_versions() const;

  /// Then records those in the output, and marks it if it is a shard's.
  void mark(const hdf5::Group& root) const;

  /// Call once the output is safe.
  void finish();

 protected:
  /// That of the checkpoint, if there is one and the job keeps one.
  std::optional<KeptJob> kept_job() const;

  TimeNeeds& time_needs() { return pinned_.time; }

 private:
  std::string checkpoint_path() const { return companion_path(*request_.output, ".checkpoint"); }
  std::vector<InputFile> validate_sources(const std::vector<std::string>& sources);
  bool already_written() const;

  const JobRequest& request_;
  const Listener& listener_;
  ScenarioRequest pinned_;
  Backend backend_;
  ShardMark mark_;
  std::string checkpoint_job_;  ///< the job's text, with the shard's number
  bool reads_pipe_ = false;
  std::optional<std::string> shared_pipe_;  ///< from which several ensembles take words in turn
  std::unique_ptr<CheckpointFolder> checkpoint_;
};

}  // namespace stochata
