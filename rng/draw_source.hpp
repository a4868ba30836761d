// Where the engine's random words come from. Words are addressed by (seed, replicate, step, agent), never by thread
// or order of visit.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace stochata {

/// Raised whenever the mapping from a generator's words to trajectories changes.
constexpr int stream_version = 2;

/// Agents are drawn for in blocks of this many; only a replicate's last block is shorter. Streams depend on it.
constexpr std::size_t block_agents = 4096;

/// What a source may know of a run.
struct RunShape {
  std::uint64_t seed = 0;
  std::uint32_t agents = 0;
  std::uint32_t steps = 0;
  std::vector<bool> leavable;  ///< For each state, whether it has a way out. Words of the other states go unread.

  /// In continuous time a replicate reads its words one after another, and nobody knows how many it will need. They are
  /// asked for as those of `agents` agents in state 0, step after step, and `steps` is only an estimate.
  bool by_events = false;
  std::uint64_t replicates = 1;  ///< of the whole run, in all its shards; given only with `by_events`

  std::size_t blocks() const { return (agents + block_agents - 1) / block_agents; }
};

/// One block of agents at one step.
struct Block {
  std::uint32_t step = 0;  ///< from 0
  std::uint32_t index = 0;
  std::span<const std::uint8_t> states;  ///< of the block's agents, at the start of the step

  std::uint32_t first_agent() const { return index * block_agents; }
  std::size_t size() const { return states.size(); }
};

/// A thread's working memory, kept from `leading_bytes` to the `complete_words` of the same block.
struct alignas(64) DrawBuffer {
  std::uint32_t words[block_agents];
};

/// The words of one replicate. Steps come in rising order. Within a step each block is asked for once, by `fill` or
/// by `leading_bytes`; different blocks may be asked for at the same time, in any order.
class Draws {
 public:
  virtual ~Draws() = default;

  /// Writes one word for each agent of the block. This defines the source; the next two are a short cut through it.
  virtual void fill(const Block& block, std::span<std::uint32_t> words) = 0;

  /// Writes the top byte of each agent's word, which settles all but about one decision in 256. `bytes` has room
  /// for `block_agents`.
  virtual void leading_bytes(const Block& block, DrawBuffer& buffer, std::uint8_t* bytes);

  /// Writes the whole words of the agents at `offsets` in the block, given what `leading_bytes` wrote.
  virtual void complete_words(const Block& block, DrawBuffer& buffer, const std::uint8_t* bytes,
                              std::span<const std::uint16_t> offsets, std::uint32_t* words);

  /// What must be kept, between two steps, to go on later. Nothing, if words follow from their address alone.
  virtual std::vector<std::byte> save() const { return {}; }
  virtual void restore(std::span<const std::byte> /*saved*/) {}
};

/// How a source's words may be asked for, from the most freely to the least.
enum class Access {
  addressed,    ///< any step may be left out, and so may the last blocks while nobody lives in them
  streamed,     ///< every block at every step
  in_order,     ///< every block at every step, one at a time and in rising order
  single_pass,  ///< as `in_order`, and one replicate after another; no word can be had twice
};

/// What a run will ask of a source, beyond its shape.
struct Demand {
  std::uint32_t replicates = 1;
  double least_probability = 1;  ///< the smallest positive probability of a transition
};

/// A kind of randomness with its options. Immutable, and shared among threads.
class DrawSource {
 public:
  virtual ~DrawSource() = default;

  virtual Access access() const = 0;

  /// The result depends on nothing but the arguments.
  virtual std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const = 0;

  /// Called before a run: returns warnings for the user, and throws InputError if the run cannot be served.
  virtual std::vector<std::string> review(const RunShape& /*shape*/, const Demand& /*demand*/) const { return {}; }

  /// Roughly the memory that one replicate's Draws holds.
  virtual std::uint64_t bytes(const RunShape& /*shape*/) const { return 0; }
};

}  // namespace stochata
