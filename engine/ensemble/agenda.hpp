#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <optional>

#include <stochata/engine/ensemble/checkpoint.hpp>
#include <stochata/engine/ensemble/ensemble.hpp>

namespace stochata {

/// Hands out an ensemble's replicates in rising order, and follows how far they have come. All threads share it.
class Agenda {
 public:
  Agenda(const Experiment& experiment, const EnsembleOptions& options)
      : options_(options), total_steps_(static_cast<double>(experiment.steps) * options.replicates) {}

  /// The number of the next replicate to start, if one is left and the run goes on.
  std::optional<std::uint32_t> take() {
    if (halted()) return std::nullopt;
    const std::uint64_t index = started_++;
    if (index >= options_.replicates) return std::nullopt;
    return static_cast<std::uint32_t>(options_.first_replicate + index);
  }

  bool all_taken() const { return started_ >= options_.replicates; }
  std::uint64_t next_number() const { return options_.first_replicate + started_; }

  /// Adds steps that were done, and tells the caller now and then.
  void add_steps(std::uint64_t steps) {
    if (!options_.progress) return;
    steps_ += steps;
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock || Clock::now() - told_ < std::chrono::milliseconds(50)) return;
    told_ = Clock::now();
    options_.progress(static_cast<double>(steps_) / total_steps_);
  }

  void add_finished() { ++finished_; }
  bool complete() const { return finished_ == options_.replicates; }

  void fail() { failed_ = true; }
  bool failed() const { return failed_; }

  /// Whether a thread has failed, or a stop was asked for.
  bool halted() const { return failed_ || (options_.checkpoint != nullptr && options_.checkpoint->stop_requested()); }

 private:
  using Clock = std::chrono::steady_clock;
  const EnsembleOptions& options_;
  double total_steps_;
  std::atomic<std::uint64_t> started_ = 0, finished_ = 0, steps_ = 0;
  std::atomic<bool> failed_ = false;
  std::mutex mutex_;
  Clock::time_point told_ = Clock::now();
};

}  // namespace stochata
