#include <cstring>

#include <stochata/rng/counter/ciphers.hpp>
#include <stochata/rng/philox.hpp>

namespace stochata {

template <>
void Philox4x32Cipher::encrypt(const Counter& counter, BlockList blocks, void* out) const {
  if (blocks.offsets == nullptr) return philox_fill(key, counter, blocks.count, out);
  for (std::size_t i = 0; i < blocks.count; ++i) {
    const Counter block = philox_block(key, {counter[0] + blocks.offsets[i], counter[1], counter[2], counter[3]});
    std::memcpy(static_cast<char*>(out) + block_bytes * i, block.data(), block_bytes);
  }
}

/// Scalar, since no x86 vector has the high half of a 64-bit product.
template <>
void Philox4x64Cipher::encrypt(const Counter& counter, BlockList blocks, void* out) const {
  std::array<Key, philox_rounds> keys = {key};
  for (int round = 1; round < philox_rounds; ++round) {
    keys[round] = {keys[round - 1][0] + 0x9E3779B97F4A7C15, keys[round - 1][1] + 0xBB67AE8584CAA73B};
  }
  for (std::size_t i = 0; i < blocks.count; ++i) {
    Word x0 = counter[0] + blocks[i], x1 = counter[1], x2 = counter[2], x3 = counter[3];
#pragma GCC unroll 10
    for (const Key& k : keys) {
      const Uint128 first = Uint128{x0} * 0xD2E7470EE14C6C93, second = Uint128{x2} * 0xCA5A826395121157;
      x0 = static_cast<Word>(second >> 64) ^ x1 ^ k[0];
      x1 = static_cast<Word>(second);
      x2 = static_cast<Word>(first >> 64) ^ x3 ^ k[1];
      x3 = static_cast<Word>(first);
    }
    const Counter block = {x0, x1, x2, x3};
    std::memcpy(static_cast<char*>(out) + block_bytes * i, block.data(), block_bytes);
  }
}

}  // namespace stochata
