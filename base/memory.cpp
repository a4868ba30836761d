#include <stochata/base/memory.hpp>

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>

#include <stochata/base/input_error.hpp>
#include <stochata/base/machine_share.hpp>
#include <stochata/base/number_text.hpp>

namespace stochata {

std::uint64_t address_space_limit() {
  std::uint64_t least = UINT64_MAX;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0) least = std::min<std::uint64_t>(least, limit.rlim_cur);
  }
  return least;
}

std::uint64_t memory_limit() { return std::min(static_cast<std::uint64_t>(memory_share()), address_space_limit()); }

void require_memory(double bytes, std::string_view what) {
  const auto limit = static_cast<double>(memory_limit());
  if (bytes <= limit) return;
  throw InputError(fmt::format("{} needs about {} of memory, but this process may use only {}; make it smaller{}", what,
                               size_text(bytes), size_text(limit),
                               limits_are_shared() ? ", or start fewer ranks on each node" : ""));
}

}  // namespace stochata
