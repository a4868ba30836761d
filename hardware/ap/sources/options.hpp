#pragma once

#include <cstdint>
#include <string_view>

#include <stochata/rng/broadcast.hpp>
#include <stochata/rng/source_options.hpp>

namespace stochata {

/// The options of the source `ap`, in which every agent is a Markov chain on a shared stream of symbols.
struct ApOptions {
  /// An agent's circuit grows with the square of its hidden states: more would not fit in a core.
  static constexpr unsigned most_hidden = 64;

  std::uint64_t reconfigure = 1'000'000;  ///< steps between fresh tables
  std::uint64_t share = UINT32_MAX;       ///< consecutive agents on one stream of symbols
  bool shared_tables = false;
  bool round_to_nearest = false;
  unsigned symbols = 1;     ///< a step, each with its own table and byte of the word
  unsigned hidden = 1;      ///< states of each agent's private fair chain, which picks among as many tables
  std::uint32_t reuse = 1;  ///< consecutive replicates on one set of tables

  /// Replicates 2i and 2i + 1 read the same symbols. It has no option, since only `predict` can allow for it.
  bool twins = false;

  static ApOptions from(SourceOptions& options);

  /// The same options, in the form in which a device reads them.
  Broadcast broadcast() const;
};

/// How many consecutive replicates of a source, given as users write it, depend on each other: `reuse` for `ap`, and
/// otherwise 1.
std::uint32_t replicates_in_a_set(std::string_view specification);

}  // namespace stochata
