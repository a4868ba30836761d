// The step. A work-group takes a span of agents in the 32 replicates of one tile:
//   1. it draws the top bytes of their words into its own memory, a run of 16 agents in one replicate at a time;
//   2. each work-item takes an agent in all 32, and settles the replicates whose byte is clear of the thresholds;
//   3. the few that are left get their whole word and the law, in a loop over a mask, so a warp pays for them together.

/// An agent's stages after the step, and what is needed to count its moves.
struct Mover {
  struct Stages next;
  local uint* cells;
  uint tile, agent;
};

INLINE void take_exit(const struct Batch* batch, struct Mover* mover, uint exit, uint mask) {
  if (mask == 0) return;
  const uint to = batch->exits[exit].to;
#pragma unroll
  for (uint p = 0; p < MOST_PLANES; ++p) mover->next.planes[p] = bitselect(mover->next.planes[p], -(to >> p & 1), mask);
  count_agent(batch, mover->cells, mover->tile, mover->agent, exit, mask);
  if (!ESTIMATES || !batch->stages[to].timed || to == batch->exits[exit].from) return;
  while (mask != 0)
    *stay_start_of(batch, mover->tile * tile_slots + take_bit(&mask), mover->agent) = batch->sizes.step + 1;
}

/// Exchanges the bits of `*low` that lie `shift` above those of `kept` for those of `*high` in `kept`.
INLINE void exchange_bits(uint4* low, uint4* high, uint shift, uint kept) {
  const uint4 before = *low;
  *low = bitselect(*high << shift, before, (uint4)(kept));
  *high = bitselect(*high, before >> shift, (uint4)(kept));
}

/// From 32 bytes, where byte q of word j is that of slot 8q + j, to a mask for each of their 8 bits.
INLINE uint8 planes_of_bytes(uint8 bytes) {
  uint4 low = bytes.s0123, high = bytes.s4567;
  exchange_bits(&low, &high, 4, 0x0F0F0F0FU);
  bytes = (uint8)(low, high);
  low = bytes.s0145, high = bytes.s2367;
  exchange_bits(&low, &high, 2, 0x33333333U);
  bytes = (uint8)(low.lo, high.lo, low.hi, high.hi);
  low = bytes.even, high = bytes.odd;
  exchange_bits(&low, &high, 1, 0x55555555U);
  return (uint8)(low.s0, high.s0, low.s1, high.s1, low.s2, high.s2, low.s3, high.s3);
}

/// The slots in which one byte is below another, given as planes. It goes up from the lowest bit.
INLINE uint mask_below(uint8 one, uint8 other) {
  const uint8 differ = one ^ other;
  uint below = differ.s0 & other.s0;
  below = bitselect(below, other.s1, differ.s1);
  below = bitselect(below, other.s2, differ.s2);
  below = bitselect(below, other.s3, differ.s3);
  below = bitselect(below, other.s4, differ.s4);
  below = bitselect(below, other.s5, differ.s5);
  below = bitselect(below, other.s6, differ.s6);
  return bitselect(below, other.s7, differ.s7);
}

INLINE uint first_threshold_of(const struct Batch* batch, global const struct StageRecord* stage, uint agent) {
  return stage->first_threshold + (stage->by_class ? part_of(batch, batch->sizes.classes, agent) * stage->exits : 0);
}

/// Takes the exits that the top bytes settle in a tabled stage, and returns the slots that are left open.
INLINE uint settle_by_table(const struct Batch* batch, struct Mover* mover, global const struct StageRecord* stage,
                            uint mask, uint8 byte_planes) {
  global const uint8* const thresholds = (global const uint8*)batch->threshold_planes +
                                         (ulong)mover->tile * batch->sizes.thresholds +
                                         first_threshold_of(batch, stage, mover->agent);
  uint open = 0;
#pragma unroll 1
  for (uint i = 0; i < stage->exits && mask != 0; ++i) {
    const uint below = mask_below(byte_planes, thresholds[i]), above = mask_below(thresholds[i], byte_planes);
    take_exit(batch, mover, stage->first_exit + i, mask & below);
    open |= mask & ~(below | above);
    mask &= above;
  }
  return open;
}

/// The number of exits before the one that the word takes, which is all of them if the agent stays.
INLINE uint exits_passed(const struct Batch* batch, uint slot, uint agent, uint number, uint word) {
  global const struct StageRecord* const stage = batch->stages + number;
  const bool is_tabled = !ESTIMATES || stage->method == tabled;
  const uint first = is_tabled ? first_threshold_of(batch, stage, agent) : 0;
  double own[ESTIMATES ? MOST_EXITS : 1];
  if (!is_tabled) find_thresholds(batch, slot, agent, number, own);
#define ROOM(exit) room_above(word, is_tabled ? batch->thresholds[by_slot(batch, first + (exit), slot)] : own[exit])
  uint passed = 0;
  while (passed < stage->exits && ROOM(passed) < 0) ++passed;
  if (passed == stage->exits || !needs_fraction(ROOM(passed))) return passed;
  // Outside the loops, from which a compiler would hoist it to draw for every word.
  const uint4 dither = philox_at(batch->sizes.seed, PURPOSE_DITHER, batch->numbers[slot], batch->sizes.step, agent, 0);
  while (passed < stage->exits && ROOM(passed) <= fraction_from(dither.s0, dither.s1)) ++passed;
  return passed;
#undef ROOM
}

/// The agent's top byte in slot s of the tile is at the start of row s of `top_bytes`.
INLINE void step_agent(const struct Batch* batch, STOCHATA_SBOX sbox, local uint* cells, local const uchar* top_bytes,
                       uint tile, uint agent) {
  const uint stride = row_runs * run_agents;
  struct Stages stages;
  read_stages(batch, tile, agent, &stages);
  struct Mover mover = {stages, cells, tile, agent};
#if ESTIMATES
  struct Exposures exposures;
  estimate_exposures(batch, tile, agent, &stages, &exposures);
#endif
  uint words[8] = {0, 0, 0, 0, 0, 0, 0, 0};
#pragma unroll
  for (uint slot = 0; slot < tile_slots; ++slot) words[slot % 8] |= (uint)top_bytes[slot * stride] << slot / 8 * 8;
  const uint8 bytes = (uint8)(words[0], words[1], words[2], words[3], words[4], words[5], words[6], words[7]);

  uint open = 0, leaving = 0;
#if ESTIMATES
  open = screen_by_estimates(batch, tile, agent, &stages, &exposures, bytes, &leaving);
#endif
  const uint8 byte_planes = planes_of_bytes(bytes);
#pragma unroll 1
  for (uint number = 0; number < batch->sizes.stages; ++number) {
    global const struct StageRecord* const stage = batch->stages + number;
    if (stage->method == never_left) continue;
    const uint mask = mask_of_stage(&stages, number) & slots_in_use(batch, tile);
    if (!ESTIMATES || stage->method == tabled) {
      open |= settle_by_table(batch, &mover, stage, mask, byte_planes);
    } else {
      take_exit(batch, &mover, stage->first_exit, mask & leaving);
    }
  }

  while (open != 0) {
    const uint bit = take_bit(&open), slot = tile * tile_slots + bit, stage = stage_in_slot(&stages, bit);
    const uint word = whole_word(batch, sbox, slot, agent, stage, top_bytes[bit * stride]);
    const uint passed = exits_passed(batch, slot, agent, stage, word);
    if (passed < batch->stages[stage].exits)
      take_exit(batch, &mover, batch->stages[stage].first_exit + passed, 1U << bit);
  }

#pragma unroll
  for (uint p = 0; p < MOST_PLANES; ++p) {
    if (mover.next.planes[p] != stages.planes[p]) *plane_of(batch, tile, p, agent) = mover.next.planes[p];
  }
  write_masks(batch, tile, batch->sizes.step + 1, agent, &mover.next);
}

/// The second dimension is the tile.
kernel void step_agents(BATCH_ARGUMENTS, local uint* local_cells) {
  const struct Batch batch = BATCH_FROM_ARGUMENTS;
  const uint item = get_local_id(0), items = get_local_size(0), tile = get_global_id(1);
  const uint first = get_group_id(0) * sizes.span, agents = min(sizes.span, sizes.agents - first);
  local uint4 top_bytes[tile_slots * row_runs];
  local uint sbox[SOURCE == SOURCE_BROADCAST ? 64 : 1];
#if SOURCE == SOURCE_BROADCAST
  for (uint i = item; i < 64; i += items) sbox[i] = source_table[i];
  barrier(CLK_LOCAL_MEM_FENCE);
#endif

  for (uint task = item; task / tile_slots * run_agents < agents; task += items) {
    const uint run = task / tile_slots, slot = tile * tile_slots + task % tile_slots;
    top_bytes[task % tile_slots * row_runs + run] =
        slot < sizes.slots ? top_bytes_of_run(&batch, (local const uchar*)sbox, slot, first / run_agents + run) : 0;
  }
  clear_local_cells(&batch, local_cells);
  barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE);

  for (uint offset = item; offset < agents; offset += items) {
    step_agent(&batch, (local const uchar*)sbox, local_cells, (local const uchar*)top_bytes + offset, tile,
               first + offset);
  }
  barrier(CLK_LOCAL_MEM_FENCE);
  hand_in_local_cells(&batch, local_cells, tile);
}
