#include <stochata/rng/sequential/swc.hpp>

#include <algorithm>
#include <boost/multiprecision/cpp_int.hpp>

namespace stochata {
namespace {

namespace mp = boost::multiprecision;

/// Wide enough for a product of two states.
using Number = mp::number<mp::cpp_int_backend<1344, 1344, mp::unsigned_magnitude, mp::unchecked, void>, mp::et_off>;

constexpr unsigned state_bits = 32 * swc_long_lag, older_bits = 32 * (swc_long_lag - swc_short_lag);

}  // namespace

Swc::Swc(std::uint64_t seed) {
  constexpr std::uint64_t multiplier = 40014, modulus = 2147483563;
  seed &= UINT32_MAX;
  std::uint64_t x = std::max<std::uint64_t>((seed == 0 ? 19780503 : seed) % modulus, 1);
  for (std::uint32_t& word : state_.words) word = x = x * multiplier % modulus;
}

Swc::Swc(std::span<const std::uint32_t, seed_words> words, bool borrow) : state_{.borrow = borrow} {
  std::ranges::copy(words, state_.words.begin());
}

void Swc::fill(std::span<result_type> outputs) {
  const std::size_t history = std::min<std::size_t>(outputs.size(), swc_long_lag);
  for (result_type& output : outputs.first(history)) output = state_.next();
  if (history == outputs.size()) return;
  std::uint32_t borrow = state_.borrow;
  for (std::size_t i = history; i < outputs.size(); ++i) {
    outputs[i] = subtract_with_borrow(outputs[i - swc_short_lag], outputs[i - swc_long_lag], borrow);
  }
  *this = Swc(outputs.last<swc_long_lag>(), borrow != 0);
}

/// With b = 2^32, the generator is the congruential one y -> y / b modulo m = b^20 - b^8 + 1, and its last 20 outputs
/// are the leading digits of y / m in base b. That holds of any state once 20 steps have passed.
void Swc::jump(Uint128 distance) {
  if (distance < swc_long_lag) {
    for (; distance != 0; --distance) state_.next();
    return;
  }
  const Number modulus = (Number(1) << state_bits) - (Number(1) << (32 * swc_short_lag)) + 1;
  Number digits = 0;
  for (std::uint32_t i = swc_long_lag; i-- > 0;)
    digits = digits << 32 | state_.words[(state_.oldest + i) % swc_long_lag];
  Number y = digits - (digits >> older_bits) + state_.borrow;
  if (y == modulus) return;  // all ones and a borrow, which never changes

  for (Number power = modulus - (modulus >> 32); distance != 0; distance >>= 1, power = power * power % modulus) {
    if (distance & 1) y = y * power % modulus;
  }
  digits = (y << state_bits) / modulus;
  state_ = {.borrow = y + (digits >> older_bits) != digits};
  for (std::uint32_t& word : state_.words) {
    word = static_cast<std::uint32_t>(digits & UINT32_MAX);
    digits >>= 32;
  }
}

}  // namespace stochata
