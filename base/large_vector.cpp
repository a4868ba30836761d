#include <stochata/base/large_vector.hpp>

#include <sys/mman.h>

#include <cstdlib>
#include <new>

namespace stochata {

void* allocate_large(std::size_t bytes) {
  constexpr std::size_t cache_line = 64, huge_page = std::size_t{2} << 20;
  const bool huge = bytes >= huge_page;
  void* memory = nullptr;
  if (posix_memalign(&memory, huge ? huge_page : cache_line, bytes) != 0) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (huge) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

void free_large(void* memory) noexcept { std::free(memory); }

}  // namespace stochata
