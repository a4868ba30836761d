#include <stochata/hardware/ap/chip.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/base/input_error.hpp>

namespace stochata::ap {
namespace {

constexpr double first_reconfiguration_seconds = 45e-3;
constexpr double first_watts = 4;

struct Memory {
  const char* name;
  double export_rate;
  const char* export_source;
  double write_rate;  ///< 0 for the first generation
  const char* write_source;
  double watts;
  const char* watts_source;
  Basis write_basis = Basis::published;
};

constexpr const char* architecture = "Wadden et al., section II-A";
constexpr const char* table_three = "Wadden et al., Table III";

constexpr Memory memories[] = {
    {"first", 6 * 1024 * (1024 / 8.0) / 1.8e-3, "Wadden et al.: 6 regions export 1,024 vectors of 1,024 bits in 1.8 ms",
     0, "", first_watts, architecture},
    {"ddr3", 12.8e9, table_three, 12.8e9, table_three, first_watts, architecture},
    {"ddr4", 17e9, table_three, 17e9, table_three, first_watts, "Wadden et al., for DDR3; none is given for DDR4"},
    {"hmc", 320e9, table_three, 160e9, "Wadden et al., Table III: its 7.3 µs implies half of the stated 320 GB/s",
     0.3 * first_watts, "Wadden et al., section VII-C: 70% less than DDR3", Basis::inferred},
};

Figures assumptions_of(const Memory& memory, const Chip& chip) {
  Figures figures = {
      {"cycle_ns", "cycle", cycle_seconds * 1e9, "ns", Basis::published, architecture},
      {"blocks_per_chip", "blocks a chip", first_blocks_per_core * cores_per_chip, "", Basis::published,
       "Wadden et al.: two cores of 96 blocks, with no wires between the cores"},
      {"stes_per_block", "STEs a block", block_size.stes, "", Basis::published, architecture},
      {"reports_per_block", "reporting elements a block", block_size.reports, "", Basis::published, architecture},
      {"gates_per_block", "gates a block", block_size.gates, "", Basis::assumed,
       "not in the paper; 2,304 a chip, as in Micron's D480"},
      {"capacity", "capacity, relative to the first chip", chip.capacity, "", Basis::chosen,
       chip.capacity == 1 ? "" : "write bandwidth grows with it, and power does not, as the paper's figures imply"},
      {"export_limit_gb_per_s", "export limit", memory.export_rate / 1e9, "GB/s", Basis::published,
       memory.export_source},
      overridden({"chip_watts", "power of a chip", memory.watts, "W", Basis::published, memory.watts_source},
                 chip.watts),
      {"host_watts", "power of the host core", host_watts, "W", Basis::published, "Wadden et al., section VII-C"},
  };
  if (memory.write_rate > 0) {
    figures.push_back({"write_gb_per_s", "write bandwidth", memory.write_rate / 1e9, "GB/s", memory.write_basis,
                       memory.write_source});
  } else {
    figures.push_back({"fixed_reconfiguration_ms", "one reconfiguration", first_reconfiguration_seconds * 1e3, "ms",
                       Basis::published, "Wadden et al., section VII"});
  }
  return figures;
}

}  // namespace

double Chip::reconfiguration_seconds(double table_bytes) const {
  return write_bytes_per_second ? table_bytes / *write_bytes_per_second : first_reconfiguration_seconds;
}

std::vector<std::string> memory_names() {
  std::vector<std::string> names;
  for (const Memory& memory : memories) names.emplace_back(memory.name);
  return names;
}

Chip make_chip(std::string_view memory, double capacity, std::optional<double> watts) {
  constexpr double least_capacity = 0.1, most_capacity = 1000;
  const Memory* found = std::ranges::find_if(memories, [&](const Memory& known) { return known.name == memory; });
  if (found == std::end(memories)) {
    throw InputError(fmt::format("the memory is \"{}\", but must be one of {}", memory, listed(memory_names())));
  }
  if (!(capacity >= least_capacity && capacity <= most_capacity)) {
    throw InputError(fmt::format("the capacity is {}, but must lie between {} and {} times that of the first chip",
                                 capacity, least_capacity, most_capacity));
  }
  Chip chip{.memory = found->name,
            .capacity = capacity,
            .export_bytes_per_second = found->export_rate,
            .watts = watts.value_or(found->watts)};
  if (found->write_rate > 0) chip.write_bytes_per_second = found->write_rate * capacity;
  chip.assumptions = assumptions_of(*found, chip);
  return chip;
}

}  // namespace stochata::ap
