// The C++ side of choice.cl.
#pragma once

#include <stdint.h>

#include <array>

#include <stochata/rng/purpose.hpp>

namespace stochata {

#define STOCHATA_UNROLL _Pragma("GCC unroll 4")
#include <stochata/engine/replicate/choice.cl>
#undef STOCHATA_UNROLL

/// Which random choice it is. `index` numbers the placements, or the interventions.
struct ChoiceAddress {
  std::uint64_t seed = 0;
  Purpose purpose = Purpose::initial_states;
  std::uint32_t replicate = 0, step = 0, index = 0;
};

/// The order of so many agents. A choice by degree has one for each `tier` of agents with the same degree.
RandomOrder random_order(const ChoiceAddress& choice, std::uint32_t tier, std::uint32_t agents);

/// The numbers at consecutive places of an order. The length of any order is a multiple of theirs.
using OrderPiece = std::array<std::uint32_t, 32>;
void write_piece(const RandomOrder& order, std::uint32_t first_place, OrderPiece& numbers);

}  // namespace stochata
