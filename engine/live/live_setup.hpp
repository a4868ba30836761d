#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include <stochata/base/parallel.hpp>
#include <stochata/engine/replicate/replicate.hpp>

namespace stochata {

/// What a live replicate and its forks share.
class LiveSetup {
 public:
  /// The experiment is steered, and valid for the source. Nothing is recorded, whatever it asks for.
  LiveSetup(Experiment steered, std::shared_ptr<const DrawSource> draw_source, const ReplicateOptions& first_options)
      : experiment(without_records(std::move(steered))),
        source(std::move(draw_source)),
        options(first_options),
        plan(experiment),
        stepper(choose_stepper(experiment).prepare(plan)),
        threads_(options.threads) {}

  /// The forks share one team of threads. One that finds it busy starts its own for the moment.
  void step_on_threads(const std::function<void()>& steps) const {
    const std::unique_lock lock(threads_in_use_, std::try_to_lock);
    lock ? threads_.run(steps) : with_threads(options.threads, steps);
  }

  const Experiment experiment;
  const std::shared_ptr<const DrawSource> source;
  const ReplicateOptions options;
  const Plan plan;
  const PreparedStepper stepper;

  std::vector<std::string> warnings;
  bool words_follow_seed = true;  ///< unlike those of a file

 private:
  static Experiment without_records(Experiment experiment) {
    experiment.recording = {};
    return experiment;
  }

  mutable std::mutex threads_in_use_;
  mutable WaitingThreads threads_;
};

}  // namespace stochata
