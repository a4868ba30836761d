// The size of the generators in rtl/, by Yosys's generic synthesis: two-input gates, multiplexers and flip-flops.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace stochata::fpga {

struct Circuit {
  const char* name;
  bool slow;  ///< has multipliers, which take Yosys far longer than a second
};

/// In the order of Hanlon's ranking, smallest first.
std::span<const Circuit> generator_circuits();

struct Synthesis {
  std::uint64_t cells = 0;  ///< flip-flops included
  std::uint64_t flip_flops = 0;
  std::uint64_t depth = 0;  ///< cells on the longest path between flip-flops and ports
};

/// Whether `yosys` is on the PATH.
bool yosys_found();

/// Throws InputError if Yosys is absent, and std::runtime_error if it fails.
Synthesis synthesise(const Circuit& circuit);

}  // namespace stochata::fpga
