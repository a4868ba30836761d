// One AES round (FIPS 197) by table, for processors without the instruction. A block's words are its columns.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace stochata {

using AesBlock = std::array<std::uint32_t, 4>;

/// Multiplies by x in the field of AES.
constexpr std::uint8_t aes_doubled(std::uint8_t a) { return a << 1 ^ (a >> 7) * 0x1B; }

/// The inverse in the field, then an affine map. The powers of 3 run through the field, so 3^i inverts 3^(255 - i).
inline constexpr auto aes_substitution = [] {
  std::array<std::uint8_t, 256> powers = {1}, box = {0x63};
  for (int i = 1; i < 256; ++i) powers[i] = powers[i - 1] ^ aes_doubled(powers[i - 1]);
  for (int i = 0; i < 255; ++i) {
    std::uint8_t image = 0x63;
    for (int turn = 0; turn < 5; ++turn) image ^= std::rotl(powers[255 - i], turn);
    box[powers[i]] = image;
  }
  return box;
}();

/// The column that a byte in row 0 becomes, substituted and mixed. Other rows give its rotations.
inline constexpr auto aes_mixed = [] {
  std::array<std::uint32_t, 256> columns{};
  for (int i = 0; i < 256; ++i) {
    const std::uint32_t once = aes_substitution[i], twice = aes_doubled(once);
    columns[i] = twice | once << 8 | once << 16 | (once ^ twice) << 24;
  }
  return columns;
}();

/// The last round does not mix the columns.
template <bool Last>
constexpr AesBlock aes_round(const AesBlock& x, AesBlock key) {
#pragma GCC unroll 16
  for (int i = 0; i < 16; ++i) {
    const int column = i / 4, row = i % 4;
    const std::uint8_t byte = x[(column + row) % 4] >> (8 * row);
    key[column] ^= std::rotl(Last ? std::uint32_t{aes_substitution[byte]} : aes_mixed[byte], 8 * row);
  }
  return key;
}

}  // namespace stochata
