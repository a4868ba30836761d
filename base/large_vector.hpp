#pragma once

#include <cstddef>
#include <vector>

namespace stochata {

void* allocate_large(std::size_t bytes);
void free_large(void* memory) noexcept;

/// Aligns to a cache line, and asks for huge pages from 2 MiB up: random access to a graph otherwise misses the TLB.
template <class T>
struct LargeAllocator {
  using value_type = T;

  LargeAllocator() = default;
  template <class U>
  explicit LargeAllocator(const LargeAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_large(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t /*count*/) noexcept { free_large(memory); }
  bool operator==(const LargeAllocator&) const = default;
};

/// For arrays that grow with the population.
template <class T>
using LargeVector = std::vector<T, LargeAllocator<T>>;

}  // namespace stochata
