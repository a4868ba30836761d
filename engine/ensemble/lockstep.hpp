#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <stochata/engine/lanes/lanes.hpp>
#include <stochata/engine/replicate/replicate.hpp>

namespace stochata {

struct LockstepOptions {
  std::uint32_t size = 1;
  std::uint64_t replicates = 0;         ///< the number that it will start in all, if more than its size
  std::optional<std::uint64_t> seed{};  ///< see ReplicateOptions
  std::string stepper{};                ///< if empty, the engine chooses
};

/// Replicates that are all under way at once and all at one step, as the particles of a filter are. They are shared
/// among the threads and go side by side in the lanes, and what they do depends on neither.
///
/// Use it within one `with_threads`.
class Lockstep {
 public:
  /// Told of a member after it starts and after each of its steps, from any thread.
  using Watch = std::function<void(std::size_t member, Replicate& replicate)>;

  /// The experiment is steered, and outlives it. Throws InputError if the source serves one replicate at a
  /// time, or the members do not fit in memory.
  Lockstep(const Experiment& experiment, const DrawSource& source, const LockstepOptions& options);

  /// For replicates that need not all be under way at once: as many as fill the lanes of all threads, if those fit.
  static std::uint32_t best_size(const Experiment& experiment, const DrawSource& source);

  /// Begins `count` replicates with rising numbers, at most its size.
  void start(std::uint32_t first, std::uint32_t count, const Watch& watch = {});

  std::size_t size() const { return count_; }
  const Replicate& operator[](std::size_t member) const { return *members_[member]; }

  /// Takes all of them to that step. It calls `between` with the steps that all have done, several times a second and
  /// from one thread at a time. That may throw, to end the work.
  void advance(std::uint32_t step, const Watch& watch = {}, const std::function<void(std::uint32_t)>& between = {});

  /// Each member takes the state of its parent, and keeps its own words. A parent must be its own parent.
  void replace(std::span<const std::uint32_t> parents);

 private:
  /// Calls `work(worker, first, end)` for runs of members that cover them all.
  void share_out(const std::function<void(std::size_t, std::size_t, std::size_t)>& work);
  void find_contacts(Lanes& lanes, std::size_t first, std::size_t end);

  const DrawSource& source_;
  const Plan plan_;
  const PreparedStepper stepper_;
  const unsigned threads_;
  const ReplicateOptions options_;
  std::vector<std::unique_ptr<Replicate>> members_;
  std::size_t count_ = 0;
  std::vector<std::uint8_t> replaced_;  ///< by member: 1 if it has taken another's state since its last step
  std::vector<Lanes> lanes_;            ///< by worker, unless they have no use
};

}  // namespace stochata
