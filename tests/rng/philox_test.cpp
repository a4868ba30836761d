#if __has_include(<Random123/philox.h>)
#include <Random123/philox.h>
#endif

#include <vector>

#include <stochata/rng/philox.hpp>

#include "support/simd_targets.hpp"

namespace stochata {

TEST_CASE("Philox's bulk forms equal Random123 at every length, through the wrap of the counter") {
  const PhiloxKey key = {0x12345678, 0x9abcdef0};
  const PhiloxCounter counter = {0xffffffe0, 5, 0xdeadbeef, 7};
  const auto expected = [&](std::uint32_t offset) {
#if __has_include(<Random123/philox.h>)
    return r123::Philox4x32()({{counter[0] + offset, counter[1], counter[2], counter[3]}}, {{key[0], key[1]}});
#else
    // conda-forge lacks Random123. Its known answers hold the single block to it.
    return philox_block(key, {counter[0] + offset, counter[1], counter[2], counter[3]});
#endif
  };
  on_every_simd_target([&] {
    for (std::uint32_t blocks = 0; blocks < 70; ++blocks) {
      std::vector<std::uint32_t> filled(4 * blocks + 1), gathered(blocks + 1), all, first;
      std::vector<std::uint16_t> offsets;
      for (std::uint32_t i = 0; i < blocks; ++i) {
        for (const std::uint32_t word : expected(i)) all.push_back(word);
        offsets.push_back(i * 59);
        first.push_back(expected(i * 59)[0]);
      }
      all.push_back(0);
      first.push_back(0);
      philox_fill(key, counter, blocks, filled.data());
      philox_gather(key, counter, offsets, gathered.data());
      CHECK(filled == all);
      CHECK(gathered == first);
    }
  });
}

}  // namespace stochata
