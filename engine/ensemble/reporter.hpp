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

/// Joins one replicate after another to its observer and to the checkpoint, whatever takes its steps.
class Reporter {
 public:
  explicit Reporter(const RunSetup& setup) : setup_(setup) {}
  Reporter(const Reporter&) = delete;
  Reporter& operator=(const Reporter&) = delete;

  /// Makes the observer, and shows it what the checkpoint holds. Returns the state to go on from. That is empty if the
  /// replicate must start, or was `replayed` to its end.
  std::vector<std::byte> begin(std::uint32_t number);

  std::uint32_t number() const { return key_.replicate; }
  bool replayed() const { return replayed_; }

  /// For the rows that follow.
  Observer& sink() { return log_ ? *log_ : *observer_; }

  /// Whether there is a checkpoint, and the run is `stopping` or it is time for another state.
  bool state_due(bool stopping) const { return log_ && (stopping || setup_.checkpoint->round() != round_); }
  void keep(const std::vector<ByteSpan>& state);

  /// Call once the replicate is done.
  void end();

 private:
  void replay(std::uint64_t entries);

  const RunSetup& setup_;
  Checkpoint::Key key_;
  std::unique_ptr<Observer> observer_;
  std::optional<RowLog> log_;
  bool replayed_ = false;
  bool has_state_ = false;  ///< in the checkpoint
  std::uint64_t round_ = 0;
};

}  // namespace stochata
