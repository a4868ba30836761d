// muParser brings in an OpenMP library. With OMP_PROC_BIND or OMP_PLACES, that binds the first thread to one core as it
// is loaded, and our threads would inherit the one core. A shared library cannot learn which cores the process had
// before, as the program and the Python package do, so it lets that thread run on all of OpenMP's places.
#include <dlfcn.h>
#include <sched.h>

#include <vector>

#ifdef __linux__
namespace stochata {
namespace {

template <class Function>
Function* openmp_function(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

[[gnu::constructor(101)]] void spread_over_openmp_places() {
  const auto places = openmp_function<int()>("omp_get_num_places");
  if (places == nullptr || places() == 0) return;
  cpu_set_t cores{};
  for (int place = 0; place < places(); ++place) {
    std::vector<int> ids(openmp_function<int(int)>("omp_get_place_num_procs")(place));
    openmp_function<void(int, int*)>("omp_get_place_proc_ids")(place, ids.data());
    for (const int id : ids) CPU_SET(id, &cores);
  }
  sched_setaffinity(0, sizeof cores, &cores);
}

}  // namespace
}  // namespace stochata
#endif
