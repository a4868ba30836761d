#pragma once

#include <cstdint>

#include <stochata/engine/ensemble/memory_use.hpp>

namespace stochata {

/// How an ensemble's threads and memory are shared out among crews (see crew.hpp).
struct Staffing {
  unsigned crews = 1;
  unsigned threads_per_crew = 1;       ///< each with a replicate of its own, while those run alone
  unsigned threads_per_replicate = 1;  ///< that are left over for work inside a replicate
  unsigned lanes = 1;                  ///< in each crew
};

struct Resources {
  unsigned threads = 1;
  double memory = 0;  ///< in bytes
  unsigned most_lanes = 1;
  bool one_at_a_time = false;  ///< the source serves one replicate after another
};

Staffing staff(Agent agents, std::uint32_t replicates, const MemoryUse& use, const Resources& resources);

}  // namespace stochata
