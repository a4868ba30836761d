// The work of `hardware ap compile` and `hardware ap simulate`.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include <stochata/analysis/devices/device_report.hpp>
#include <stochata/hardware/ap/chip.hpp>
#include <stochata/hardware/ap/circuit/chain.hpp>

namespace stochata {

/// What a design must fit on.
struct Board {
  ap::Chip chip;
  std::uint64_t chips = 1;
};

struct Compiled {
  ap::Design design;
  DeviceReport report;
};

/// All of these throw InputError if the design does not fit.
Compiled compile_matrix(const ap::StochasticMatrix& matrix, ap::ChainShape shape, State start, std::uint64_t chains,
                        std::uint64_t seed, const Board& board);

/// Agents start as in the experiment's replicate 0. Without contacts each is a chain of the given form, by default
/// two-cycle; SI and SIS agents have one form only. `hidden` is the number of states of the hidden chain beside each.
Compiled compile_experiment(const Experiment& experiment, std::optional<ap::Form> form, unsigned hidden,
                            const Board& board);

struct DesignRun {
  std::function<std::optional<std::uint8_t>()> next_symbol;  ///< nothing at the end of the input
  std::function<void(std::uint64_t cycle, const ap::Element& element)> on_report;
};

/// Places and runs a design, and counts each element's reports.
DeviceReport run_design(const ap::Design& design, const Board& board, const DesignRun& run);

}  // namespace stochata
