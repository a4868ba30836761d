// What lies between two steps: the ledgers' totals, the rows, the exposure where agents mix, and the table of
// thresholds. But for the census, each work-item takes one thing in one slot.

/// Counts the agents in each stage and writes their masks, after something other than a step has changed them. It is
/// launched as the step is.
kernel void take_census(BATCH_ARGUMENTS, local uint* local_cells) {
  const struct Batch batch = BATCH_FROM_ARGUMENTS;
  const uint tile = get_global_id(1), first = get_group_id(0) * sizes.span;
  clear_local_cells(&batch, local_cells);
  barrier(CLK_LOCAL_MEM_FENCE);
  for (uint offset = get_local_id(0); offset < min(sizes.span, sizes.agents - first); offset += get_local_size(0)) {
    struct Stages own;
    read_stages(&batch, tile, first + offset, &own);
    for (uint stage = 0; stage < sizes.stages; ++stage) {
      const uint mask = mask_of_stage(&own, stage) & slots_in_use(&batch, tile);
      if (mask != 0) count_agent(&batch, local_cells, tile, first + offset, stage, mask);
    }
    write_masks(&batch, tile, sizes.step, first + offset, &own);
  }
  barrier(CLK_LOCAL_MEM_FENCE);
  hand_in_local_cells(&batch, local_cells, tile);
}

INLINE global ulong* total_of(const struct Batch* batch, uint part, uint stage, uint slot) {
  return batch->totals + by_slot(batch, (ulong)part * batch->sizes.stages + stage, slot);
}

/// Returns what a cell has counted for a slot, and leaves it 0.
INLINE ulong empty_cell(const struct Batch* batch, uint part, uint number, uint slot) {
  global uint* const low =
      cell_of(batch, slot / tile_slots, (ulong)part * batch->sizes.cells_of_part + number) + slot % tile_slots;
  const ulong sum = upsample(low[tile_slots], low[0]);
  low[0] = low[tile_slots] = 0;
  return sum;
}

INLINE void write_counts(const struct Batch* batch, uint part, uint slot, global ulong* counts) {
  // A state's first stage has its number, and comes before the later ones.
  for (uint stage = 0; stage < batch->sizes.stages; ++stage) {
    const uint state = batch->stages[stage].reported;
    if (stage != batch->sizes.vacant)
      counts[state] = (state == stage ? 0 : counts[state]) + *total_of(batch, part, stage, slot);
  }
}

INLINE void write_row(const struct Batch* batch, uint part, uint slot) {
  const struct Dimensions* const sizes = &batch->sizes;
  global ulong* const row = batch->rows + ((ulong)slot * sizes->rows + sizes->row) * row_width(sizes);
  const ulong group = (ulong)part - sizes->recorded_part;
  if (group < sizes->recorded_groups) write_counts(batch, part, slot, row + sizes->flows + (1 + group) * sizes->states);
  if (part != 0) return;
  write_counts(batch, part, slot, row);
  for (uint flow = 0; flow < sizes->flows; ++flow) {
    row[sizes->states + flow] = batch->flows[by_slot(batch, flow, slot)];
    batch->flows[by_slot(batch, flow, slot)] = 0;
  }
}

/// For each part of each ledger: takes over what a step or a census counted, and writes the row if one is due.
kernel void update_totals(BATCH_ARGUMENTS, uint after_census) {
  const struct Batch batch = BATCH_FROM_ARGUMENTS;
  const uint slot = get_global_id(0) % sizes.slots, part = get_global_id(0) / sizes.slots;
  if (part >= sizes.parts) return;
  for (uint stage = 0; after_census && stage < sizes.stages; ++stage) {
    *total_of(&batch, part, stage, slot) = empty_cell(&batch, part, stage, slot);
  }
  for (uint exit = 0; !after_census && exit < sizes.exits; ++exit) {
    const ulong moved = empty_cell(&batch, part, exit, slot);
    if (moved == 0) continue;
    *total_of(&batch, part, exits[exit].from, slot) -= moved;
    *total_of(&batch, part, exits[exit].to, slot) += moved;
    if (part == 0 && exits[exit].flow != STOCHATA_NONE) flows[by_slot(&batch, exits[exit].flow, slot)] += moved;
  }
  for (uint channel = 0; sizes.groups > 0 && channel <= sizes.channels; ++channel) {
    double sum = 0;
    for (uint stage = 0; stage < sizes.stages; ++stage) {
      const double weight =
          channel < sizes.channels ? stage_weights[channel * sizes.stages + stage] : stage != sizes.vacant;
      sum += weight * (double)*total_of(&batch, part, stage, slot);
    }
    *part_sum(&batch, part, channel, slot) = sum;
  }
  if (sizes.row != STOCHATA_NONE) write_row(&batch, part, slot);
}

/// For each group of each mixing layer: its exposure to the others, as `Exposure::sum_groups` finds it.
kernel void mix_groups(BATCH_ARGUMENTS) {
  const struct Batch batch = BATCH_FROM_ARGUMENTS;
  const uint slot = get_global_id(0) % sizes.slots, index = get_global_id(0) / sizes.slots;
  if (index >= sizes.groups) return;
  global const struct LayerRecord* layer = layers;
  while (index >= layer->first_group + layer->groups) ++layer;
  const uint group = index - layer->first_group;
  const uint heads = ledgers[layer->heads].first_part, members = ledgers[layer->members].first_part;
  global const double* const by_source = weights + layer->first_weight + group;

  const double size = *part_sum(&batch, heads + group, sizes.channels, slot);
  *group_sum(&batch, index, sizes.channels, slot) =
      weight_of_each(by_source[(ulong)layer->groups * layer->groups], size - 1);
  for (uint channel = 0; channel < sizes.channels; ++channel) {
    double others = 0;
    for (uint source = 0; source < layer->groups; ++source) {
      const double weight = *part_sum(&batch, members + source, channel, slot);
      if (source == group || weight == 0) continue;
      const double passed =
          sizes.sizes_change ? weight / *part_sum(&batch, heads + source, sizes.channels, slot) : weight;
      others += by_source[(ulong)source * layer->groups] * passed;
    }
    *group_sum(&batch, index, channel, slot) = others;
    const double of_layer = values[place_of_value(&batch, layer->value, slot)];
    mixing_estimates[by_slot(&batch, (ulong)index * sizes.channels + channel, slot)] =
        estimate_of(of_layer * exposure_by_mixing(&batch, layer, group, channel, slot, 0));
  }
}

/// For each class in each tabled stage: its thresholds, and the slot's bit in the planes of their top bytes.
kernel void fill_table(BATCH_ARGUMENTS) {
  const struct Batch batch = BATCH_FROM_ARGUMENTS;
  const uint slot = get_global_id(0) % sizes.slots, index = get_global_id(0) / sizes.slots;
  if (index >= sizes.table_rows) return;
  const struct TableRow row = table_rows[index];
  double cumulative[MOST_EXITS];
  find_thresholds(&batch, slot, row.agent, row.stage, cumulative);
  for (uint i = 0; i < stages[row.stage].exits; ++i) {
    const uint threshold = row.first_threshold + i, bit = 1U << slot % tile_slots;
    const uint top_byte = min((uint)(cumulative[i] * 256), 255U);
    thresholds[by_slot(&batch, threshold, slot)] = cumulative[i];
    global uint* const of_tile = threshold_planes + ((ulong)(slot / tile_slots) * sizes.thresholds + threshold) * 8;
    for (uint p = 0; p < 8; ++p) top_byte >> p & 1 ? atomic_or(of_tile + p, bit) : atomic_and(of_tile + p, ~bit);
  }
}
