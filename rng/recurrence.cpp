#include <stochata/rng/recurrence.hpp>

#include <algorithm>
#include <bit>

namespace stochata {

Recurrence shortest_recurrence(std::span<const std::uint32_t> words, int bit) {
  const std::size_t count = words.size(), room = count / 64 + 3;
  // Newest first, so that the bits before any one line up with the lags.
  std::vector<std::uint64_t> reversed(room), lags(room), before(room), kept(room);
  for (std::size_t i = 0; i < count; ++i) xor_bits_at(reversed.data(), count - 1 - i, words[i] >> bit & 1);
  lags[0] = before[0] = 1;

  std::size_t length = 0, length_before = 0, since = 1;
  for (std::size_t i = 0; i < count; ++i, ++since) {
    std::uint64_t terms = 0;
    for (std::size_t w = 0; w <= length / 64; ++w) terms ^= lags[w] & bits_at(reversed.data() + w, count - 1 - i);
    if (std::popcount(terms) % 2 == 0) continue;
    const bool grows = 2 * length <= i;
    if (grows) std::copy_n(lags.begin(), length / 64 + 1, kept.begin());
    for (std::size_t w = 0; w <= length_before / 64; ++w) xor_bits_at(lags.data() + w, since, before[w]);
    if (!grows) continue;
    before.swap(kept);
    length_before = length;
    length = i + 1 - length;
    since = 0;
  }

  Recurrence found{.length = length};
  for (std::uint32_t lag = 1; lag <= length; ++lag) {
    if (lags[lag / 64] >> (lag % 64) & 1) found.lags.push_back(lag);
  }
  return found;
}

}  // namespace stochata
