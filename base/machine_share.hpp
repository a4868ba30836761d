// How much of the machine's memory and cores this process may use.
//
// Each limit has an owner: the machine, a control group, or a set of cores. Where the processes of one job run side by
// side, a limit is divided among those that are under its owner. Two ranks in a group of 8 GB so get 4 GB each, and
// two ranks with a group of 8 GB each get all of it.
#pragma once

#include <cstdint>
#include <vector>

namespace stochata {

/// The least of the machine's memory and the limits of the control groups, in bytes.
double memory_share();

/// The least of the cores that the process may run on and the CPU quotas of its control groups. It need not be whole.
double core_share();

/// Numbers for the owners of this process's limits. An owner has the same number in every process of the machine.
std::vector<std::uint64_t> limit_owners();

/// Takes the `limit_owners` of all the job's processes on this machine, this one included, one after another. An empty
/// list ends the sharing. Call it while no other thread is at work.
void share_limits(std::vector<std::uint64_t> owners);

/// Whether other processes share this one's limits.
bool limits_are_shared();

}  // namespace stochata
