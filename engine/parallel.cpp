#include <stochata/engine/parallel.hpp>

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <optional>

namespace stochata {

unsigned thread_count(unsigned requested) { return requested ? requested : tbb::this_task_arena::max_concurrency(); }

void with_threads(unsigned requested, const std::function<void()>& work) {
  const int threads = static_cast<int>(thread_count(requested));
  if (threads == tbb::this_task_arena::max_concurrency()) return work();
  std::optional<tbb::global_control> more_than_cores;
  if (threads > tbb::info::default_concurrency()) {
    more_than_cores.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  tbb::task_arena(threads).execute(work);
}

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body) {
  if (count == 1) return body(0);
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(std::size_t{0}, count, body); });
}

}  // namespace stochata
