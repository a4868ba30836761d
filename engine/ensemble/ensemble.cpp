#include <stochata/engine/ensemble/ensemble.hpp>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>

#include <stochata/base/memory.hpp>
#include <stochata/base/parallel.hpp>
#include <stochata/engine/ensemble/checkpoint.hpp>
#include <stochata/engine/ensemble/memory_use.hpp>
#include <stochata/engine/ensemble/row_log.hpp>
#include <stochata/engine/replicate/replicate.hpp>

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
  if (source.access() == Access::single_pass) return 1;
  const MemoryUse use = memory_use(experiment, source);
  const double fitting = (0.75 * static_cast<double>(memory_limit()) - use.shared) / use.each_replicate;
  return static_cast<unsigned>(
      std::clamp<double>(fitting, 1, std::min(thread_count(options.threads), options.replicates)));
}

/// Hands out an ensemble's replicates to its workers.
class Ensemble {
 public:
  Ensemble(const Experiment& experiment, const DrawSource& source, const EnsembleOptions& options,
           unsigned threads_each)
      : plan_(experiment),
        make_stepper_(choose_stepper(experiment, options.stepper).prepare(plan_)),
        source_(source),
        options_(options),
        number_(options.checkpoint != nullptr ? options.checkpoint->begin_ensemble() : 0),
        threads_each_(threads_each),
        progress_(experiment, options) {}

  void work(const ObserverFactory& observe) {
    try {
      for (std::uint64_t index = 0; !failed_ && !stopping() && (index = started_++) < options_.replicates;) {
        const auto number = static_cast<std::uint32_t>(options_.first_replicate + index);
        const auto observer = observe(number);
        options_.checkpoint != nullptr ? run_kept(number, *observer) : run(number, *observer);
      }
    } catch (...) {
      failed_ = true;
      throw;
    }
  }

  bool complete() const { return finished_ == options_.replicates; }

 private:
  bool stopping() const { return options_.checkpoint != nullptr && options_.checkpoint->stop_requested(); }

  ReplicateOptions replicate_options(std::uint32_t number) const {
    return {.number = number, .arm = options_.arm, .threads = threads_each_};
  }

  /// Steps for a fraction of a millisecond, or once, and returns whether there is more to do.
  bool advance(Replicate& replicate, Observer& observer) {
    const std::uint32_t before = replicate.steps_done();
    for (std::uint64_t steps = 1 + 200'000 / (std::uint64_t{plan_.agents} + 1000); steps > 0 && !replicate.done();
         --steps) {
      replicate.step();
      replicate.report(observer);
    }
    progress_.add(replicate.steps_done() - before);
    if (replicate.done()) ++finished_;
    return !replicate.done() && !failed_;
  }

  void run(std::uint32_t number, Observer& observer) {
    Replicate replicate(plan_, source_, make_stepper_, replicate_options(number));
    replicate.report(observer);
    while (advance(replicate, observer)) continue;
  }

  void run_kept(std::uint32_t number, Observer& observer) {
    const Experiment& experiment = plan_.experiment;
    Checkpoint& checkpoint = *options_.checkpoint;
    const Checkpoint::Key key{number_, number};
    const std::uint64_t kept = checkpoint.entries_kept(key);
    const auto replay = [&](std::uint64_t entries, std::uint64_t steps) {
      RowReplay rows(experiment, observer);
      checkpoint.replay(key, [&](ByteSpan batch) { rows.show(batch, entries); });
      progress_.add(steps);
    };
    if (kept > experiment.rows()) {
      replay(kept, experiment.steps);
      ++finished_;
      return;
    }

    RowLog log([&](std::uint64_t end, ByteSpan batch) { checkpoint.add_entries(key, end, batch); }, &observer, kept);
    Replicate replicate(plan_, source_, make_stepper_, replicate_options(number));
    std::vector<std::byte> saved = kept > 0 ? checkpoint.state_kept(key) : std::vector<std::byte>();
    bool has_state = !saved.empty();
    // A state is of no use if damage has cut the log short of it.
    if (has_state && Replicate::steps_in(saved) / experiment.recording.every < kept) {
      replicate.restore(saved);
      replay(replicate.steps_done() / experiment.recording.every + 1, replicate.steps_done());
    } else {
      replicate.report(log);
    }
    saved = std::vector<std::byte>();

    for (std::uint64_t round = checkpoint.round(); advance(replicate, log);) {
      const bool stops = stopping();
      if (!stops && checkpoint.round() == round) continue;
      log.flush();
      ByteWriter head;
      checkpoint.keep_state(key, replicate.save(head));
      if (stops) return;
      has_state = true;
      round = checkpoint.round();
    }
    if (has_state && replicate.done()) checkpoint.keep_state(key, {});
  }

  const Plan plan_;
  const StepperFactory make_stepper_;
  const DrawSource& source_;
  const EnsembleOptions& options_;
  std::uint32_t number_;  ///< within the checkpoint
  unsigned threads_each_;
  Progress progress_;
  std::atomic<std::uint64_t> started_ = 0, finished_ = 0;
  std::atomic<bool> failed_ = false;
};

}  // namespace

RunShape run_shape(const Experiment& experiment, std::uint32_t arm) {
  return shape_of(experiment, StagedAutomaton(experiment.automaton), arm);
}

void run_ensemble(const Experiment& experiment, const DrawSource& source, const EnsembleOptions& options,
                  const ObserverFactory& observe) {
  if (options.replicates == 0) return;
  const unsigned workers = concurrent_replicates(experiment, source, options);
  Ensemble ensemble(experiment, source, options, (thread_count(options.threads) + workers - 1) / workers);
  with_threads(options.threads,
               [&] { parallel_for(workers, [&](std::size_t /*worker*/) { ensemble.work(observe); }); });
  if (ensemble.complete()) return;
  options.checkpoint->sync();
  throw Interrupted("interrupted; run the same command with --resume to go on");
}

}  // namespace stochata
