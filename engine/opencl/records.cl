// What the host and the kernels pass each other. This file is both OpenCL C and C++ (through records.hpp). In each
// record the members of 8 bytes come first, so that the two lay it out alike.
//
// A replicate's place in its batch is its *slot*. The 32 slots of a *tile* lie in the bits of one word, so one
// operation on an agent's *mask* serves 32 replicates. An agent's stage takes a word for each of its bits: a *plane*.

enum { tile_slots = 32 };

/// The agents to whom one block of a cipher gives the top bytes of their words.
enum { run_agents = 16 };

/// The most agents that a work-group steps. Their top bytes take a row of its memory for each slot, which is one run
/// longer so that the rows start in different banks.
enum { longest_span = 512, row_runs = longest_span / run_agents + 1 };

/// In place of an index.
#define STOCHATA_NONE 0xFFFFFFFFU

/// Where words come from. A linear source has a 32-bit register for each block of agents.
enum SourceCode { philox_code, threefry_code, broadcast_code, linear_code };

/// How the top byte of a word is set against a stage's thresholds. They are in a table if many agents share them, and
/// are otherwise estimated for each agent. Either way the law decides whatever the byte leaves open.
enum StageMethod { never_left, tabled, estimated };

/// A factor of an estimate, in single precision. So that no product of factors overflows or magnifies an underflow, a
/// large one becomes NaN, which leaves the decision open.
static inline float estimate_of(double factor) { return factor <= 0x1p20 ? (float)factor : NAN; }

struct StageRecord {
  uint32_t first_exit, exits;
  uint32_t reported;  ///< the user's state
  uint32_t timed;
  uint32_t method;

  // If it is tabled.
  uint32_t first_threshold;  ///< the table has one for each exit of each class
  uint32_t by_class;         ///< if not, all agents are of class 0

  // If it is estimated.
  uint32_t moves_alone;   ///< it has an exit that needs no contact
  uint32_t only_hazards;  ///< if not, the sum of its forces is the chance of leaving, or a bound on it
  uint32_t settles;       ///< its estimate is good both ways, and it has one exit; if not, it shows only who stays
};

struct ExitRecord {
  uint32_t from, to;
  uint32_t flow;  ///< none from one stage to the next
  uint32_t literal, timed;
  uint32_t channel;  ///< or none
  uint32_t first_force, by_kind;
};

/// A transition's force for one kind of agent: `factor` times one of the step's values.
struct ForceRecord {
  double factor;
  uint64_t first_stay_hazard;  ///< if it ends a duration
  float estimate;              ///< of the factor
  uint32_t value;
  uint32_t last_age, padding;  ///< the hazard at this age holds from then on
};

/// A range of `listed_stages`.
struct StageSet {
  uint32_t first, end;
};

struct ChannelRecord {
  struct StageSet driven;  ///< those that are estimated
  uint32_t first_grade, end_grade;
};

/// The stages that have one weight above 0 in a channel. Each agent has a mask for each grade, which its contacts read.
struct GradeRecord {
  double weight;
  struct StageSet stages;
  float estimate;  ///< of the weight
  uint32_t padding;
};

enum LayerCode { mixing_layer, fixed_layer, temporal_layer };

struct LayerRecord {
  uint64_t first_row;      ///< of a fixed layer, in `offsets`; of a temporal one, that of the targets in `contacts`
  uint64_t first_contact;  ///< in `contacts`
  uint64_t first_weight;   ///< in `weights`: of its edges, or of its pairs by source and target and then the diagonal
  uint32_t code;
  uint32_t value;     ///< its own weight
  uint32_t weighted;  ///< whether its edges are
  uint32_t groups, first_group;
  uint32_t heads, members;  ///< the ledgers that count its groups, and that weigh them by infectiousness
  uint32_t partition;       ///< of those ledgers
};

/// Totals by stage within each part of a partition. Ledger 0 counts the whole population.
struct LedgerRecord {
  uint32_t partition;  ///< or none, if it has one part
  uint32_t first_part;
  uint32_t weighed;
};

/// An agent that stands for its class, in one tabled stage.
struct TableRow {
  uint32_t agent, stage, first_threshold;
};

/// A placement or a move.
struct ChoiceRecord {
  uint64_t count;      ///< of a placement
  uint32_t from, to;   ///< a reported state, and a stage
  uint32_t partition;  ///< whose part 1 has those who may be chosen, or none
  uint32_t ledger;     ///< of a move: counts that partition
  uint32_t flow;       ///< of a move; none for a placement
  uint32_t index;      ///< see `ChoiceAddress`
  uint32_t first_tier, end_tier;
};

/// Agents that a choice puts in one random order.
struct TierRecord {
  uint64_t first;  ///< an agent, or a place in `listed_agents`
  uint32_t listed, size, number, padding;
};

/// What a move takes in one replicate; see `Portion`.
struct PortionRecord {
  uint64_t count;
  double beyond_count, fraction;
  uint32_t at_random, padding;
};

struct Dimensions {
  uint64_t seed, setup_seed;
  double unit;  ///< of the weighed ledgers
  struct Broadcast input;
  uint32_t stream_words, blocks;  ///< of a linear source: the size of one saved stream, and the streams

  uint32_t agents, planes, stages, vacant, exits, states, flows, channels, grades, layers, groups, thresholds;
  uint32_t kinds, classes;  ///< partitions, or none
  uint32_t has_susceptibility, drawn_susceptibility, has_infectiousness, drawn_infectiousness, sizes_change;
  uint32_t ledgers, parts, recorded_part, recorded_groups;
  uint32_t cells_of_part;  ///< one for each exit in a step, and for each stage in a census
  uint32_t local_cells;    ///< the first so many are summed within a work-group
  struct StageSet estimated;
  uint32_t values, table_rows;
  uint32_t values_by_slot;  ///< if not, the values and the portions are the same for all replicates

  // Of one batch.
  uint32_t capacity;      ///< the slots that there is room for
  uint32_t padded_slots;  ///< those of its whole tiles
  uint32_t span;          ///< the agents of a work-group, in whole runs

  // Of one launch.
  uint32_t slots, step;
  uint32_t row, rows;    ///< the row to write, or none, and how many the host will fetch
  uint32_t chains_step;  ///< the step before which the hidden chains stand, or none
};

/// The numbers in one row of one replicate.
static inline uint64_t row_width(const struct Dimensions* sizes) {
  return (1 + (uint64_t)sizes->recorded_groups) * sizes->states + sizes->flows;
}

/// The arrays that describe an experiment.
#define STOCHATA_TABLES(X)                                                         \
  X(struct StageRecord, stages)                                                    \
  X(struct ExitRecord, exits)                                                      \
  X(struct ForceRecord, forces)                                                    \
  X(struct ChannelRecord, channels)                                                \
  X(struct GradeRecord, grades)                                                    \
  X(struct LayerRecord, layers)                                                    \
  X(struct LedgerRecord, ledgers)                                                  \
  X(struct TableRow, table_rows)                                                   \
  X(struct ChoiceRecord, choices)                                                  \
  X(struct TierRecord, tiers)                                                      \
  X(uint32_t, listed_stages)                                                       \
  X(uint32_t, listed_agents)                                                       \
  X(uint32_t, parts)         /* partition x agent */                               \
  X(double, stage_weights)   /* channel x stage */                                 \
  X(double, susceptibility)  /* by kind, or by agent if drawn */                   \
  X(double, infectiousness)  /* likewise */                                        \
  X(uint64_t, fixed_weights) /* beside the infectiousness, in the ledgers' unit */ \
  X(double, stay_hazards)                                                          \
  X(float, stay_estimates)                                                         \
  X(uint64_t, offsets)                                                             \
  X(uint32_t, contacts)                                                            \
  X(double, weights)                                                               \
  X(uint32_t, source_table) /* see source_layout.hpp */

/// The arrays that hold a batch. Where two turns are kept, a step reads that of its own parity and writes the other.
#define STOCHATA_COLUMNS(X)                                                                                    \
  X(uint32_t, numbers)              /* by slot: the replicate's number */                                      \
  X(uint32_t, planes)               /* tile x plane x agent */                                                 \
  X(uint32_t, masks)                /* tile x turn x grade x agent */                                          \
  X(uint32_t, stay_starts)          /* slot x agent */                                                         \
  X(uint32_t, source_state)         /* hidden chains by slot and agent, or streams by turn and slot */         \
  X(double, values)                 /* value x slot, unless all share them */                                  \
  X(float, value_estimates)         /* likewise */                                                             \
  X(uint64_t, frames)               /* by layer: where its temporal contacts of the step start and end */      \
  X(struct PortionRecord, portions) /* by slot, or one for all */                                              \
  X(uint32_t, cells)                /* tile x cell x (low half, high half) x slot: what a launch counted */    \
  X(uint64_t, totals)               /* part x stage x slot */                                                  \
  X(uint64_t, flows)                /* flow x slot, since the last row */                                      \
  X(double, part_sums)              /* part x (each channel's weight, then the living) x slot */               \
  X(double, group_sums)             /* group x (each channel's weight of the others, then of a pair) x slot */ \
  X(float, mixing_estimates)        /* group x channel x slot */                                               \
  X(double, thresholds)             /* threshold x slot */                                                     \
  X(uint32_t, threshold_planes)     /* tile x threshold x bit of its top byte */                               \
  X(uint64_t, rows)                 /* slot x row x (counts, flows, counts by group) */
