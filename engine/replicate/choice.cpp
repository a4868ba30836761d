#include <stochata/engine/replicate/choice.hpp>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stochata/engine/replicate/choice.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stochata::HWY_NAMESPACE {

/// The compiler turns the loop into vectors of each instruction set.
HWY_FLATTEN void permute_piece(const RandomOrder order, std::uint32_t first_place, OrderPiece& numbers) {
  for (std::uint32_t i = 0; i < std::tuple_size_v<OrderPiece>; ++i) numbers[i] = number_at(&order, first_place + i);
}

}  // namespace stochata::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stochata {

HWY_EXPORT(permute_piece);

RandomOrder random_order(const ChoiceAddress& choice, std::uint32_t tier, std::uint32_t agents) {
  RandomOrder order{.bits = bits_of_order(agents)};
  for (std::uint32_t half = 0; half < 2; ++half) {
    const PhiloxCounter counter = address(choice.purpose, choice.replicate, choice.step, 2 * tier + half, choice.index);
    std::ranges::copy(philox_block(philox_key(choice.seed), counter), order.keys + 4 * half);
  }
  return order;
}

void write_piece(const RandomOrder& order, std::uint32_t first_place, OrderPiece& numbers) {
  HWY_DYNAMIC_DISPATCH(permute_piece)(order, first_place, numbers);
}

}  // namespace stochata
#endif
