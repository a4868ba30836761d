#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include <stochata/engine/ensemble/checkpoint.hpp>
#include <stochata/rng/draw_source.hpp>

namespace stochata {

constexpr int checkpoint_format_version = 1;

/// What a checkpoint's file `job` says.
struct KeptJob {
  std::string text;                  ///< see job_text.hpp
  int stream = stream_version;       ///< the version under which the checkpoint was last written
  int began_under = stream_version;  ///< and that under which it was first written
  std::uint64_t earlier_bytes = 0;   ///< if those differ: how much of the log was written under `began_under`
};

/// A checkpoint as a folder, which is made only when there is first something to keep. It holds `job` (what is being
/// computed), `log` (batches of entries, each with a checksum, so that a torn end is dropped) and a file for the state
/// of each replicate under way. A kill at any moment leaves it usable.
///
/// A job goes on from its own checkpoint. It replaces another job's when it first writes, but only if that took less
/// than a minute, which the log records.
///
/// One of an earlier stream version is migrated as it is opened. Its finished replicates stay. The others cannot go on
/// with other words, so their states are removed and their entries are passed over.
class CheckpointFolder final : public Checkpoint {
 public:
  struct Options {
    std::string path;
    std::string job;          ///< see job_text.hpp
    bool resume = false;      ///< refuses any checkpoint that it cannot go on from, however little that holds
    bool force = false;       ///< replaces any checkpoint that it does not go on from, however much that holds
    bool reads_pipe = false;  ///< only the user knows whether the words are the same, and says so with `resume`
    double interval_seconds = 60;
    const std::atomic<bool>* stop = nullptr;
    std::function<void(const std::string&)> warn;
  };

  /// Throws InputError if the folder could not be written, or if it holds work that can be neither resumed nor
  /// replaced.
  explicit CheckpointFolder(Options options);
  CheckpointFolder(const CheckpointFolder&) = delete;
  CheckpointFolder& operator=(const CheckpointFolder&) = delete;
  ~CheckpointFolder() override;

  /// The job that the checkpoint at `path` belongs to, if there is one. One that cannot be read counts as none
  /// with `force`, and otherwise throws InputError.
  static std::optional<KeptJob> job_in(const std::string& path, bool force = false);

  /// Whether the checkpoint at `path` took a minute or more, or does not say how long, as those of version 0.1.0 do
  /// not.
  static bool holds_much_work(const std::string& path);

  bool resumed() const { return resumed_; }
  bool replaces_earlier() const { return replaces_earlier_; }
  int began_under() const { return job_.began_under; }
  /// Whether the ensembles so far had any finished replicate from that version, if it is not today's.
  bool kept_earlier_replicates() const { return kept_earlier_replicates_; }

  /// Call once the job's output is safe. Removes the folder, unless it holds what this job may not replace.
  void discard();

  std::uint32_t begin_ensemble(std::uint64_t entries) override;
  std::uint64_t entries_kept(const Key& key) override;
  void replay(const Key& key, const std::function<void(ByteSpan)>& show) override;
  std::vector<std::byte> state_kept(const Key& key) override;
  void add_entries(const Key& key, std::uint64_t end, ByteSpan batch) override;
  void sync() override;
  void keep_state(const Key& key, const std::vector<ByteSpan>& parts) override;
  std::uint64_t round() override;
  bool stop_requested() override { return options_.stop != nullptr && *options_.stop; }

 private:
  struct Place {
    std::uint64_t offset, size, end;
  };

  void require_usable() const;
  bool lock();
  void unlock();
  bool may_replace() const { return options_.force || !holds_much_work(options_.path); }
  bool claim();
  void migrate(const KeptJob& kept);
  void write_job() const;
  bool remove_contents() const;
  bool remove_states() const;
  bool read_log(std::uint64_t offset, std::span<std::byte> into) const;
  void index_log();
  void write_pending();
  void sync_locked();
  std::string file(const std::string& name) const { return options_.path + "/" + name; }
  std::string state_file(const Key& key) const;
  [[noreturn]] void fail(int error) const;

  Options options_;
  KeptJob job_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::map<Key, std::vector<Place>> kept_;
  std::chrono::milliseconds earlier_work_{};  ///< of the runs that this one goes on from
  bool resumed_ = false, replaces_earlier_ = false, kept_earlier_replicates_ = false;
  std::uint32_t ensembles_ = 0;

  std::mutex mutex_;
  int log_ = -1;           ///< open and locked while the folder is ours
  bool given_up_ = false;  ///< another run has the folder, or has left much work in it
  std::uint64_t log_size_ = 0, synced_round_ = 0;
  std::vector<std::byte> pending_;
};

}  // namespace stochata
