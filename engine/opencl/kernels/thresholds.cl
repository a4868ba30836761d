// One agent's thresholds in one replicate, by models/law.cl. This gathers what the law needs from the device's arrays,
// as engine/transitions/ does from the processor's. A step seldom comes here, so no loop is worth its registers
// unrolled.

/// An agent's contacts in a fixed or a temporal layer.
struct Contacts {
  global const uint* agents;
  global const double* weights;  ///< only if the layer is weighted
  uint count;
};

/// The first place in the range whose entry is at least `agent`.
INLINE ulong first_from(global const uint* rising, ulong first, ulong end, uint agent) {
  while (first < end) {
    const ulong middle = (first + end) / 2;
    if (rising[middle] < agent) {
      first = middle + 1;
    } else {
      end = middle;
    }
  }
  return first;
}

INLINE void find_contacts(const struct Batch* batch, uint index, uint agent, struct Contacts* contacts) {
  global const struct LayerRecord* const layer = batch->layers + index;
  ulong first = 0, end = 0;
  if (layer->code == fixed_layer) {
    first = batch->offsets[layer->first_row + agent];
    end = batch->offsets[layer->first_row + agent + 1];
  } else {
    global const uint* const targets = batch->contacts + layer->first_row;
    first = first_from(targets, batch->frames[2 * index], batch->frames[2 * index + 1], agent);
    end = first_from(targets, first, batch->frames[2 * index + 1], agent + 1);
  }
  contacts->agents = batch->contacts + layer->first_contact + first;
  contacts->weights = batch->weights + layer->first_weight + first;
  contacts->count = end - first;
}

/// Channel `channels` stands for the extra entry that each of these two arrays has.
INLINE global double* part_sum(const struct Batch* batch, uint part, uint channel, uint slot) {
  return batch->part_sums + by_slot(batch, (ulong)part * (batch->sizes.channels + 1) + channel, slot);
}
INLINE global double* group_sum(const struct Batch* batch, uint group, uint channel, uint slot) {
  return batch->group_sums + by_slot(batch, (ulong)group * (batch->sizes.channels + 1) + channel, slot);
}

/// For a member of one of a mixing layer's groups, who leaves out its `own` weight.
INLINE double exposure_by_mixing(const struct Batch* batch, global const struct LayerRecord* layer, uint group,
                                 uint channel, uint slot, double own) {
  const uint part = batch->ledgers[layer->members].first_part + group;
  return exposure_in_group(*group_sum(batch, layer->first_group + group, channel, slot),
                           *group_sum(batch, layer->first_group + group, batch->sizes.channels, slot),
                           *part_sum(batch, part, channel, slot), own) *
         batch->sizes.unit;
}

INLINE double exposure_by_contacts(const struct Batch* batch, uint layer, uint channel, uint slot, uint agent) {
  struct Contacts contacts;
  find_contacts(batch, layer, agent, &contacts);
  const uint first_grade = batch->channels[channel].first_grade, end_grade = batch->channels[channel].end_grade;
  double sum = 0;
#pragma unroll 1
  for (uint i = 0; i < contacts.count; ++i) {
    const uint other = contacts.agents[i];
#pragma unroll 1
    for (uint grade = first_grade; grade < end_grade; ++grade) {
      if ((masks_of(batch, slot / tile_slots, batch->sizes.step, grade)[other] >> slot % tile_slots & 1) == 0) continue;
      sum += contact_term(batch->layers[layer].weighted ? contacts.weights[i] : 1, batch->grades[grade].weight,
                          infectiousness_of(batch, other));
    }
  }
  return sum;
}

INLINE double exposure_of(const struct Batch* batch, uint slot, uint agent, uint stage, uint channel) {
  double total = 0;
#pragma unroll 1
  for (uint index = 0; index < batch->sizes.layers; ++index) {
    global const struct LayerRecord* const layer = batch->layers + index;
    const double weight = batch->values[place_of_value(batch, layer->value, slot)];
    if (weight == 0) continue;
    if (layer->code == mixing_layer) {
      const double own = batch->stage_weights[channel * batch->sizes.stages + stage] *
                         (double)weight_in(batch, batch->ledgers + layer->members, agent);
      total += weight * exposure_by_mixing(batch, layer, part_of(batch, layer->partition, agent), channel, slot, own);
    } else {
      total += weight * exposure_by_contacts(batch, index, channel, slot, agent);
    }
  }
  return total * susceptibility_of(batch, agent);
}

/// Writes the cumulative probabilities of the stage's exits.
INLINE void find_thresholds(const struct Batch* batch, uint slot, uint agent, uint stage, double* cumulative) {
  global const struct ExitRecord* const exits = batch->exits + batch->stages[stage].first_exit;
  const uint count = batch->stages[stage].exits;
  double forces[MOST_EXITS];
#pragma unroll 1
  for (uint i = 0; i < count; ++i) {
    global const struct ForceRecord* const record = force_for(batch, exits + i, agent);
    double force = record->factor * batch->values[place_of_value(batch, record->value, slot)];
    if (exits[i].timed) {
      force *= batch->stay_hazards[place_of_age(batch, record, slot, agent)];
    } else if (exits[i].channel != STOCHATA_NONE && force != 0) {
      force = hazard_at(force, exposure_of(batch, slot, agent, stage, exits[i].channel));
    }
    forces[i] = force;
  }
  cumulate(exits, count, forces, forces, cumulative);
}
