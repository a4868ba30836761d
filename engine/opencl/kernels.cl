// The kernels, in OpenCL C 1.2 and in integers alone. They follow records.cl and generators.cl, and the host defines
// the purposes of rng/purpose.hpp. The second dimension of a launch is the seat. layout.hpp explains the tables.

uint4 cipher_block(uint cipher, uint4 key, uint4 counter) {
  return cipher == philox_code ? philox4x32(key.s01, counter) : threefry4x32(key, counter);
}

/// Each work-item writes one block. Word 0 of the counter wraps without carry.
kernel void write_blocks(uint cipher, uint4 key, uint4 counter, global uint4* blocks) {
  counter.s0 += (uint)get_global_id(0);
  blocks[get_global_id(0)] = cipher_block(cipher, key, counter);
}

uint4 draw(uint cipher, const struct Dimensions* sizes, const struct SeatRecord* seat, uint purpose, uint index) {
  return cipher_block(cipher, (uint4)(sizes->seed_low, sizes->seed_high, 0, 0),
                      (uint4)(index, seat->step, seat->replicate, purpose));
}

/// The number of exits before the one that fires, as `exits_passed` in transitions/decision.hpp has it. More bits are
/// drawn only to break a tie, and outside the loops, from which a compiler would hoist them to draw for every agent.
uint exits_passed(global const struct Threshold* thresholds, uint exits, uint leading_byte, uint agent,
                  const struct Dimensions* sizes, const struct SeatRecord* seat) {
  uint passed = 0;
  while (passed < exits && thresholds[passed].whole >> 24 < leading_byte) ++passed;
  if (passed == exits || thresholds[passed].whole >> 24 > leading_byte) return passed;

  const uint word = leading_byte << 24 | (draw(sizes->cipher, sizes, seat, PURPOSE_TRAILING_BITS, agent).s0 & 0xFFFFFF);
  while (passed < exits && thresholds[passed].whole < word) ++passed;
  if (passed == exits || thresholds[passed].whole > word) return passed;

  const uint4 block = draw(philox_code, sizes, seat, PURPOSE_DITHER, agent);
  const ulong dither = upsample(block.s0, block.s1) >> 11;
  while (passed < exits && thresholds[passed].whole == word &&
         upsample(thresholds[passed].fraction_high, thresholds[passed].fraction_low) <= dither) {
    ++passed;
  }
  return passed;
}

/// What one row of a lattice adds to the level of an agent in that row or the next.
uint level_from_row(global const uchar* row, uint column, bool middle, bool sides,
                    global const struct StageRecord* stages, const struct Dimensions* sizes) {
  const uint last = sizes->width - 1;
  uint level = middle ? stages[row[column]].stride : 0;
  if (sides && (column > 0 || sizes->periodic)) level += stages[row[column > 0 ? column - 1 : last]].stride;
  if (sides && (column < last || sizes->periodic)) level += stages[row[column < last ? column + 1 : 0]].stride;
  return level;
}

uint level_on_lattice(global const uchar* states, uint agent, global const struct StageRecord* stages,
                      const struct Dimensions* sizes) {
  const uint width = sizes->width, row = agent / width, column = agent - row * width, last = sizes->height - 1;
  const bool corners = sizes->neighbours == 8;
  uint level = level_from_row(states + row * width, column, false, true, stages, sizes);
  if (row > 0 || sizes->periodic) {
    level += level_from_row(states + (row > 0 ? row - 1 : last) * width, column, true, corners, stages, sizes);
  }
  if (row < last || sizes->periodic) {
    level += level_from_row(states + (row < last ? row + 1 : 0) * width, column, true, corners, stages, sizes);
  }
  return level;
}

/// A work-group takes 16 agents for each of its work-items. Each item first draws the leading bytes of 16 consecutive
/// agents. Then neighbouring items take neighbouring agents, so that their reads and writes coalesce.
kernel void step_agents(struct Dimensions sizes, global const struct SeatRecord* restrict seats,
                        global const struct StageRecord* restrict stages, global const uchar* restrict targets,
                        global const uint* restrict part_of, global const uint* restrict table_of,
                        global const ulong* restrict slices, global const uint* restrict contacts,
                        global const struct Threshold* restrict tables,
                        global const struct Threshold* restrict hub_thresholds, global const uchar* restrict now,
                        global uchar* restrict next, global uint* moves, local uint* leading, local uint* bins) {
  const ulong place = get_global_id(1);
  const struct SeatRecord seat = seats[place];
  const uint item = get_local_id(0), items = get_local_size(0), first = get_group_id(0) * items * block_bytes;
  const uint agents = min(items * block_bytes, sizes.agents - first);
  now += place * sizes.agents;
  next += place * sizes.agents;
  moves += place * sizes.parts * sizes.exits;
  tables += (ulong)seat.tables * sizes.tables * sizes.table_size;
  hub_thresholds += place * sizes.hubs * sizes.most_exits;

  if (seat.steps && item * block_bytes < agents) {
    vstore4(draw(sizes.cipher, &sizes, &seat, PURPOSE_LEADING_BYTES, first / block_bytes + item), item, leading);
  }
  for (uint bin = item; bin < sizes.local_bins; bin += items) bins[bin] = 0;
  barrier(CLK_LOCAL_MEM_FENCE);

  for (uint offset = item; offset < agents; offset += items) {
    const uint agent = first + offset;
    uchar state = now[agent];
    global const struct StageRecord* const stage = stages + state;
    const uint exits = seat.steps ? stage->exits : 0;
    if (exits > 0) {
      const uint part = sizes.parts > 1 ? part_of[agent] : 0;
      global const struct Threshold* thresholds = tables + stage->first_threshold;
      if (sizes.tables > 1) thresholds += (ulong)table_of[part] * sizes.table_size;
      if (stage->counts_contacts && sizes.ties == stencil_ties) {
        thresholds += level_on_lattice(now, agent, stages, &sizes) * exits;
      } else if (stage->counts_contacts) {
        const ulong end = slices[agent / slice_agents + 1];
        ulong at = slices[agent / slice_agents] + agent % slice_agents;
        uint level = 0, contact = STOCHATA_NOBODY;
        for (; at < end && (contact = contacts[at]) < STOCHATA_HUB; at += slice_agents) {
          level += stages[now[contact]].stride;
        }
        thresholds = contact == STOCHATA_HUB ? hub_thresholds + (ulong)contacts[at + slice_agents] * sizes.most_exits
                                             : thresholds + level * exits;
      }
      const uint leading_byte = leading[offset / 4] >> offset % 4 * 8 & 0xFF;
      const uint passed = exits_passed(thresholds, exits, leading_byte, agent, &sizes, &seat);
      if (passed < exits) {
        const uint exit = stage->first_exit + passed;
        state = targets[exit];
        if (sizes.local_bins > 0) {
          atomic_inc(bins + part * sizes.exits + exit);
        } else {
          atomic_inc(moves + (ulong)part * sizes.exits + exit);
        }
      }
    }
    next[agent] = state;
  }

  barrier(CLK_LOCAL_MEM_FENCE);
  for (uint bin = item; bin < sizes.local_bins; bin += items) {
    if (bins[bin] > 0) atomic_add(moves + bin, bins[bin]);
  }
}

/// A work-group takes one hub, whose list starts with the hub itself. It writes the number of the hub's contacts in
/// each grade, and then the hub's state.
kernel void count_for_hubs(struct Dimensions sizes, global const struct StageRecord* restrict stages,
                           global const ulong* restrict starts, global const uint* restrict lists,
                           global const uchar* restrict now, global uint* restrict counts, local uint* bins) {
  const ulong place = get_global_id(1), hub = get_group_id(0);
  const uint item = get_local_id(0), items = get_local_size(0);
  now += place * sizes.agents;
  counts += (place * sizes.hubs + hub) * (sizes.grades + 1);
  const uint state = now[lists[starts[hub]]];
  const ulong end = stages[state].counts_contacts ? starts[hub + 1] : 0;

  for (uint grade = item; grade < sizes.grades; grade += items) bins[grade] = 0;
  barrier(CLK_LOCAL_MEM_FENCE);
  for (ulong at = starts[hub] + 1 + item; at < end; at += items) {
    const uint grade = stages[now[lists[at]]].grade;
    if (grade < sizes.grades) atomic_inc(bins + grade);
  }
  barrier(CLK_LOCAL_MEM_FENCE);
  for (uint grade = item; grade <= sizes.grades; grade += items) {
    counts[grade] = grade < sizes.grades ? bins[grade] : state;
  }
}
