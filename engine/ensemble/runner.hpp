#pragma once

#include <cstdint>
#include <optional>

#include <stochata/engine/ensemble/reporter.hpp>

namespace stochata {

/// Takes one replicate after another from its start, or from its checkpoint, to its end, and shows it to its observer.
class Runner {
 public:
  explicit Runner(const RunSetup& setup) : setup_(setup), reporter_(setup) {}

  /// Shows the first row, or all that the checkpoint holds.
  void begin(std::uint32_t number);

  /// See Replicate::intervene.
  void intervene() { replicate_->intervene(); }

  /// Takes a step, or a part of a long one, and returns roughly its cost, in agents of a dense step.
  std::uint64_t step();

  /// Keeps the replicate's state, if there is a checkpoint and it is `stopping` or a state is due.
  void keep(bool stopping);

  /// Call once it is done.
  void end() { reporter_.end(); }

  bool done() const { return reporter_.replayed() || replicate_->done(); }
  std::uint32_t number() const { return reporter_.number(); }
  std::uint32_t steps_done() const {
    return reporter_.replayed() ? setup_.plan.experiment.steps : replicate_->steps_done();
  }
  /// Only while it is not done.
  DenseStepper* dense() { return replicate_->stepper().dense(); }

 private:
  const RunSetup& setup_;
  Reporter reporter_;
  std::optional<Replicate> replicate_;
};

}  // namespace stochata
