// Placements and moves, by engine/replicate/choice.cl. A work-group takes one replicate. Other work-groups are changing
// other bits of the same words meanwhile, so the planes are read and written atomically.

struct Candidate {
  uint agent, stage;
};

/// Returns whether the choice may take the agent at that place of the order.
INLINE bool find_candidate(const struct Batch* batch, const struct ChoiceRecord* choice, const struct TierRecord* tier,
                           const struct RandomOrder* order, uint slot, uint place, struct Candidate* found) {
  const uint number = number_at(order, place);
  if (number >= tier->size) return false;
  found->agent = tier->listed ? batch->listed_agents[tier->first + number] : (uint)tier->first + number;
  if (choice->partition != STOCHATA_NONE && part_of(batch, choice->partition, found->agent) == 0) return false;
  found->stage = 0;
  for (uint p = 0; p < batch->sizes.planes; ++p) {
    found->stage |= (atomic_or(plane_of(batch, slot / tile_slots, p, found->agent), 0) >> slot % tile_slots & 1) << p;
  }
  return batch->stages[found->stage].reported == choice->from;
}

INLINE void put_in_stage(const struct Batch* batch, uint slot, const struct Candidate* candidate, uint to) {
  for (uint differing = candidate->stage ^ to; differing != 0;) {
    atomic_xor(plane_of(batch, slot / tile_slots, take_bit(&differing), candidate->agent), 1U << slot % tile_slots);
  }
  if (batch->stages[to].timed) *stay_start_of(batch, slot, candidate->agent) = batch->sizes.step;
}

INLINE ulong size_of_move(const struct Batch* batch, const struct ChoiceRecord* move, uint slot) {
  const uint part = batch->ledgers[move->ledger].first_part + (move->partition != STOCHATA_NONE ? 1 : 0);
  ulong available = 0;
  for (uint stage = 0; stage < batch->sizes.stages; ++stage) {
    if (batch->stages[stage].reported == move->from) available += *total_of(batch, part, stage, slot);
  }
  const struct PortionRecord portion = batch->portions[batch->sizes.values_by_slot ? slot : 0];
  const uint4 rounding = philox_at(batch->sizes.setup_seed, PURPOSE_MOVE_ROUNDING, batch->numbers[slot],
                                   batch->sizes.step, 0, move->index);
  return number_moved(portion.count, portion.beyond_count + portion.fraction * (double)available, portion.at_random,
                      fraction_from(rounding.s0, rounding.s1), available);
}

/// As `random_order` on the processor.
INLINE void draw_order(const struct Batch* batch, const struct ChoiceRecord* choice, const struct TierRecord* tier,
                       uint slot, struct RandomOrder* order) {
  const uint purpose = choice->flow != STOCHATA_NONE ? PURPOSE_MOVES : PURPOSE_INITIAL_STATES;
#pragma unroll
  for (uint i = 0; i < 2; ++i) {
    vstore4(philox_at(batch->sizes.setup_seed, purpose, batch->numbers[slot], batch->sizes.step, 2 * tier->number + i,
                      choice->index),
            i, order->keys);
  }
  order->bits = bits_of_order(tier->size);
}

/// It goes through the order in rounds of growing length. In each, every work-item counts the candidates in its own
/// stretch, learns how many come before them, and then takes those that are still wanted. `found` has an entry for
/// each work-item.
kernel void choose_agents(BATCH_ARGUMENTS, uint index, local uint* found) {
  const struct Batch batch = BATCH_FROM_ARGUMENTS;
  const struct ChoiceRecord choice = choices[index];
  const uint item = get_local_id(0), items = get_local_size(0), slot = get_group_id(0);
  ulong wanted = choice.flow != STOCHATA_NONE ? size_of_move(&batch, &choice, slot) : choice.count;
  if (choice.flow != STOCHATA_NONE && item == 0) flows[by_slot(&batch, choice.flow, slot)] += wanted;

  ulong done = 0, stretch = wanted / items + 1;
  for (uint turn = choice.first_tier; wanted > 0 && turn < choice.end_tier;) {
    const struct TierRecord tier = tiers[turn];
    struct RandomOrder order;
    draw_order(&batch, &choice, &tier, slot, &order);
    const ulong length = (ulong)1 << order.bits;
    stretch = min(stretch, (length - done + items - 1) / items);
    const ulong first = done + item * stretch, end = min(first + stretch, length);
    struct Candidate candidate;
    uint own = 0;
    for (ulong place = first; place < end; ++place) {
      own += find_candidate(&batch, &choice, &tier, &order, slot, place, &candidate) ? 1 : 0;
    }
    found[item] = own;
    barrier(CLK_LOCAL_MEM_FENCE);

    ulong before = 0, all = 0;
    for (uint other = 0; other < items; ++other) {
      all += found[other];
      before += other < item ? found[other] : 0;
    }
    for (ulong place = first; own > 0 && before < wanted; ++place) {
      if (!find_candidate(&batch, &choice, &tier, &order, slot, place, &candidate)) continue;
      put_in_stage(&batch, slot, &candidate, choice.to);
      ++before, --own;
    }
    barrier(CLK_LOCAL_MEM_FENCE);

    wanted -= min(wanted, all);
    done += items * stretch;
    stretch *= 2;
    if (done >= length) done = 0, ++turn;
  }
}
