// The C++ side of broadcast.cl.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include <stochata/rng/draw_source.hpp>

namespace stochata {

#define STOCHATA_SBOX const uint8_t*
#define STOCHATA_UNROLL
#include <stochata/rng/broadcast.cl>
#undef STOCHATA_UNROLL
#undef STOCHATA_SBOX

/// A source whose words follow from these settings, so that a device can work them out as well.
class BroadcastSource : public DrawSource {
 public:
  explicit BroadcastSource(const Broadcast& settings) : input(settings) {}

  const Broadcast input;
};

}  // namespace stochata
