// The jump is that of Haramoto, Matsumoto, Nishimura, Panneton and L'Ecuyer: with p the recurrence's polynomial and
// g = x^n mod p, the state n steps on is the XOR of the states i steps on, over the terms x^i of g.
#include <stochata/rng/sequential/mt19937.hpp>

#include <algorithm>
#include <vector>

#include <stochata/rng/recurrence.hpp>
#include <stochata/rng/sequential/kernels.hpp>

namespace stochata {
namespace {

constexpr std::size_t twister_degree = 19937, twister_words = twister_degree / 64 + 1;

using Polynomial = std::vector<std::uint64_t>;

/// The state's words and the `count` that follow them, untempered.
std::vector<std::uint32_t> continued(const std::array<std::uint32_t, mt_words>& words, std::size_t count) {
  std::vector<std::uint32_t> x(mt_words + count);
  std::ranges::copy(words, x.begin());
  for (std::size_t i = 0; i < count; ++i) x[i + mt_words] = mt_twist(x[i], x[i + 1], x[i + mt_middle]);
  return x;
}

const std::vector<std::uint32_t>& lags() {
  static const Recurrence recurrence = shortest_recurrence(continued({0x80000000}, 2 * twister_degree), 31);
  return recurrence.lags;
}

/// Puts a zero after each of 32 bits.
std::uint64_t spread(std::uint64_t x) {
  x = (x | x << 16) & 0x0000FFFF0000FFFF;
  x = (x | x << 8) & 0x00FF00FF00FF00FF;
  x = (x | x << 4) & 0x0F0F0F0F0F0F0F0F;
  x = (x | x << 2) & 0x3333333333333333;
  return (x | x << 1) & 0x5555555555555555;
}

/// g^2, times x if `raise`, modulo p. The shortest lag exceeds 64, so 64 terms can be reduced at once.
Polynomial squared(const Polynomial& g, bool raise) {
  Polynomial square(2 * twister_words + 2);
  for (std::size_t i = 0; i < 2 * twister_words; ++i)
    square[i] = spread(g[i / 2] >> (i % 2 * 32) & UINT32_MAX) << raise;
  for (std::size_t i = twister_words; i-- > 0;) {
    const std::size_t place = twister_degree + 64 * i;
    const std::uint64_t terms = bits_at(square.data(), place);
    if (terms == 0) continue;
    xor_bits_at(square.data(), place, terms);
    for (const std::uint32_t lag : lags()) xor_bits_at(square.data(), place - lag, terms);
  }
  return square;
}

/// This is most of a jump's cost, and streams are split by many jumps of one length, so the last result is kept.
const Polynomial& power_of_x(Uint128 exponent) {
  thread_local Uint128 known = 0;
  thread_local Polynomial power;
  if (power.empty() || exponent != known) {
    Polynomial g(twister_words);
    g[0] = 1;
    for (int bit = 127; bit >= 0; --bit) g = squared(g, exponent >> bit & 1);
    power = std::move(g);
    known = exponent;
  }
  return power;
}

}  // namespace

Mt19937::Mt19937(std::uint64_t seed) {
  auto& x = state_.words;
  x[0] = static_cast<std::uint32_t>(seed);
  for (std::uint32_t i = 1; i < mt_words; ++i) x[i] = 1812433253 * (x[i - 1] ^ x[i - 1] >> 30) + i;
}

Mt19937 Mt19937::from_bits(std::span<const std::uint32_t, seed_words> bits) {
  MtState<std::uint32_t> state;
  std::ranges::copy(bits, state.words.begin());
  if (std::ranges::all_of(bits.subspan(1), [](std::uint32_t word) { return word == 0; })) state.words[0] |= 0x80000000;
  return Mt19937(state);
}

void Mt19937::fill(std::span<result_type> outputs) {
  while (!outputs.empty()) {
    if (state_.used == mt_words) {
      mt_renew_all(state_);
      state_.used = 0;
    }
    const std::size_t count = std::min<std::size_t>(outputs.size(), mt_words - state_.used);
    mt_temper_all(&state_.words[state_.used], outputs.first(count));
    state_.used += count;
    outputs = outputs.subspan(count);
  }
}

void Mt19937::jump(Uint128 distance) {
  if (distance == 0) return;
  const Polynomial& g = power_of_x(distance);
  const std::vector<std::uint32_t> x = continued(state_.words, twister_degree);
  std::array<std::uint32_t, mt_words> sum{};
  for (std::size_t i = 0; i < twister_degree; ++i) {
    if ((g[i / 64] >> (i % 64) & 1) == 0) continue;
    for (std::size_t j = 0; j < mt_words; ++j) sum[j] ^= x[i + j];
  }
  state_.words = sum;
}

}  // namespace stochata
