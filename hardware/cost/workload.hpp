#pragma once

#include <cstdint>
#include <string_view>

#include <stochata/hardware/cost/device_cost.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// The size of a run, as the cost models see it.
struct Workload {
  const Automaton& automaton;
  std::uint64_t agents = 0;
  std::uint64_t steps = 0;
  std::uint64_t replicates = 1;
  bool interacting = false;       ///< some transition is driven by contacts
  double contacts_per_agent = 0;  ///< that a step visits; mixing needs only totals, and visits none
  double bytes = 0;               ///< of states and contacts

  double all_steps() const { return static_cast<double>(steps) * static_cast<double>(replicates); }
};

Workload workload_of(const Experiment& experiment, std::uint32_t replicates);

/// A machine of many small processors, each with its own memory and a few threads that take turns to issue.
struct ManyCores {
  std::string_view option;  ///< the source option that gives the number of processors
  std::uint64_t processors = 0;
  double bytes_per_processor = 0;
  std::uint64_t agents_per_thread = 0;
  double instructions_per_word = 0;
  double seconds_per_instruction = 0;  ///< of one thread
};

/// The time is that of a thread with a full share of the agents. Throws InputError if the memory is too small.
DeviceCost cost_on(const ManyCores& machine, const Workload& workload);

}  // namespace stochata
