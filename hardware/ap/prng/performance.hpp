// The AP as a generator: the performance, host-input and power model of Wadden et al., section VII.
#pragma once

#include <cstdint>
#include <optional>

#include <stochata/hardware/ap/chip.hpp>
#include <stochata/rng/source_options.hpp>

namespace stochata::ap {

/// Philox on an NVIDIA GTX 580, as the paper cites it: 145 GB/s at 244 W.
constexpr double gpu_bytes_per_joule = 145e9 / 244;

/// Fair chains on a shared input.
struct PrngChains {
  std::uint64_t states = 8;             ///< a power of two
  std::optional<std::uint64_t> chains;  ///< on a chip; by default the largest prime number that fits
  std::uint64_t reconfigure = 1'000'000;
  std::uint64_t chips = 1;  ///< served by one host core

  /// From the options of `ap-prng`, or of `ap`, which has only `reconfigure` of these.
  static PrngChains from(SourceOptions& options);
};

/// Rates are in bytes a second, for one chip.
struct Performance {
  std::uint64_t chains_per_block = 0;
  std::uint64_t chains_that_fit = 0;
  std::uint64_t chains = 0;
  double table_bytes = 0;
  double reconfiguration_seconds = 0;
  double reconfiguring_fraction = 0;
  double peak = 0;        ///< if it never had to reconfigure
  double throughput = 0;  ///< before the export limit
  double exported = 0;    ///< after it
  double host_input = 0;  ///< symbols and tables, at the pace of `throughput`
  double watts = 0;       ///< of all chips and the host
  double bytes_per_joule = 0;
  const char* bottleneck = "";
};

/// Throws InputError if the chains do not fit.
Performance performance_of(const PrngChains& prng, const Chip& chip);

Figures figures_of(const Performance& performance);
Figures assumptions_of(const PrngChains& prng, const Chip& chip);

}  // namespace stochata::ap
