#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include <stochata/engine/ensemble/checkpoint.hpp>
#include <stochata/engine/ensemble/row_log.hpp>
#include <stochata/engine/replicate/replicate.hpp>

namespace stochata {

/// What all the replicates of an ensemble are run with. All of it outlives them.
struct RunSetup {
  const Plan& plan;
  const DrawSource& source;
  PreparedStepper stepper;
  const ObserverFactory& observe;
  ReplicateOptions options;
  Checkpoint* checkpoint = nullptr;
  std::uint32_t ensemble = 0;  ///< its number within the checkpoint
};

/// Takes one replicate after another from its start, or from its checkpoint, to its end, and shows it to its observer.
class Runner {
 public:
  explicit Runner(const RunSetup& setup) : setup_(setup) {}

  /// Shows the first row, or all that the checkpoint holds.
  void begin(std::uint32_t number);

  /// See Replicate::intervene.
  void intervene() { replicate_->intervene(); }

  /// Takes a step, and returns roughly its cost, in agents of a dense step.
  std::uint64_t step();

  /// Keeps the replicate's state, if there is a checkpoint and it is `stopping` or a state is due.
  void keep(bool stopping);

  /// Call once it is done.
  void end();

  bool done() const { return replayed_ || replicate_->done(); }
  std::uint32_t number() const { return key_.replicate; }
  std::uint32_t steps_done() const { return replayed_ ? setup_.plan.experiment.steps : replicate_->steps_done(); }
  /// Only while it is not done.
  Replicate& replicate() { return *replicate_; }
  DenseStepper* dense() { return replicate_->stepper().dense(); }

 private:
  void start_replicate();
  void replay(std::uint64_t entries);
  Observer& sink() { return log_ ? *log_ : *observer_; }

  const RunSetup& setup_;
  Checkpoint::Key key_;
  std::optional<Replicate> replicate_;
  std::unique_ptr<Observer> observer_;
  std::optional<RowLog> log_;
  bool replayed_ = false;   ///< the checkpoint held all of it
  bool has_state_ = false;  ///< in the checkpoint
  std::uint64_t round_ = 0;
};

}  // namespace stochata
