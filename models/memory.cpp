#include <stochata/models/memory.hpp>

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include <stochata/rng/input_error.hpp>

namespace stochata {
namespace {

/// A limit on any enclosing group binds too. An unlimited group's file holds "max", or is absent.
std::uint64_t group_limit(const std::string& mount, std::string group, const std::string& file) {
  std::uint64_t least = UINT64_MAX;
  for (;; group.resize(group.rfind('/'))) {
    if (std::uint64_t bytes = 0; std::ifstream(fmt::format("{}{}/{}", mount, group, file)) >> bytes) {
      least = std::min(least, bytes);
    }
    if (group.find('/') == group.npos) return least;
  }
}

std::uint64_t control_group_limit() {
  std::uint64_t least = UINT64_MAX;
  std::ifstream memberships("/proc/self/cgroup");
  for (std::string line; std::getline(memberships, line);) {
    const std::string group = line.substr(line.find(':', line.find(':') + 1) + 1);
    if (line.starts_with("0::")) least = std::min(least, group_limit("/sys/fs/cgroup", group, "memory.max"));
    if (line.find(":memory:") != line.npos) {
      least = std::min(least, group_limit("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
  }
  return least;
}

}  // namespace

std::uint64_t memory_limit() {
  static const std::uint64_t of_machine =
      std::min<std::uint64_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE), control_group_limit());
  std::uint64_t least = of_machine;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0) least = std::min<std::uint64_t>(least, limit.rlim_cur);
  }
  return least;
}

void require_memory(double bytes, std::string_view what) {
  const auto limit = static_cast<double>(memory_limit());
  if (bytes <= limit) return;
  throw InputError(fmt::format("{} needs about {} of memory, but this process may use only {}; make it smaller", what,
                               size_text(bytes), size_text(limit)));
}

std::string size_text(double bytes) {
  if (bytes < 1000) return fmt::format("{:.0f} bytes", bytes);
  for (const char* unit : {"kB", "MB", "GB", "TB"}) {
    bytes /= 1000;
    if (bytes < 999.5) return fmt::format("{:.3g} {}", bytes, unit);
  }
  return fmt::format("{:.3g} PB", bytes / 1000);
}

}  // namespace stochata
