// muParser brings in an OpenMP library. With OMP_PROC_BIND or OMP_PLACES, which the scripts of clusters set, that binds
// the process to one core as it is loaded. We use no OpenMP, so the program takes back the cores that it started with.
#include <sched.h>

#ifdef __GLIBC__
namespace stochata::cli {
namespace {

cpu_set_t inherited_cores;

void note_inherited_cores() { sched_getaffinity(0, sizeof inherited_cores, &inherited_cores); }

// This runs before any library is initialised, and the constructor after all of them.
[[gnu::used, gnu::section(".preinit_array")]] void (*const before_openmp)() = note_inherited_cores;

[[gnu::constructor]] void take_back_cores() { sched_setaffinity(0, sizeof inherited_cores, &inherited_cores); }

}  // namespace
}  // namespace stochata::cli
#endif
