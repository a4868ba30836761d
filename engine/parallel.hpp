// The use of oneTBB, whose headers are slow to compile.
#pragma once

#include <cstddef>
#include <functional>

namespace stochata {

/// The threads that a request stands for: 0 means all that the machine, or an enclosing `with_threads`, offers.
unsigned thread_count(unsigned requested);

/// Runs `work` with that many threads at the disposal of the `parallel_for` calls within it.
void with_threads(unsigned requested, const std::function<void()>& work);

/// Calls `body` for each index below `count`, in any order. The waiting caller takes on no other work meanwhile.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body);

/// Both in one: a `parallel_for` on that many threads.
inline void for_each_index(std::size_t count, unsigned threads, const std::function<void(std::size_t)>& body) {
  with_threads(threads, [&] { parallel_for(count, body); });
}

}  // namespace stochata
