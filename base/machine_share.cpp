#include <stochata/base/machine_share.hpp>

#include <fmt/format.h>
#include <sched.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <thread>

namespace stochata {
namespace {

struct Limit {
  double amount = 0;
  std::uint64_t owner = 0;
};

std::uint64_t owner_named(std::string_view name) { return std::hash<std::string_view>()(name); }

/// A control group's file holds an amount, or a quota and its period. Without a limit it holds "max" or -1.
std::optional<Limit> read_limit(const std::string& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "re"), std::fclose);
  long long amount = 0, period = 1;
  struct stat status{};
  if (!file || std::fscanf(file.get(), "%lld %lld", &amount, &period) < 1 || amount <= 0 || period <= 0 ||
      fstat(fileno(file.get()), &status) != 0) {
    return std::nullopt;
  }
  // The path would not tell groups apart, since each container sees its own as the root.
  return Limit{static_cast<double>(amount) / static_cast<double>(period),
               owner_named(fmt::format("file {} {}", status.st_dev, status.st_ino))};
}

/// The folders of this process's control group and of all that enclose it, whose limits bind too. Version 1 of control
/// groups has a tree for each controller, and version 2 one tree for all.
std::vector<std::string> control_group_folders(std::string_view controller) {
  std::vector<std::string> folders;
  std::ifstream memberships("/proc/self/cgroup");
  for (std::string line; std::getline(memberships, line);) {  // "4:cpu,cpuacct:/jobs/7", or "0::/jobs/7"
    const std::size_t first_colon = line.find(':'), second_colon = line.find(':', first_colon + 1);
    const std::string controllers = line.substr(first_colon + 1, second_colon - first_colon - 1);
    const bool listed = fmt::format(",{},", controllers).find(fmt::format(",{},", controller)) != std::string::npos;
    if (!controllers.empty() && !listed) continue;
    std::string group = line.substr(second_colon + 1);
    if (group == "/") group.clear();
    for (;; group.resize(group.rfind('/'))) {
      folders.push_back(fmt::format("/sys/fs/cgroup{}{}{}/", listed ? "/" : "", listed ? controller : "", group));
      if (group.find('/') == std::string::npos) break;
    }
  }
  return folders;
}

const std::vector<Limit>& memory_limits() {
  static const std::vector<Limit> all = [] {
    std::vector<Limit> limits = {
        {static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE)),
         owner_named("machine")}};
    for (const std::string& folder : control_group_folders("memory")) {
      for (const char* name : {"memory.max", "memory.limit_in_bytes"}) {
        if (const auto limit = read_limit(folder + name)) limits.push_back(*limit);
      }
    }
    return limits;
  }();
  return all;
}

const std::vector<Limit>& core_limits() {
  static const std::vector<Limit> all = [] {
    std::vector<Limit> limits;
#ifdef __linux__
    if (cpu_set_t cores{}; sched_getaffinity(0, sizeof cores, &cores) == 0) {
      limits.push_back(
          {static_cast<double>(CPU_COUNT(&cores)), owner_named({reinterpret_cast<const char*>(&cores), sizeof cores})});
    }
#endif
    if (limits.empty())
      limits.push_back({std::max(1.0, 1.0 * std::thread::hardware_concurrency()), owner_named("cores")});
    for (const std::string& folder : control_group_folders("cpu")) {
      if (const auto limit = read_limit(folder + "cpu.max")) limits.push_back(*limit);
      const auto quota = read_limit(folder + "cpu.cfs_quota_us"), period = read_limit(folder + "cpu.cfs_period_us");
      if (quota && period) limits.push_back({quota->amount / period->amount, quota->owner});
    }
    return limits;
  }();
  return all;
}

std::vector<std::uint64_t> owners_of_job;

double processes_under(std::uint64_t owner) {
  return std::max(1.0, static_cast<double>(std::ranges::count(owners_of_job, owner)));
}

double least_share(const std::vector<Limit>& limits) {
  double least = HUGE_VAL;
  for (const Limit& limit : limits) least = std::min(least, limit.amount / processes_under(limit.owner));
  return least;
}

}  // namespace

double memory_share() { return least_share(memory_limits()); }

double core_share() { return least_share(core_limits()); }

std::vector<std::uint64_t> limit_owners() {
  std::vector<std::uint64_t> owners;
  for (const auto* limits : {&memory_limits(), &core_limits()}) {
    for (const Limit& limit : *limits) owners.push_back(limit.owner);
  }
  return owners;
}

void share_limits(std::vector<std::uint64_t> owners) { owners_of_job = std::move(owners); }

bool limits_are_shared() { return processes_under(memory_limits().front().owner) > 1; }

}  // namespace stochata
