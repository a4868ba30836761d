// Fits circuits on chips. A circuit (a connected set of elements) that fits in a block is kept within one, as the
// paper does; a larger one takes whole blocks of one core. Routing within a core is taken to succeed.
#pragma once

#include <cstdint>
#include <string>

#include <stochata/hardware/ap/chip.hpp>
#include <stochata/hardware/ap/circuit/design.hpp>

namespace stochata::ap {

struct Layout {
  ElementCounts elements;
  std::uint64_t circuits = 0;
  std::uint64_t blocks = 0;
  std::uint64_t cores = 0;
  std::uint64_t chips = 0;
  std::string limit;  ///< the kind of element that needs the most blocks
};

/// The fewest blocks that hold this many elements.
std::uint64_t blocks_for(const ElementCounts& footprint);

/// How many copies of a circuit share a block; 0 if it is larger than one.
std::uint64_t copies_per_block(const ElementCounts& circuit);

/// Throws InputError if even one copy does not fit in a core.
std::uint64_t copies_per_chip(const ElementCounts& circuit, const Chip& chip);

/// Places by first fit, largest first. Throws InputError if a circuit exceeds a core, or the design `most_chips`.
Layout place(const Design& design, const Chip& chip, std::uint64_t most_chips = 1);

}  // namespace stochata::ap
