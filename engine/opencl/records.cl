// What the host and the kernels pass each other. This file is both OpenCL C and C++, and every member is a uint, so
// the two lay it out alike.

enum CipherCode { philox_code, threefry_code };
enum TieKind { no_ties, stencil_ties, listed_ties };

/// The agents whose contact lists are interleaved, and the agents that one block of a cipher gives a leading byte.
enum { slice_agents = 32, block_bytes = 16 };

/// In contact lists, in place of an agent: the end of a list, and the start of a hub's, which holds only its number.
#define STOCHATA_NOBODY 0xFFFFFFFFU
#define STOCHATA_HUB 0xFFFFFFFEU

/// A cumulative probability times 2^32. The fraction is in units of 2^-53, as the dither is, and is rounded up.
struct Threshold {
  uint whole, fraction_high, fraction_low;
};

/// One of the engine's states.
struct StageRecord {
  uint first_exit, exits;
  uint first_threshold;  ///< in a table
  uint counts_contacts;  ///< whether its thresholds go by level
  uint grade;            ///< as a contact; the number of grades if it weighs nothing
  uint stride;           ///< what it adds to the level of an agent whose contact it is
};

/// One replicate of a launch.
struct SeatRecord {
  uint steps;  ///< whether it takes a step; if not, its states are only copied
  uint replicate, step;
  uint tables;  ///< the seat whose tables it reads
};

struct Dimensions {
  uint cipher, seed_low, seed_high;
  uint agents, parts, exits, most_exits, grades, hubs;
  uint table_size, tables;  ///< the thresholds in one table, and the tables of one seat
  uint local_bins;          ///< parts x exits, if a work-group has room to count its own moves, and otherwise 0
  uint ties, width, height, neighbours, periodic;
};
