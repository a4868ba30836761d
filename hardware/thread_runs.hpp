#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include <stochata/base/ceiling.hpp>
#include <stochata/rng/stream_draws.hpp>

namespace stochata {

/// How a device deals agents to its threads: in equal runs, each served in order by that thread's own stream. A run
/// may span blocks, so a source that deals this way needs Access::in_order.
struct ThreadRuns {
  std::uint64_t agents_per_stream = 1;
  std::uint64_t streams = 0;  ///< that have any agents

  /// A run is a whole number of outputs, each of which serves `agents_per_output` agents.
  static ThreadRuns of(std::uint64_t agents, std::uint64_t threads, std::uint64_t agents_per_output = 1) {
    const std::uint64_t run =
        std::max<std::uint64_t>(ceiling(agents, threads * agents_per_output), 1) * agents_per_output;
    return {.agents_per_stream = run, .streams = ceiling(agents, run)};
  }

  template <class Generator>
  void operator()(std::vector<Generator>& generators, const Block& block, std::span<std::uint32_t> words) const {
    std::uint64_t stream = block.first_agent() / agents_per_stream;
    std::uint64_t left = agents_per_stream - block.first_agent() % agents_per_stream;
    for (; !words.empty(); left = agents_per_stream) {
      const std::size_t count = std::min<std::uint64_t>(left, words.size());
      fill_words(generators[stream++], words.first(count));
      words = words.subspan(count);
    }
  }
};

}  // namespace stochata
