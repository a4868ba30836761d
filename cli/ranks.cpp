#include "cli/ranks.hpp"

#ifdef STOCHATA_MPI
#include <mpi.h>
#endif

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <climits>
#include <cstdlib>
#include <optional>
#include <thread>
#include <vector>

#include <stochata/base/input_error.hpp>
#include <stochata/base/machine_share.hpp>

#include "cli/standard_streams.hpp"

namespace stochata::cli {
namespace {

/// What a launcher has put in the environment.
struct Launch {
  const char* size_variable;
  long size, rank;
};

long number_in_environment(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr ? std::strtol(value, nullptr, 10) : 0;
}

/// By Open MPI, by MPICH and its kin, or by Slurm through PMIx.
std::optional<Launch> announced_launch() {
  const auto launch_in = [](const char* size, const char* rank) {
    return Launch{size, number_in_environment(size), number_in_environment(rank)};
  };
  std::vector launches = {launch_in("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"), launch_in("PMI_SIZE", "PMI_RANK")};
  if (std::getenv("PMIX_RANK") != nullptr) launches.push_back(launch_in("SLURM_STEP_NUM_TASKS", "PMIX_RANK"));
  const auto found = std::ranges::find_if(launches, [](const Launch& launch) { return launch.size > 1; });
  return found != launches.end() ? std::optional(*found) : std::nullopt;
}

}  // namespace

bool launched_with_other_ranks() { return announced_launch().has_value(); }

void require_no_sibling_tasks() {
  // Only srun sets this, and not sbatch, whose script is one process. Under mpirun it counts that launcher's daemons.
  const long tasks = number_in_environment("SLURM_STEP_NUM_TASKS");
  if (tasks < 2 || std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr || std::getenv("PMI_SIZE") != nullptr) return;
  throw InputError(fmt::format(
      "srun started {0} tasks without MPI, so each would repeat the whole job. To share the job, use srun --mpi=pmix "
      "or "
      "mpirun, or give each task --shard $SLURM_PROCID/{0} and its own -o, and then merge. To run it once on several "
      "cores, use srun --ntasks=1 --cpus-per-task={0}. If the tasks have different jobs, {1}",
      tasks, how_to_run_alone));
}

#ifdef STOCHATA_MPI

namespace {

int own_rank = -1;  // while not among ranks

/// Open MPI 4 lets one process take each place of a launch, and ends a later one inside MPI_Init. So the first leaves
/// a mark in the launch's own folder, which the launcher removes.
void require_unused_place(const Launch& launch) {
  const char *folder = std::getenv("OMPI_MCA_orte_jobfam_session_dir"), *job = std::getenv("OMPI_MCA_ess_base_jobid");
  if (folder == nullptr || job == nullptr) return;
  const std::string path = fmt::format("{}/stochata-{}-{}", folder, job, launch.rank);
  if (const int mark = open(path.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0600); mark >= 0) {
    close(mark);
  } else if (errno == EEXIST) {
    throw InputError(fmt::format(
        "the ranks of this launch have already shared a job, and MPI joins them only once; give each job its own "
        "mpirun, or {}",
        how_to_run_alone));
  }
}

void share_limits_on_node() {
  MPI_Comm node = MPI_COMM_NULL;
  int ranks = 0;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_size(node, &ranks);
  std::vector<std::uint64_t> own = limit_owners();
  int longest = static_cast<int>(own.size());
  MPI_Allreduce(MPI_IN_PLACE, &longest, 1, MPI_INT, MPI_MAX, node);
  own.resize(longest);  // the zeros stand for no owner
  std::vector<std::uint64_t> all(own.size() * ranks);
  MPI_Allgather(own.data(), longest, MPI_UINT64_T, all.data(), longest, MPI_UINT64_T, node);
  MPI_Comm_free(&node);
  share_limits(std::move(all));
}

std::string text_of_rank(int rank, std::string own) {
  int size = static_cast<int>(own.size());
  MPI_Bcast(&size, 1, MPI_INT, rank, MPI_COMM_WORLD);
  own.resize(size);
  MPI_Bcast(own.data(), size, MPI_CHAR, rank, MPI_COMM_WORLD);
  return own;
}

}  // namespace

Shard join_ranks() {
  const Launch launch = announced_launch().value();
  require_unused_place(launch);
  // Said first, because MPI ends the process or waits for ever if the launch was meant for another program.
  if (launch.rank == 0) tell(fmt::format("Joining {} MPI ranks in one job; {}\n", launch.size, how_to_run_alone));
  int provided = 0, size = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (size == 1) {
    MPI_Finalize();
    throw InputError(
        fmt::format("{} is {}, but the MPI that this stochata was built with finds no other rank, so it does not speak "
                    "to this launcher; use that MPI's own mpirun, or divide the job with --shard, or {}",
                    launch.size_variable, launch.size, how_to_run_alone));
  }
  MPI_Comm_rank(MPI_COMM_WORLD, &own_rank);
  share_limits_on_node();
  return {static_cast<std::uint32_t>(own_rank), static_cast<std::uint32_t>(size)};
}

std::uint64_t first_ranks_value(std::uint64_t own) {
  MPI_Bcast(&own, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
  return own;
}

std::string first_ranks_text(std::string own) { return text_of_rank(0, std::move(own)); }

std::string first_complaint(const std::string& own) {
  int rank = own.empty() ? INT_MAX : own_rank;
  MPI_Allreduce(MPI_IN_PLACE, &rank, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  return rank == INT_MAX ? "" : text_of_rank(rank, own);
}

void wait_for_ranks() {
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  for (int done = 0; done == 0; usleep(2000)) MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
}

void leave_ranks() {
  wait_for_ranks();
  MPI_Finalize();
  own_rank = -1;
}

void fail_with_ranks(int status, bool pause, const std::function<void()>& speak) {
  // Unlike `sleep`, this is not cut short by a repeated signal.
  if (own_rank > 0 || (own_rank == 0 && pause)) std::this_thread::sleep_for(std::chrono::seconds(2));
  if (own_rank > 0) tell(fmt::format("rank {}: ", own_rank));
  speak();
  if (own_rank >= 0) MPI_Abort(MPI_COMM_WORLD, status);
}

#else

Shard join_ranks() {
  throw InputError(fmt::format(
      "this stochata was built without MPI; install libopenmpi-dev and build it again, or use --shard, or {}",
      how_to_run_alone));
}
std::uint64_t first_ranks_value(std::uint64_t own) { return own; }
std::string first_ranks_text(std::string own) { return own; }
std::string first_complaint(const std::string& own) { return own; }
void wait_for_ranks() {}
void leave_ranks() {}
void fail_with_ranks(int /*status*/, bool /*pause*/, const std::function<void()>& speak) { speak(); }

#endif

}  // namespace stochata::cli
