#include <stochata/rng/draw_source.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/rng/draw_source.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void top_bytes(const std::uint32_t* words, std::size_t count, std::uint8_t* bytes) {
  const hn::ScalableTag<std::uint32_t> d;
  const hn::Rebind<std::uint8_t, decltype(d)> narrow;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    hn::StoreU(hn::U8FromU32(hn::ShiftRight<24>(hn::LoadU(d, words + i))), narrow, bytes + i);
  }
  for (; i < count; ++i) bytes[i] = words[i] >> 24;
}

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(top_bytes);

void Draws::leading_bytes(const Block& block, DrawBuffer& buffer, std::uint8_t* bytes) {
  fill(block, {buffer.words, block.size()});
  HWY_DYNAMIC_DISPATCH(top_bytes)(buffer.words, block.size(), bytes);
}

void Draws::complete_words(const Block& /*block*/, DrawBuffer& buffer, const std::uint8_t* /*bytes*/,
                           std::span<const std::uint16_t> offsets, std::uint32_t* words) {
  for (const std::uint16_t offset : offsets) *words++ = buffer.words[offset];
}

}  // namespace stochata
#endif
