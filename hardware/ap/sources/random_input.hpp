#pragma once

#include <cstdint>
#include <memory>

#include <stochata/rng/source_options.hpp>

namespace stochata {

/// The options of the source `ap`, in which every agent is a Markov chain on a shared stream of symbols.
struct ApOptions {
  std::uint64_t reconfigure = 1'000'000;  ///< steps between fresh tables
  std::uint64_t share = UINT32_MAX;       ///< consecutive agents on one stream of symbols
  bool shared_tables = false;
  bool round_to_nearest = false;
  unsigned symbols = 1;  ///< a step, each with its own table and byte of the word

  static ApOptions from(SourceOptions& options);
};

std::unique_ptr<DrawSource> make_ap_source(SourceOptions& options);

}  // namespace stochata
