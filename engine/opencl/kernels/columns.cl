// Reading and writing the arrays of records.cl. Every kernel takes them all, and hands them on as a `Batch`.

#define TABLE_ARGUMENT(type, name) global const type* restrict name,
#define COLUMN_ARGUMENT(type, name) global type *name,
#define BATCH_ARGUMENTS STOCHATA_TABLES(TABLE_ARGUMENT) STOCHATA_COLUMNS(COLUMN_ARGUMENT) struct Dimensions sizes

#define TABLE_MEMBER(type, name) global const type* name;
#define COLUMN_MEMBER(type, name) global type* name;
struct Batch {
  STOCHATA_TABLES(TABLE_MEMBER)
  STOCHATA_COLUMNS(COLUMN_MEMBER)
  struct Dimensions sizes;
};

#define NAME_OF(type, name) name,
#define BATCH_FROM_ARGUMENTS {STOCHATA_TABLES(NAME_OF) STOCHATA_COLUMNS(NAME_OF) sizes}

INLINE uint4 philox_at(ulong seed, uint purpose, uint replicate, uint step, uint index, uint detail) {
  return philox4x32((uint2)((uint)seed, (uint)(seed >> 32)), (uint4)(index, step, replicate, purpose | detail << 8));
}

/// The place of a slot's entry in an array whose last axis is the slot.
INLINE ulong by_slot(const struct Batch* batch, ulong row, uint slot) { return row * batch->sizes.padded_slots + slot; }

INLINE ulong place_of_value(const struct Batch* batch, uint value, uint slot) {
  return batch->sizes.values_by_slot ? by_slot(batch, value, slot) : value;
}

/// The slots of a tile that hold a replicate.
INLINE uint slots_in_use(const struct Batch* batch, uint tile) {
  const uint left = batch->sizes.slots - tile * tile_slots;
  return left >= tile_slots ? ~0U : (1U << left) - 1;
}

INLINE uint part_of(const struct Batch* batch, uint partition, uint agent) {
  return partition == STOCHATA_NONE ? 0 : batch->parts[(ulong)partition * batch->sizes.agents + agent];
}

INLINE uint place_of_trait(const struct Batch* batch, uint drawn, uint agent) {
  return drawn ? agent : part_of(batch, batch->sizes.kinds, agent);
}

INLINE double susceptibility_of(const struct Batch* batch, uint agent) {
  if (!batch->sizes.has_susceptibility) return 1;
  return batch->susceptibility[place_of_trait(batch, batch->sizes.drawn_susceptibility, agent)];
}

INLINE double infectiousness_of(const struct Batch* batch, uint agent) {
  if (!batch->sizes.has_infectiousness) return 1;
  return batch->infectiousness[place_of_trait(batch, batch->sizes.drawn_infectiousness, agent)];
}

/// What an agent adds to a ledger.
INLINE ulong weight_in(const struct Batch* batch, global const struct LedgerRecord* ledger, uint agent) {
  return ledger->weighed ? batch->fixed_weights[place_of_trait(batch, batch->sizes.drawn_infectiousness, agent)] : 1;
}

INLINE global const struct ForceRecord* force_for(const struct Batch* batch, global const struct ExitRecord* exit,
                                                  uint agent) {
  return batch->forces + exit->first_force + (exit->by_kind ? part_of(batch, batch->sizes.kinds, agent) : 0);
}

INLINE global uint* stay_start_of(const struct Batch* batch, uint slot, uint agent) {
  return batch->stay_starts + (ulong)slot * batch->sizes.agents + agent;
}

/// The place in `stay_hazards` of an agent that is in a timed stage.
INLINE ulong place_of_age(const struct Batch* batch, global const struct ForceRecord* force, uint slot, uint agent) {
  return force->first_stay_hazard + min(batch->sizes.step - *stay_start_of(batch, slot, agent), force->last_age);
}

/// One agent's stages in the replicates of a tile. Planes beyond the model's are 0.
struct Stages {
  uint planes[MOST_PLANES];
};

INLINE global uint* plane_of(const struct Batch* batch, uint tile, uint plane, uint agent) {
  return batch->planes + (ulong)(tile * batch->sizes.planes + plane) * batch->sizes.agents + agent;
}

INLINE void read_stages(const struct Batch* batch, uint tile, uint agent, struct Stages* stages) {
#pragma unroll
  for (uint p = 0; p < MOST_PLANES; ++p)
    stages->planes[p] = p < batch->sizes.planes ? *plane_of(batch, tile, p, agent) : 0;
}

INLINE uint stage_in_slot(const struct Stages* stages, uint slot) {
  uint stage = 0;
#pragma unroll
  for (uint p = 0; p < MOST_PLANES; ++p) stage |= (stages->planes[p] >> slot % tile_slots & 1) << p;
  return stage;
}

INLINE uint mask_of_stage(const struct Stages* stages, uint stage) {
  uint mask = ~0U;
#pragma unroll
  for (uint p = 0; p < MOST_PLANES; ++p) mask &= stages->planes[p] ^ ((stage >> p & 1) - 1);
  return mask;
}

INLINE uint mask_of_set(const struct Batch* batch, const struct Stages* stages, global const struct StageSet* set) {
  uint mask = 0;
#pragma unroll 1
  for (uint i = set->first; i < set->end; ++i) mask |= mask_of_stage(stages, batch->listed_stages[i]);
  return mask;
}

/// All agents' masks for a grade, as they are before that step.
INLINE global uint* masks_of(const struct Batch* batch, uint tile, uint step, uint grade) {
  return batch->masks + (ulong)((2 * tile + step % 2) * batch->sizes.grades + grade) * batch->sizes.agents;
}

INLINE void write_masks(const struct Batch* batch, uint tile, uint step, uint agent, const struct Stages* stages) {
#pragma unroll 1
  for (uint grade = 0; grade < batch->sizes.grades; ++grade) {
    masks_of(batch, tile, step, grade)[agent] = mask_of_set(batch, stages, &batch->grades[grade].stages);
  }
}

/// Takes one bit out of a mask that has some, and returns its number.
INLINE uint take_bit(uint* mask) {
  const uint bit = 31 - clz(*mask);
  *mask ^= 1U << bit;
  return bit;
}
