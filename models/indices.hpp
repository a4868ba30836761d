#pragma once

#include <cstdint>

namespace stochata {

/// A position in the model's list of states.
using State = std::uint8_t;

/// A position in the population.
using Agent = std::uint32_t;

}  // namespace stochata
