// Counting agents in the ledgers' cells. A cell is a 64-bit sum for each slot of a tile, kept as two halves because
// OpenCL 1.2 has atomic additions only of 32 bits. A work-group sums the first cells in its own memory.

enum { cell_words = 2 * tile_slots };

/// `low` is a slot's low half, in either kind of memory.
#define ADD_TO_CELL(low, weight)                                                           \
  do {                                                                                     \
    const uint before = atomic_add(low, (uint)(weight));                                   \
    const uint high = (uint)((weight) >> 32) + (before + (uint)(weight) < before ? 1 : 0); \
    if (high != 0) atomic_add((low) + tile_slots, high);                                   \
  } while (0)

INLINE global uint* cell_of(const struct Batch* batch, uint tile, ulong cell) {
  return batch->cells + ((ulong)tile * batch->sizes.parts * batch->sizes.cells_of_part + cell) * cell_words;
}

/// A barrier must follow.
INLINE void clear_local_cells(const struct Batch* batch, local uint* cells) {
  for (uint i = get_local_id(0); i < batch->sizes.local_cells * cell_words; i += get_local_size(0)) cells[i] = 0;
}

/// Counts the agent for each slot of the mask, in the cell of that number within its part of every ledger.
INLINE void count_agent(const struct Batch* batch, local uint* cells, uint tile, uint agent, uint number, uint mask) {
#pragma unroll 1
  for (uint i = 0; i < batch->sizes.ledgers; ++i) {
    global const struct LedgerRecord* const ledger = batch->ledgers + i;
    const uint part = ledger->first_part + part_of(batch, ledger->partition, agent);
    const ulong cell = (ulong)part * batch->sizes.cells_of_part + number, weight = weight_in(batch, ledger, agent);
    const bool is_local = cell < batch->sizes.local_cells, weighed = ledger->weighed;
    // Neighbouring agents begin at different slots, so that they seldom wait for each other.
    for (uint left = rotate(mask, agent); left != 0;) {
      const uint slot = (take_bit(&left) - agent) % tile_slots;
      if (is_local && !weighed) {
        atomic_inc(cells + (uint)cell * cell_words + slot);
      } else if (is_local) {
        ADD_TO_CELL(cells + (uint)cell * cell_words + slot, weight);
      } else {
        ADD_TO_CELL(cell_of(batch, tile, cell) + slot, weight);
      }
    }
  }
}

/// A barrier must come first.
INLINE void hand_in_local_cells(const struct Batch* batch, local const uint* cells, uint tile) {
  for (uint i = get_local_id(0); i < batch->sizes.local_cells * tile_slots; i += get_local_size(0)) {
    const uint low = i / tile_slots * cell_words + i % tile_slots;
    const ulong sum = upsample(cells[low + tile_slots], cells[low]);
    if (sum != 0) ADD_TO_CELL(cell_of(batch, tile, 0) + low, sum);
  }
}
