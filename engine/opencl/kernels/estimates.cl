// Screening one agent in 32 replicates, in single precision. An estimate of its chance of leaving its stage settles the
// replicates whose top byte is clear of that by more than the roundings can come to.
//
// Numbers for the 32 slots are kept as four vectors: lane j of quarter q is slot 8q + j.

/// For `select`: the lanes of a quarter whose slots are in the mask.
INLINE int8 lanes_of(uint mask, uint quarter) {
  return as_int8((uint8)(mask) << ((uint8)(31, 30, 29, 28, 27, 26, 25, 24) - 8 * quarter));
}

/// The slots of a quarter for whose lanes a comparison held.
INLINE uint mask_of_lanes(int8 holds, uint quarter) {
  const uint8 bits = as_uint8(holds) & ((uint8)(1, 2, 4, 8, 16, 32, 64, 128) << 8 * quarter);
  const uint4 halves = bits.lo | bits.hi;
  return halves.s0 | halves.s1 | halves.s2 | halves.s3;
}

/// Of 32 bytes, where byte q of word j is that of slot 8q + j.
INLINE float8 quarter_of_bytes(uint8 bytes, uint quarter) { return convert_float8(bytes >> 8 * quarter & 0xFFU); }

/// From an array whose last axis is the slot, given the entry of a tile's first slot.
INLINE float8 quarter_from(global const float* of_tile, uint quarter) {
  return ((global const float8*)of_tile)[quarter];
}

INLINE float8 estimates_of_value(const struct Batch* batch, uint value, uint tile, uint quarter) {
  return quarter_from(batch->value_estimates + place_of_value(batch, value, tile * tile_slots), quarter);
}

/// In each slot, an agent's exposure in the channel that drives its stage there, before its susceptibility. If several
/// do, it is their sum.
struct Exposures {
  float8 quarters[4];
  uint exposed;  ///< the slots in which it may be above 0
  uint terms;    ///< at least as many as were added, each with a rounding
};

/// Where contacts weigh alike, they are counted: in nibbles for twelve at a time, and then in bytes. Four masks are
/// fetched together, since each is a miss of the first-level cache.
INLINE uint8 count_contacts(global const uint* masks, global const uint* contacts, uint count, uint driven, uint* any) {
  uint8 bytes = 0;
  for (uint first = 0; first < count; first += 12) {
    uint4 nibbles = 0;
    for (uint at = first; at < min(count, first + 12); at += 4) {
      uint four[4];
#pragma unroll
      for (uint i = 0; i < 4; ++i) four[i] = at + i < count ? masks[contacts[at + i]] & driven : 0;
#pragma unroll
      for (uint i = 0; i < 4; ++i) {
        nibbles += (uint4)(four[i]) >> (uint4)(0, 1, 2, 3) & 0x11111111U;
        *any |= four[i];
      }
    }
    bytes += (uint8)(nibbles, nibbles >> 4) & 0x0F0F0F0FU;
  }
  return bytes;
}

INLINE void add_contacts(const struct Batch* batch, uint tile, global const struct LayerRecord* layer,
                         const struct Contacts* contacts, uint grade, uint driven, struct Exposures* exposures) {
  global const uint* const masks = masks_of(batch, tile, batch->sizes.step, grade);
  const float of_grade = estimate_of(batch->grades[grade].weight);
  exposures->terms += contacts->count;
  if (WEIGHS_CONTACTS && (layer->weighted || batch->sizes.has_infectiousness)) {
    float8 sums[4] = {0, 0, 0, 0};
    for (uint i = 0; i < contacts->count; ++i) {
      const uint other = contacts->agents[i], mask = masks[other] & driven;
      if (mask == 0) continue;
      exposures->exposed |= mask;
      const float term =
          (layer->weighted ? estimate_of(contacts->weights[i]) : 1) * estimate_of(infectiousness_of(batch, other));
#pragma unroll
      for (uint q = 0; q < 4; ++q) sums[q] = select(sums[q], sums[q] + term, lanes_of(mask, q));
    }
#pragma unroll
    for (uint q = 0; q < 4; ++q) {
      exposures->quarters[q] += sums[q] * of_grade * estimates_of_value(batch, layer->value, tile, q);
    }
    return;
  }
  const uint most_in_a_byte = 252;
  for (uint first = 0; first < contacts->count; first += most_in_a_byte) {
    uint any = 0;
    const uint8 counts =
        count_contacts(masks, contacts->agents + first, min(most_in_a_byte, contacts->count - first), driven, &any);
    if (any == 0) continue;
    exposures->exposed |= any;
#pragma unroll
    for (uint q = 0; q < 4; ++q) {
      exposures->quarters[q] = fma(quarter_of_bytes(counts, q) * of_grade,
                                   estimates_of_value(batch, layer->value, tile, q), exposures->quarters[q]);
    }
  }
}

INLINE void estimate_exposures(const struct Batch* batch, uint tile, uint agent, const struct Stages* stages,
                               struct Exposures* exposures) {
#pragma unroll
  for (uint q = 0; q < 4; ++q) exposures->quarters[q] = 0;
  exposures->exposed = 0;
  exposures->terms = batch->sizes.layers * (batch->sizes.channels + batch->sizes.grades);
  for (uint channel = 0; channel < batch->sizes.channels; ++channel) {
    const struct ChannelRecord record = batch->channels[channel];
    const uint driven = mask_of_set(batch, stages, record.driven) & slots_in_use(batch, tile);
    for (uint index = 0; driven != 0 && index < batch->sizes.layers; ++index) {
      global const struct LayerRecord* const layer = batch->layers + index;
      if (layer->code != mixing_layer) {
        struct Contacts contacts;
        find_contacts(batch, index, agent, &contacts);
        for (uint grade = record.first_grade; grade < record.end_grade; ++grade) {
          add_contacts(batch, tile, layer, &contacts, grade, driven, exposures);
        }
        continue;
      }
      const uint group = layer->first_group + part_of(batch, batch->ledgers[layer->members].partition, agent);
      global const float* const mixed =
          batch->mixing_estimates + by_slot(batch, (ulong)group * batch->sizes.channels + channel, tile * tile_slots);
      exposures->exposed |= driven;
#pragma unroll
      for (uint q = 0; q < 4; ++q) {
        exposures->quarters[q] += select((float8)(0), quarter_from(mixed, q), lanes_of(driven, q));
      }
    }
  }
}

/// The sum of the forces on an agent in a quarter's slots, of which those in `mask` have it in the stage.
INLINE float8 estimate_forces(const struct Batch* batch, uint tile, uint quarter, uint agent, uint mask,
                              global const struct StageRecord* stage, float8 exposure) {
  float8 sum = 0;
  for (uint i = stage->first_exit; i < stage->first_exit + stage->exits; ++i) {
    global const struct ExitRecord* const exit = batch->exits + i;
    global const struct ForceRecord* const force = force_for(batch, exit, agent);
    float8 factors = exit->channel != STOCHATA_NONE ? exposure : (float8)(1);
    if (exit->timed) {
      float by_age[8];
#pragma unroll
      for (uint j = 0; j < 8; ++j) {
        const uint bit = 8 * quarter + j;
        by_age[j] = mask >> bit & 1 ? batch->stay_estimates[place_of_age(batch, force, tile * tile_slots + bit, agent)] : 0;
      }
      factors = (float8)(by_age[0], by_age[1], by_age[2], by_age[3], by_age[4], by_age[5], by_age[6], by_age[7]);
    }
    sum = fma(force->estimate * estimates_of_value(batch, force->value, tile, quarter), factors, sum);
  }
  return sum;
}

/// Of the slots in which the agent is in an estimated stage, finds those in which it surely takes its stage's only
/// exit, and returns those that are left open. In the others it stays.
INLINE uint screen_by_estimates(const struct Batch* batch, uint tile, uint agent, const struct Stages* stages,
                                const struct Exposures* exposures, uint8 top_bytes, uint* surely_leaving) {
  uint may_leave = 0, only_hazards = 0, settles = 0;
  for (uint number = 0; number < batch->sizes.stages; ++number) {
    global const struct StageRecord* const stage = batch->stages + number;
    if (stage->method != estimated) continue;
    const uint mask = mask_of_stage(stages, number) & slots_in_use(batch, tile);
    may_leave |= stage->moves_alone ? mask : mask & exposures->exposed;
    only_hazards |= stage->only_hazards ? mask : 0;
    settles |= stage->settles ? mask : 0;
  }
  const float susceptibility = estimate_of(susceptibility_of(batch, agent));
  // In 256ths, as the bytes are. It is twice what so many roundings, and those of exp2, can do to a probability.
  const float margin = (exposures->terms + batch->sizes.exits + 32) * 0x1p-15f;
  uint leaving = 0, staying = 0;
#pragma unroll
  for (uint q = 0; q < 4; ++q) {
    const uint in_quarter = may_leave & 0xFFU << 8 * q;
    if (in_quarter == 0) continue;
    float8 sum = 0;
    for (uint number = 0; number < batch->sizes.stages; ++number) {
      if (batch->stages[number].method != estimated) continue;
      const uint mask = mask_of_stage(stages, number) & in_quarter;
      if (mask == 0) continue;
      const float8 exposure = exposures->quarters[q] * susceptibility;
      sum = select(sum, estimate_forces(batch, tile, q, agent, mask, batch->stages + number, exposure), lanes_of(mask, q));
    }
    const float8 chance = select(sum, 1 - exp2(sum * -M_LOG2E_F), lanes_of(only_hazards, q));
    const float8 above_byte = fma(chance, (float8)(256), -quarter_of_bytes(top_bytes, q));
    leaving |= mask_of_lanes(above_byte >= 1 + margin, q);
    staying |= mask_of_lanes(above_byte <= -margin, q);
  }
  *surely_leaving = leaving & may_leave & settles;
  return may_leave & ~(*surely_leaving | staying);
}
