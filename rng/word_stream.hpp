// An endless stream of random words whose generator is chosen at run time, and the views of it that tests take.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <stochata/rng/draw_source.hpp>

namespace stochata {

struct WordStream {
  /// Writes the next words as `fill_words` does. Ask for an even number at a time, or half an output may be lost.
  std::function<void(std::span<std::uint32_t>)> fill;
  int output_bits = 32;     ///< 31, 32 or 64
  std::uint32_t least = 0;  ///< the smallest native output

  /// How many of a word's leading bits are random.
  int word_bits() const { return output_bits == 31 ? 31 : 32; }
};

/// The six views of Hanlon's test method, and the lowest bit alone.
std::vector<std::string> view_names();

/// A view takes both halves of each 64-bit output (low first), or one, as they are or each with its bits reversed.
/// Two successive outputs of a narrower generator stand for the low and the high half.
WordStream viewed(WordStream stream, const std::string& view);

/// The same bits with none unused between them, for tools that expect every bit to be random.
WordStream packed(WordStream stream);

/// A source's words in the order in which the engine uses them: by agent, then step, then replicate. All agents are
/// taken to stay in their first state.
WordStream engine_order(std::shared_ptr<const DrawSource> source, RunShape shape, std::uint32_t first_replicate = 0);

}  // namespace stochata
