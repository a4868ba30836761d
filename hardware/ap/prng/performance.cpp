#include <stochata/hardware/ap/prng/performance.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include <stochata/base/input_error.hpp>
#include <stochata/hardware/ap/circuit/placement.hpp>
#include <stochata/hardware/ap/circuit/symbol_class.hpp>

namespace stochata::ap {
namespace {

/// A prime number of chains keeps any one of them from always landing on the same bits of a word.
std::uint64_t largest_prime_up_to(std::uint64_t most) {
  for (;; --most) {
    std::uint64_t divisor = 2;
    while (divisor * divisor <= most && most % divisor != 0) ++divisor;
    if (divisor * divisor > most) return most;
  }
}

}  // namespace

PrngChains PrngChains::from(SourceOptions& options) {
  PrngChains prng;
  prng.states = options.integer("states", prng.states, 2, alphabet);
  prng.reconfigure = options.integer("reconfigure", prng.reconfigure, 1, UINT64_MAX);
  if (options.text("chains")) prng.chains = options.integer("chains", 1, 1, UINT32_MAX);
  return prng;
}

Performance performance_of(const PrngChains& prng, const Chip& chip) {
  if (prng.states < 2 || prng.states > alphabet || !std::has_single_bit(prng.states)) {
    throw InputError(fmt::format("a fair chain cannot have {} states; give a power of two from 2 to 256", prng.states));
  }
  const std::uint64_t edge_nodes = prng.states * prng.states;
  const ElementCounts chain = {.stes = edge_nodes + prng.states, .reports = prng.states};
  Performance p{.chains_per_block = copies_per_block(chain), .chains_that_fit = copies_per_chip(chain, chip)};
  p.chains = prng.chains.value_or(largest_prime_up_to(p.chains_that_fit));
  if (p.chains > p.chains_that_fit) {
    throw InputError(fmt::format(
        "the design does not fit: a chip holds {} chains of {} states, not {}; use fewer, or raise --capacity",
        p.chains_that_fit, prng.states, p.chains));
  }

  const auto symbols = static_cast<double>(prng.reconfigure);
  const double bytes_per_symbol = static_cast<double>(p.chains * std::countr_zero(prng.states)) / 8;
  p.table_bytes = static_cast<double>(p.chains * edge_nodes) * bytes_per_ste;
  p.reconfiguration_seconds = chip.reconfiguration_seconds(p.table_bytes);
  const double period = symbols * cycle_seconds + p.reconfiguration_seconds;
  p.reconfiguring_fraction = p.reconfiguration_seconds / period;
  p.peak = bytes_per_symbol / cycle_seconds;
  p.throughput = symbols * bytes_per_symbol / period;
  p.exported = std::min(p.throughput, chip.export_bytes_per_second);
  p.host_input = (symbols + p.table_bytes) / period;
  p.watts = static_cast<double>(prng.chips) * chip.watts + host_watts;
  p.bytes_per_joule = static_cast<double>(prng.chips) * p.exported / p.watts;
  p.bottleneck = p.reconfiguring_fraction > 0.5 ? "reconfiguration" : "symbol rate";
  if (p.exported < p.throughput) p.bottleneck = "export";
  return p;
}

Figures figures_of(const Performance& p) {
  const auto number = [](std::uint64_t count) { return static_cast<double>(count); };
  return {
      {"chains_per_block", "chains a block", number(p.chains_per_block)},
      {"chains_that_fit", "chains that fit on a chip", number(p.chains_that_fit)},
      {"chains", "chains used", number(p.chains)},
      {"table_mb", "tables", p.table_bytes / 1e6, "MB"},
      {"reconfiguration_us", "one reconfiguration", p.reconfiguration_seconds * 1e6, "µs"},
      {"reconfiguring_percent", "time spent reconfiguring", p.reconfiguring_fraction * 100, "%"},
      {"throughput_gb_per_s", "throughput of a chip, before the export limit", p.throughput / 1e9, "GB/s"},
      {"exported_gb_per_s", "throughput of a chip, after the export limit", p.exported / 1e9, "GB/s"},
      {"host_input_mb_per_s", "symbols and tables from the host, a chip", p.host_input / 1e6, "MB/s"},
      {"power_watts", "power of the chips and the host", p.watts, "W"},
      {"efficiency_gb_per_s_per_w", "exported for each watt", p.bytes_per_joule / 1e9, "GB/s/W"},
      {"efficiency_over_gpu", "that, relative to Philox on a GTX 580", p.bytes_per_joule / gpu_bytes_per_joule},
  };
}

Figures assumptions_of(const PrngChains& prng, const Chip& chip) {
  Figures figures = {
      {"states", "states a chain", static_cast<double>(prng.states), "", Basis::chosen},
      {"reconfigure", "symbols between reconfigurations", static_cast<double>(prng.reconfigure), "", Basis::chosen},
      {"chips", "chips", static_cast<double>(prng.chips), "", Basis::chosen},
      {"gpu_gb_per_s_per_w", "Philox on a GTX 580", gpu_bytes_per_joule / 1e9, "GB/s/W", Basis::published,
       "145 GB/s at 244 W, as Wadden et al. cite them"},
  };
  append(figures, chip.assumptions);
  return figures;
}

}  // namespace stochata::ap
