// The unit of work: some replicates of one experiment and source, which advance many steps together.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <stochata/models/final_state.hpp>

namespace stochata {

/// Consecutive rows of all the replicates of a batch.
struct BatchRows {
  std::uint64_t first = 0, rows = 0;  ///< the index of the first row, and how many each replicate has

  /// Replicate × row × (the counts by state, the flows, and with output.groups the counts by group and state).
  std::vector<std::uint64_t> numbers;
  std::vector<State> agents;  ///< replicate × row × agent, with output.agents
};

/// Replicates are named by their place in the batch. Rows that it returns hold until it is next called.
class Batch {
 public:
  virtual ~Batch() = default;

  /// The most replicates that it holds.
  virtual std::size_t capacity() const = 0;

  /// Begins the replicates of these numbers, whatever went before, and returns their first row.
  virtual const BatchRows& start(std::span<const std::uint32_t> numbers) = 0;

  /// Takes steps until so many are done, or until it has no room for another row. Returns the rows of those steps.
  virtual const BatchRows& advance(std::uint32_t steps_done) = 0;
  virtual std::uint32_t steps_done() const = 0;

  /// Each replicate i becomes a copy of replicate `parents[i]`, but goes on with its own words.
  virtual void reorder(std::span<const std::uint32_t> parents) = 0;

  /// A replicate's state in the form of `Replicate::save`, so that a checkpoint can pass to any other kind of batch.
  virtual std::vector<std::byte> save(std::size_t replicate) = 0;

  /// As `start`, but from such states, which are all of one step.
  virtual void load(std::span<const std::uint32_t> numbers, std::span<const std::vector<std::byte>> states) = 0;

  virtual FinalState final_state(std::size_t replicate) = 0;
};

}  // namespace stochata
