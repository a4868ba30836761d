// All the use of MPI. A process that no launcher started never initialises it.
#pragma once

#include <cstdint>
#include <functional>

#include <stochata/io/shard.hpp>

namespace stochata::cli {

bool launched_with_other_ranks();

/// This process's place among the ranks. Throws InputError if the program was built without MPI.
Shard join_ranks();

std::uint64_t first_ranks_value(std::uint64_t own);

/// Waits for all the ranks, without using the processor, and leaves MPI.
void leave_ranks();

/// If this process is among ranks, ends them all. `speak` says why. A rank but the first pauses before it, so that a
/// fault which they all meet is told once. With `pause` the first does too, so that the others can checkpoint.
void fail_with_ranks(int status, bool pause, const std::function<void()>& speak);

}  // namespace stochata::cli
