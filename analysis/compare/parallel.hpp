#pragma once

#include <stochata/engine/parallel.hpp>

namespace stochata {

/// Calls `work` for each index below `count`, in any order, on that many threads (0: all).
inline void for_each_index(std::size_t count, unsigned threads, const std::function<void(std::size_t)>& work) {
  with_threads(threads, [&] { parallel_for(count, work); });
}

}  // namespace stochata
