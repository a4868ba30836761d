#include <stochata/engine/ensemble.hpp>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <utility>

#include <stochata/engine/parallel.hpp>
#include <stochata/engine/replicate.hpp>
#include <stochata/engine/review.hpp>
#include <stochata/models/memory.hpp>

namespace stochata {
namespace {

/// Adds up the workers' steps, and tells the caller now and then.
class Progress {
 public:
  Progress(const Experiment& experiment, const EnsembleOptions& options)
      : tell_(options.progress), total_(static_cast<double>(experiment.steps) * options.replicates) {}

  void add(std::uint64_t steps) {
    if (!tell_) return;
    done_ += steps;
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock || Clock::now() - told_ < std::chrono::milliseconds(50)) return;
    told_ = Clock::now();
    tell_(static_cast<double>(done_) / total_);
  }

 private:
  using Clock = std::chrono::steady_clock;
  const std::function<void(double)>& tell_;
  double total_;
  std::atomic<std::uint64_t> done_ = 0;
  std::mutex mutex_;
  Clock::time_point told_ = Clock::now();
};

/// As many as there are threads for, within three quarters of the memory. Spare threads work inside the replicates.
unsigned concurrent_replicates(const Experiment& experiment, const DrawSource& source, const EnsembleOptions& options) {
  if (source.access() == Access::in_order) return 1;
  const Footprint footprint = footprint_of(experiment, source);
  const double fitting = (0.75 * static_cast<double>(memory_limit()) - footprint.shared) / footprint.each_replicate;
  return static_cast<unsigned>(
      std::clamp<double>(fitting, 1, std::min(thread_count(options.threads), options.replicates)));
}

}  // namespace

RunShape run_shape(const Experiment& experiment, std::uint32_t arm) {
  return shape_of(experiment, StagedAutomaton(experiment.automaton), arm);
}

void run_ensemble(const Experiment& experiment, const DrawSource& source, const EnsembleOptions& options,
                  const ObserverFactory& observe) {
  if (options.replicates == 0) return;
  const Plan plan(experiment);
  const unsigned workers = concurrent_replicates(experiment, source, options);
  const unsigned threads_each = (thread_count(options.threads) + workers - 1) / workers;
  // About a millisecond of work between two looks at the clock.
  const std::uint64_t steps_a_report = 1 + 1'000'000 / (std::uint64_t{plan.agents} + 1000);

  Progress progress(experiment, options);
  std::atomic<std::uint64_t> started = 0;
  std::atomic<bool> failed = false;
  const auto work = [&] {
    std::uint64_t unreported = 0;
    for (std::uint64_t index = 0; !failed && (index = started++) < options.replicates;) {
      const auto number = static_cast<std::uint32_t>(options.first_replicate + index);
      const auto observer = observe(number);
      Replicate replicate(
          plan, source,
          {.number = number, .arm = options.arm, .threads = threads_each, .reference = options.reference});
      replicate.report(*observer);
      while (!replicate.done() && !failed) {
        replicate.step();
        replicate.report(*observer);
        if (++unreported == steps_a_report) progress.add(std::exchange(unreported, 0));
      }
    }
  };
  with_threads(options.threads, [&] {
    parallel_for(workers, [&](std::size_t /*worker*/) {
      try {
        work();
      } catch (...) {
        failed = true;
        throw;
      }
    });
  });
}

}  // namespace stochata
