// The words of agents that all read one input, as chains on the Automata Processor do. This file is both C++ (through
// broadcast.hpp) and OpenCL C.
//
// An agent's table is a permutation of the 256 symbols, and the top byte of its word is the rank of the step's symbol.
// No table is stored. Each is a cipher on one byte, with AES's S-box, under five key bytes that the agent gets from
// Philox at each reconfiguration. A tweak tells an agent's tables apart.
//
// Keys and symbols are bytes of Philox's output: number i is byte i % 16 of the block with the index i / 16.

/// Every member has 32 bits, so that the host and a device lay it out alike.
struct Broadcast {
  uint32_t reconfigure;  ///< steps between fresh tables; those steps are an epoch
  uint32_t share;        ///< consecutive agents on one stream of symbols
  uint32_t symbols;      ///< in a step, 1 or 2
  uint32_t hidden;       ///< states of each agent's private chain
  uint32_t reuse;        ///< consecutive replicates on one set of tables
  uint32_t shared_tables, round_to_nearest;
  uint32_t twins;                ///< replicates 2i and 2i + 1 read the same symbols
  uint32_t counting;             ///< the input is 0, 1, 2 and so on, in place of random symbols
  uint32_t independent_entries;  ///< with a counting input: each symbol has keys of its own, so ranks can repeat
};

/// One round leaves the agents' survival measurably off its law, and two do not. Four leave a margin for the tweaks.
enum { table_rounds = 4, table_key_bytes = table_rounds + 1 };

/// What a table is for: ranking a step's first or second symbol, or moving the hidden chain. A hidden state is added
/// to it, and the sum is the table's role.
enum { role_first_symbol = 0, role_second_symbol = 64, role_chain = 128 };

/// The rank of a symbol in the agent's table for that state and role. The keys lie `stride` bytes apart.
static inline uint8_t rank_in_table(STOCHATA_SBOX sbox, int rounds, const uint8_t* keys, size_t stride, uint8_t symbol,
                                    uint8_t state, uint8_t role) {
  uint8_t x = symbol ^ keys[0];
  STOCHATA_UNROLL
  for (int turn = 0; turn < rounds; ++turn) x = sbox[x ^ (turn % 2 == 0 ? role : state)] ^ keys[(turn + 1) * stride];
  return x;
}

/// The hidden state that a rank in the chain's table leads to. Their shares of the 256 ranks differ by at most one.
static inline uint8_t hidden_state_at(const struct Broadcast* input, uint8_t rank) { return rank * input->hidden >> 8; }

static inline uint32_t symbol_set_of(const struct Broadcast* input, uint32_t replicate) {
  return input->twins ? replicate / 2 : replicate;
}

/// The symbol of a counting input.
static inline uint32_t counted_symbol(const struct Broadcast* input, uint32_t step) {
  return input->counting ? step % input->reconfigure % 256 : 0;
}

/// The detail of Philox's address for one of the key bytes.
static inline uint32_t key_detail(const struct Broadcast* input, uint32_t step, uint32_t key_byte) {
  return input->counting << 16 | (input->independent_entries ? counted_symbol(input, step) << 8 : 0) | key_byte;
}

/// The detail of Philox's address for a word's low bits, which round a probability up or down for the whole epoch.
static inline uint32_t rounding_detail(const struct Broadcast* input, uint32_t step, uint32_t state, uint32_t hidden) {
  return counted_symbol(input, step) << 16 | input->counting << 14 | hidden << 8 | state;
}

/// From the ranks of the step's first symbol and, if there is one, its second.
static inline uint32_t word_from_ranks(const struct Broadcast* input, uint32_t first, uint32_t second,
                                       uint32_t rounding) {
  const uint32_t ranked_bits = 8 * input->symbols, ranks = first << 24 | (input->symbols == 2 ? second << 16 : 0);
  return ranks | (input->round_to_nearest ? 0x80000000U : rounding) >> ranked_bits;
}
