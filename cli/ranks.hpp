// All the use of MPI. A process that no launcher started never initialises it.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include <stochata/io/shard.hpp>

namespace stochata::cli {

/// Ends each message about a launch that the user may not have meant as one job.
constexpr std::string_view how_to_run_alone = "add --no-mpi to run each process alone";

bool launched_with_other_ranks();

/// Throws InputError if srun started several tasks and gave them no means to talk, so each would do the whole job.
void require_no_sibling_tasks();

/// This process's place among the ranks, with which it then shares the machine's memory and cores. Throws InputError if
/// it cannot reach the ranks that the launcher announced.
Shard join_ranks();

/// Every rank must make these calls, in the same order. Each rank gets the same answer.
std::uint64_t first_ranks_value(std::uint64_t own);
std::string first_ranks_text(std::string own);

/// The complaint of the lowest rank that has one, or an empty string.
std::string first_complaint(const std::string& own);

/// Waits for all the ranks, without using the processor.
void wait_for_ranks();

/// Waits likewise, and leaves MPI.
void leave_ranks();

/// If this process is among ranks, ends them all. `speak` says why. A rank but the first pauses before it, so that a
/// fault which they all meet is told once. With `pause` the first does too, so that the others can checkpoint.
void fail_with_ranks(int status, bool pause, const std::function<void()>& speak);

}  // namespace stochata::cli
