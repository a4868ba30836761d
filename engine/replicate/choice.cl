// Choosing agents at random, in a file that is both C++ (through choice.hpp) and OpenCL C.
//
// A choice takes the first eligible agents in a random order. That order is a keyed permutation, a Feistel network of
// eight rounds, so it needs no list, any place in it can be worked out alone, and the count is exact.

/// A permutation of the numbers below 2^bits. Those that stand for no agent are passed over.
struct RandomOrder {
  uint32_t keys[8];
  uint32_t bits;
};

/// For so many agents. Halves of fewer than four bits would need more rounds to look random.
static inline uint32_t bits_of_order(uint32_t agents) {
  uint32_t bits = 8;
  while (((uint64_t)1 << bits) < agents) ++bits;
  return bits;
}

/// Its top bits are as good as random for each key.
static inline uint32_t scrambled(uint32_t half_of_number, uint32_t key) {
  const uint32_t spread = (half_of_number ^ key) * 0x9E3779B1U;
  return (spread ^ spread >> 15) * 0xD2511F53U;
}

static inline uint32_t number_at(const struct RandomOrder* order, uint32_t place) {
  const uint32_t low_bits = order->bits / 2, high_bits = order->bits - low_bits;
  uint32_t high = place >> low_bits, low = place - (high << low_bits);
  STOCHATA_UNROLL
  for (int turn = 0; turn < 8; turn += 2) {
    high ^= scrambled(low, order->keys[turn]) >> (32 - high_bits);
    low ^= scrambled(high, order->keys[turn + 1]) >> (32 - low_bits);
  }
  return high << low_bits | low;
}

/// The inverse of `number_at`.
static inline uint32_t place_of(const struct RandomOrder* order, uint32_t number) {
  const uint32_t low_bits = order->bits / 2, high_bits = order->bits - low_bits;
  uint32_t high = number >> low_bits, low = number - (high << low_bits);
  STOCHATA_UNROLL
  for (int turn = 6; turn >= 0; turn -= 2) {
    low ^= scrambled(high, order->keys[turn + 1]) >> (32 - low_bits);
    high ^= scrambled(low, order->keys[turn]) >> (32 - high_bits);
  }
  return high << low_bits | low;
}

/// How many of the `available` agents a move takes: `count`, and `mean_beyond` more on average. With `at_random`, that
/// is rounded up or down by `uniform`, and otherwise to the nearest.
static inline uint64_t number_moved(uint64_t count, double mean_beyond, bool at_random, double uniform,
                                    uint64_t available) {
  const uint64_t whole = (uint64_t)mean_beyond;
  const double part = mean_beyond - (double)whole;
  const uint64_t wanted = count + whole + ((at_random ? uniform < part : part >= 0.5) ? 1 : 0);
  return wanted < available ? wanted : available;
}
