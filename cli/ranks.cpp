#include "cli/ranks.hpp"

#ifdef STOCHATA_MPI
#include <mpi.h>
#endif

#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include <stochata/rng/input_error.hpp>

namespace stochata::cli {
namespace {

bool above_one(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr && std::strtol(value, nullptr, 10) > 1;
}

}  // namespace

/// By Open MPI, by MPICH and its kin, or by Slurm through PMIx.
bool launched_with_other_ranks() {
  return above_one("OMPI_COMM_WORLD_SIZE") || above_one("PMI_SIZE") ||
         (std::getenv("PMIX_RANK") != nullptr && above_one("SLURM_STEP_NUM_TASKS"));
}

#ifdef STOCHATA_MPI

namespace {

int own_rank = -1;  // while not among ranks

}  // namespace

Shard join_ranks() {
  int provided = 0, size = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &own_rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return {static_cast<std::uint32_t>(own_rank), static_cast<std::uint32_t>(size)};
}

std::uint64_t first_ranks_value(std::uint64_t own) {
  MPI_Bcast(&own, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
  return own;
}

void leave_ranks() {
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  for (int done = 0; done == 0; usleep(2000)) MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
  MPI_Finalize();
  own_rank = -1;
}

void fail_with_ranks(int status, bool pause, const std::function<void()>& speak) {
  if (own_rank > 0 || (own_rank == 0 && pause)) sleep(2);
  if (own_rank > 0) std::fprintf(stderr, "rank %d: ", own_rank);
  speak();
  if (own_rank >= 0) MPI_Abort(MPI_COMM_WORLD, status);
}

#else

Shard join_ranks() {
  throw InputError("this stochata was built without MPI; install libopenmpi-dev and build it again, or use --shard");
}
std::uint64_t first_ranks_value(std::uint64_t own) { return own; }
void leave_ranks() {}
void fail_with_ranks(int /*status*/, bool /*pause*/, const std::function<void()>& speak) { speak(); }

#endif

}  // namespace stochata::cli
