// Screening one agent in 32 replicates, in single precision. An estimate of its chance of leaving its stage settles the
// replicates whose top byte is clear of that by more than the roundings can come to.
//
// Numbers for the 32 slots are kept as four vectors: lane j of quarter q is slot 8q + j. They must stay in registers,
// of which a GPU has few for each work-item. So loops over the model are not unrolled, nor is that over the quarters.

/// For `select`: the lanes of a quarter whose slots are in the mask.
INLINE int8 lanes_of(uint mask, uint quarter) {
  return ((uint8)(mask >> 8 * quarter) & (uint8)(1, 2, 4, 8, 16, 32, 64, 128)) != 0;
}

/// The slots of a quarter for whose lanes a comparison held.
INLINE uint mask_of_lanes(int8 holds, uint quarter) {
  const int8 bits = holds & (int8)(1, 2, 4, 8, 16, 32, 64, 128);
  const int4 halves = bits.lo | bits.hi;
  return (uint)(halves.s0 | halves.s1 | halves.s2 | halves.s3) << 8 * quarter;
}

/// Of 32 bytes, where byte q of word j is that of slot 8q + j.
INLINE float8 quarter_of_bytes(uint8 bytes, uint quarter) { return convert_float8(bytes >> 8 * quarter & 0xFFU); }

/// From an array whose last axis is the slot, given the entry of a tile's first slot.
INLINE float8 quarter_from(global const float* of_tile, uint quarter) {
  return ((global const float8*)of_tile)[quarter];
}

INLINE float8 estimates_of_value(const struct Batch* batch, uint value, uint tile, uint quarter) {
  if (!VALUES_BY_SLOT) return batch->value_estimates[value];
  return quarter_from(batch->value_estimates + by_slot(batch, value, tile * tile_slots), quarter);
}

/// In each slot, an agent's exposure to its listed contacts in the channel that drives its stage there, before its
/// susceptibility. If several channels do, it is their sum.
struct Exposures {
  float8 quarters[4];
  uint exposed;  ///< the slots in which it may be above 0
  uint terms;    ///< at least as many as were added, each with a rounding
};

/// Where contacts weigh alike, they are counted: in nibbles for twelve at a time, and then in bytes. Four masks are
/// fetched together, since each is a miss of the first-level cache.
INLINE uint8 count_contacts(global const uint* masks, global const uint* contacts, uint count, uint driven,
                            uint* exposed) {
  uint8 bytes = 0;
#pragma unroll 1
  for (uint first = 0; first < count; first += 12) {
    uint4 nibbles = 0;
#pragma unroll 1
    for (uint at = first; at < min(count, first + 12); at += 4) {
      global const uint* const next = contacts + at;
      uint four[4];
#pragma unroll
      for (uint i = 0; i < 4; ++i) four[i] = at + i < count ? masks[next[i]] & driven : 0;
#pragma unroll
      for (uint i = 0; i < 4; ++i) {
        nibbles += (uint4)(four[i]) >> (uint4)(0, 1, 2, 3) & 0x11111111U;
        *exposed |= four[i];
      }
    }
    bytes += (uint8)(nibbles, nibbles >> 4) & 0x0F0F0F0FU;
  }
  return bytes;
}

INLINE void add_contacts(const struct Batch* batch, uint tile, global const struct LayerRecord* layer,
                         const struct Contacts* contacts, uint grade, uint driven, struct Exposures* exposures) {
  global const uint* const masks = masks_of(batch, tile, batch->sizes.step, grade);
  float8 scale[4];
#pragma unroll
  for (uint q = 0; q < 4; ++q)
    scale[q] = batch->grades[grade].estimate * estimates_of_value(batch, layer->value, tile, q);
  exposures->terms += contacts->count;
  if (WEIGHS_CONTACTS && (layer->weighted || batch->sizes.has_infectiousness)) {
#pragma unroll 1
    for (uint i = 0; i < contacts->count; ++i) {
      const uint other = contacts->agents[i], mask = masks[other] & driven;
      if (mask == 0) continue;
      exposures->exposed |= mask;
      const float term =
          (layer->weighted ? estimate_of(contacts->weights[i]) : 1) * estimate_of(infectiousness_of(batch, other));
#pragma unroll
      for (uint q = 0; q < 4; ++q) {
        float8* const sum = &exposures->quarters[q];
        *sum = select(*sum, fma((float8)(term), scale[q], *sum), lanes_of(mask, q));
      }
    }
    return;
  }
  const uint most_in_a_byte = 252;
#pragma unroll 1
  for (uint first = 0; first < contacts->count; first += most_in_a_byte) {
    uint exposed = 0;
    const uint8 counts =
        count_contacts(masks, contacts->agents + first, min(most_in_a_byte, contacts->count - first), driven, &exposed);
    if (exposed == 0) continue;
    exposures->exposed |= exposed;
#pragma unroll
    for (uint q = 0; q < 4; ++q) {
      exposures->quarters[q] = fma(quarter_of_bytes(counts, q), scale[q], exposures->quarters[q]);
    }
  }
}

INLINE void estimate_exposures(const struct Batch* batch, uint tile, uint agent, const struct Stages* stages,
                               struct Exposures* exposures) {
#pragma unroll
  for (uint q = 0; q < 4; ++q) exposures->quarters[q] = 0;
  exposures->exposed = batch->sizes.groups > 0 ? ~0U : 0;
  exposures->terms = batch->sizes.layers;
#pragma unroll 1
  for (uint channel = 0; batch->sizes.grades > 0 && channel < batch->sizes.channels; ++channel) {
    global const struct ChannelRecord* const record = batch->channels + channel;
    const uint driven = mask_of_set(batch, stages, &record->driven) & slots_in_use(batch, tile);
#pragma unroll 1
    for (uint layer = 0; driven != 0 && layer < batch->sizes.layers; ++layer) {
      if (batch->layers[layer].code == mixing_layer) continue;
      struct Contacts contacts;
      find_contacts(batch, layer, agent, &contacts);
#pragma unroll 1
      for (uint grade = record->first_grade; grade < record->end_grade; ++grade) {
        add_contacts(batch, tile, batch->layers + layer, &contacts, grade, driven, exposures);
      }
    }
  }
}

/// Over all the layers that mix.
INLINE float8 estimate_mixing(const struct Batch* batch, uint tile, uint quarter, uint agent, uint channel) {
  float8 sum = 0;
#pragma unroll 1
  for (uint index = 0; batch->sizes.groups > 0 && index < batch->sizes.layers; ++index) {
    global const struct LayerRecord* const layer = batch->layers + index;
    if (layer->code != mixing_layer) continue;
    const ulong group = layer->first_group + part_of(batch, layer->partition, agent);
    sum += quarter_from(
        batch->mixing_estimates + by_slot(batch, group * batch->sizes.channels + channel, tile * tile_slots), quarter);
  }
  return sum;
}

/// In the slots of the mask, the chance that the agent's duration ends in this step.
INLINE float8 estimate_by_age(const struct Batch* batch, uint tile, uint quarter, uint agent, uint mask,
                              global const struct ForceRecord* force) {
  global const uint* start = stay_start_of(batch, tile * tile_slots + 8 * quarter, agent);
  global const float* const by_age = batch->stay_estimates + force->first_stay_hazard;
  float chances[8];
#pragma unroll
  for (uint j = 0; j < 8; ++j, start += batch->sizes.agents) {
    chances[j] = mask >> 8 * quarter >> j & 1 ? by_age[min(batch->sizes.step - *start, force->last_age)] : 0;
  }
  return (float8)(chances[0], chances[1], chances[2], chances[3], chances[4], chances[5], chances[6], chances[7]);
}

/// The sum of the forces on an agent in a quarter's slots, of which those in `mask` have it in the stage.
INLINE float8 estimate_forces(const struct Batch* batch, uint tile, uint quarter, uint agent, uint mask,
                              global const struct StageRecord* stage, float8 from_contacts, float susceptibility) {
  float8 sum = 0;
#pragma unroll 1
  for (uint i = 0; i < stage->exits; ++i) {
    global const struct ExitRecord* const exit = batch->exits + stage->first_exit + i;
    global const struct ForceRecord* const force = force_for(batch, exit, agent);
    float8 strength = force->estimate * estimates_of_value(batch, force->value, tile, quarter);
    if (exit->timed) {
      strength *= estimate_by_age(batch, tile, quarter, agent, mask, force);
    } else if (exit->channel != STOCHATA_NONE) {
      strength =
          strength * susceptibility * (from_contacts + estimate_mixing(batch, tile, quarter, agent, exit->channel));
    }
    sum += strength;
  }
  return sum;
}

/// Of the slots in which the agent is in an estimated stage, finds those in which it surely takes its stage's only
/// exit, and returns those that are left open. In the others it stays. It uses up the exposures.
INLINE uint screen_by_estimates(const struct Batch* batch, uint tile, uint agent, const struct Stages* stages,
                                struct Exposures* exposures, uint8 top_bytes, uint* surely_leaving) {
  const struct StageSet* const set = &batch->sizes.estimated;
  uint may_leave = 0, only_hazards = 0, settles = 0;
#pragma unroll 1
  for (uint i = set->first; i < set->end; ++i) {
    global const struct StageRecord* const stage = batch->stages + batch->listed_stages[i];
    const uint mask = mask_of_stage(stages, batch->listed_stages[i]) & slots_in_use(batch, tile);
    may_leave |= stage->moves_alone ? mask : mask & exposures->exposed;
    only_hazards |= stage->only_hazards ? mask : 0;
    settles |= stage->settles ? mask : 0;
  }
  const float susceptibility = estimate_of(susceptibility_of(batch, agent));
  // In 256ths, as the bytes are. It is twice what so many roundings, and those of exp2, can do to a probability.
  const float margin = (exposures->terms + batch->sizes.exits + 32) * 0x1p-15f;
  uint leaving = 0, staying = 0;
#pragma unroll 1
  for (uint q = 0; q < 4 && may_leave >> 8 * q != 0; ++q) {
    float8 sum = 0;
#pragma unroll 1
    for (uint i = set->first; i < set->end; ++i) {
      const uint number = batch->listed_stages[i], mask = mask_of_stage(stages, number) & may_leave & 0xFFU << 8 * q;
      if (mask == 0) continue;
      const float8 forces =
          estimate_forces(batch, tile, q, agent, mask, batch->stages + number, exposures->quarters[0], susceptibility);
      sum = select(sum, forces, lanes_of(mask, q));
    }
    const float8 chance = select(sum, 1 - exp2(sum * -M_LOG2E_F), lanes_of(only_hazards, q));
    const float8 above_byte = fma(chance, (float8)(256), -quarter_of_bytes(top_bytes, q));
    leaving |= mask_of_lanes(above_byte >= 1 + margin, q);
    staying |= mask_of_lanes(above_byte <= -margin, q);
    // Registers cannot be indexed, so the next quarter comes to the front.
#pragma unroll
    for (uint later = 1; later < 4; ++later) exposures->quarters[later - 1] = exposures->quarters[later];
  }
  *surely_leaving = leaving & may_leave & settles;
  return may_leave & ~(*surely_leaving | staying);
}
