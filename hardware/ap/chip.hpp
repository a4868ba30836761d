// The Automata Processor's limits and speeds, from Wadden et al. Bytes are counted in powers of ten.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/hardware/cost/figure.hpp>

namespace stochata::ap {

/// Numbers of elements: what a circuit needs, or what a block offers.
struct ElementCounts {
  std::uint64_t stes = 0;
  std::uint64_t reports = 0;
  std::uint64_t gates = 0;

  auto operator<=>(const ElementCounts&) const = default;
};

constexpr ElementCounts block_size = {.stes = 256, .reports = 32, .gates = 12};
constexpr std::uint64_t first_blocks_per_core = 96;
constexpr std::uint64_t cores_per_chip = 2;
constexpr double cycle_seconds = 7.5e-9;
constexpr double bytes_per_ste = 32;
constexpr double host_watts = 35;

struct Chip {
  std::string memory;
  double capacity = 1;  ///< relative to the first generation
  double export_bytes_per_second = 0;
  std::optional<double> write_bytes_per_second;  ///< without it, a reconfiguration takes a fixed time
  double watts = 0;
  Figures assumptions;

  std::uint64_t blocks_per_core() const { return static_cast<std::uint64_t>(first_blocks_per_core * capacity); }
  double reconfiguration_seconds(double table_bytes) const;
};

/// first, ddr3, ddr4 and hmc.
std::vector<std::string> memory_names();

/// Throws InputError.
Chip make_chip(std::string_view memory = "first", double capacity = 1, std::optional<double> watts = {});

}  // namespace stochata::ap
