// The words of the source SOURCE. Each kind gives two functions:
//
//   top_bytes_of_run   the top bytes of 16 consecutive agents in one replicate; it also moves the source's own state on
//   whole_word         one agent's word, after its run was drawn for
//
// `sbox` is AES's S-box, and is filled in only for a broadcast source.

#if SOURCE == SOURCE_PHILOX || SOURCE == SOURCE_THREEFRY

/// As in rng/counter/counter_source.hpp.
INLINE uint4 cipher_block(const struct Batch* batch, uint purpose, uint slot, uint index) {
  const ulong seed = batch->sizes.seed;
  const uint replicate = batch->numbers[slot], step = batch->sizes.step;
  if (SOURCE == SOURCE_PHILOX) return philox_at(seed, purpose, replicate, step, index, 0);
  return threefry4x32((uint4)((uint)seed, (uint)(seed >> 32), 0, 0), (uint4)(index, step, replicate, purpose));
}

INLINE uint4 top_bytes_of_run(const struct Batch* batch, STOCHATA_SBOX sbox, uint slot, uint run) {
  return cipher_block(batch, PURPOSE_LEADING_BYTES, slot, run);
}

INLINE uint whole_word(const struct Batch* batch, STOCHATA_SBOX sbox, uint slot, uint agent, uint stage,
                       uint top_byte) {
  return top_byte << 24 | (cipher_block(batch, PURPOSE_TRAILING_BITS, slot, agent).s0 & 0xFFFFFF);
}

#elif SOURCE == SOURCE_LINEAR

// source_layout.hpp describes the table.
enum { block_runs = BLOCK_AGENTS / run_agents, first_matrix = block_runs * 8 * 16 * 4 };

INLINE global uint* register_of(const struct Batch* batch, uint step, uint slot, uint block) {
  const ulong stream = (ulong)(step % 2 * batch->sizes.capacity + slot) * batch->sizes.blocks + block;
  return batch->source_state + stream * batch->sizes.stream_words;
}

INLINE uint image_under(const struct Batch* batch, uint matrix, uint state) {
  global const uint* const columns = batch->source_table + first_matrix + 32 * matrix;
  uint image = 0;
  for (uint bit = 0; bit < 32; ++bit) image ^= columns[bit] & -(state >> bit & 1);
  return image;
}

INLINE uint4 top_bytes_of_run(const struct Batch* batch, STOCHATA_SBOX sbox, uint slot, uint run) {
  const uint block = run / block_runs, state = *register_of(batch, batch->sizes.step, slot, block);
  if (run % block_runs == 0) {
    const uint matrix = BLOCK_AGENTS + (block + 1 == batch->sizes.blocks ? 1 : 0);
    *register_of(batch, batch->sizes.step + 1, slot, block) = image_under(batch, matrix, state);
  }
  global const uint4* const table = (global const uint4*)batch->source_table + run % block_runs * 8 * 16;
  uint4 bytes = 0;
#pragma unroll
  for (uint digit = 0; digit < 8; ++digit) bytes ^= table[16 * digit + (state >> 4 * digit & 15)];
  return bytes;
}

INLINE uint whole_word(const struct Batch* batch, STOCHATA_SBOX sbox, uint slot, uint agent, uint stage,
                       uint top_byte) {
  return image_under(batch, agent % BLOCK_AGENTS, *register_of(batch, batch->sizes.step, slot, agent / BLOCK_AGENTS));
}

#else

// See rng/broadcast.cl. Keys are drawn again at each step, which costs about what fetching them would, and no memory.

/// The bytes of one run's agents.
union RunBytes {
  uint4 words;
  uchar each[run_agents];
};

INLINE uchar byte_of(uint4 block, uint number) {
  const uint2 pair = number & 8 ? block.hi : block.lo;
  return (number & 4 ? pair.s1 : pair.s0) >> number % 4 * 8;
}

INLINE uint4 splat(uchar byte) { return byte * 0x01010101U; }

INLINE uint4 key_bytes(const struct Batch* batch, uint slot, uint run, uint key_byte) {
  const struct Broadcast* const input = &batch->sizes.input;
  const uint step = batch->sizes.step;
  const uint4 block =
      philox_at(batch->sizes.seed, PURPOSE_AP_TABLES, batch->numbers[slot] / input->reuse, step / input->reconfigure,
                input->shared_tables ? 0 : run, key_detail(input, step, key_byte));
  return input->shared_tables ? splat(block.s0) : block;
}

/// Of the 16 streams whose block has that index.
INLINE uint4 symbol_block(const struct Batch* batch, uint slot, uint step, uint place, uint index) {
  const struct Broadcast* const input = &batch->sizes.input;
  if (input->counting) return splat(counted_symbol(input, step));
  return philox_at(batch->sizes.seed, PURPOSE_AP_SYMBOLS, symbol_set_of(input, batch->numbers[slot]), step, index,
                   place);
}

INLINE uint4 first_symbols_of_run(const struct Batch* batch, uint slot, uint step, uint run) {
  const uint share = batch->sizes.input.share, agent = run * run_agents, stream = agent / share;
  const uint4 block = symbol_block(batch, slot, step, 0, stream / 16);
  if (stream == (agent + run_agents - 1) / share) return splat(byte_of(block, stream));
  // A block's streams serve whole runs, so this run reads no other block.
  ulong2 symbols = 0;
#pragma unroll 1
  for (uint i = run_agents; i-- > 0;) {
    symbols = symbols << 8 | (ulong2)(byte_of(block, (agent + i) / share), symbols.s0 >> 56);
  }
  return as_uint4(symbols);
}

INLINE global uint4* hidden_states_of(const struct Batch* batch, uint slot, uint run) {
  return (global uint4*)batch->source_state + (ulong)run * batch->sizes.capacity + slot;
}

INLINE uint4 top_bytes_of_run(const struct Batch* batch, STOCHATA_SBOX sbox, uint slot, uint run) {
  const struct Broadcast* const input = &batch->sizes.input;
  const uint step = batch->sizes.step;
  union RunBytes keys[table_key_bytes], hidden = {(uint4)(0)}, symbols, ranks;
#pragma unroll
  for (uint k = 0; k < table_key_bytes; ++k) keys[k].words = key_bytes(batch, slot, run, k);

  // The chains take the steps that they lack: the last one, or after a resume all those of the epoch.
  if (input->hidden > 1) {
    uint earlier = step - step % input->reconfigure;
    if (batch->sizes.chains_step != STOCHATA_NONE && batch->sizes.chains_step > earlier) {
      earlier = batch->sizes.chains_step;
      hidden.words = *hidden_states_of(batch, slot, run);
    }
    for (; earlier < step; ++earlier) {
      symbols.words = first_symbols_of_run(batch, slot, earlier, run);
#pragma unroll
      for (uint i = 0; i < run_agents; ++i) {
        hidden.each[i] = hidden_state_at(input, rank_in_table(sbox, table_rounds, (const uchar*)keys + i, run_agents,
                                                              symbols.each[i], 0, role_chain + hidden.each[i]));
      }
    }
    *hidden_states_of(batch, slot, run) = hidden.words;
  }

  symbols.words = first_symbols_of_run(batch, slot, step, run);
#pragma unroll
  for (uint i = 0; i < run_agents; ++i) {
    struct Stages stages;
    read_stages(batch, slot / tile_slots, min(run * run_agents + i, batch->sizes.agents - 1), &stages);
    ranks.each[i] = rank_in_table(sbox, table_rounds, (const uchar*)keys + i, run_agents, symbols.each[i],
                                  stage_in_slot(&stages, slot), role_first_symbol + hidden.each[i]);
  }
  return ranks.words;
}

INLINE uint whole_word(const struct Batch* batch, STOCHATA_SBOX sbox, uint slot, uint agent, uint stage,
                       uint top_byte) {
  const struct Broadcast* const input = &batch->sizes.input;
  const uint step = batch->sizes.step, run = agent / run_agents, stream = agent / input->share;
  const uchar hidden = input->hidden > 1 ? byte_of(*hidden_states_of(batch, slot, run), agent) : 0;
  uchar second = 0;
  if (input->symbols == 2) {
    uchar keys[table_key_bytes], symbols[2];
    for (uint k = 0; k < table_key_bytes; ++k) keys[k] = byte_of(key_bytes(batch, slot, run, k), agent);
    for (uint place = 0; place < 2; ++place)
      symbols[place] = byte_of(symbol_block(batch, slot, step, place, stream / 16), stream);
    const uchar next_hidden =
        hidden_state_at(input, rank_in_table(sbox, table_rounds, keys, 1, symbols[0], 0, role_chain + hidden));
    second = rank_in_table(sbox, table_rounds, keys, 1, symbols[1], stage, role_second_symbol + next_hidden);
  }
  const uint4 low_bits = philox_at(batch->sizes.seed, PURPOSE_AP_ROUNDING, batch->numbers[slot] / input->reuse,
                                   step / input->reconfigure, agent, rounding_detail(input, step, stage, hidden));
  return word_from_ranks(input, top_byte, second, low_bits.s0);
}

#endif
