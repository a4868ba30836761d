#pragma once

#include <algorithm>
#include <cstring>
#include <span>

#include <stochata/rng/word.hpp>

namespace stochata {

/// Fills 32-bit words with a generator's own bits. A 64-bit output gives two, low half first; after an odd number
/// the last high half goes unused. A 31-bit output is raised by one bit, so that its range spans that of the word.
template <class Generator>
void fill_words(Generator& generator, std::span<std::uint32_t> words) {
  if constexpr (output_bits<Generator> == 64) {
    static_assert(std::endian::native == std::endian::little);
    constexpr std::size_t batch = 512;
    std::uint64_t outputs[batch];
    for (std::size_t done = 0; done < words.size(); done += 2 * batch) {
      const std::size_t count = std::min(2 * batch, words.size() - done);
      generator.fill({outputs, (count + 1) / 2});
      std::memcpy(&words[done], outputs, count * sizeof(std::uint32_t));
    }
  } else {
    generator.fill(words);
    if constexpr (output_bits<Generator> == 31) {
      const auto raise = [](std::uint32_t& word) { word = (word - Generator::min()) << 1; };
      // Runs of a fixed length are vectorised at -O2.
      constexpr std::size_t run = 16;
      for (; words.size() >= run; words = words.subspan(run)) std::ranges::for_each(words.first<run>(), raise);
      std::ranges::for_each(words, raise);
    }
  }
}

}  // namespace stochata
