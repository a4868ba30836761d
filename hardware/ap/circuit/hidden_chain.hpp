// A fair chain beside an agent, whose state picks the table that the agent reads. With k states, a symbol that comes
// again meets the same table only once in k times.
#pragma once

#include <vector>

#include <stochata/hardware/ap/circuit/symbol_class.hpp>

namespace stochata::ap {

/// The symbols that lead from each hidden state to each. Every chain starts in state 0.
using HiddenTables = std::vector<std::vector<SymbolClass>>;

/// Each row deals the 256 symbols as evenly as they go. A chain of one state takes nothing from `random`.
inline HiddenTables draw_hidden_tables(unsigned states, SetupRandom& random) {
  if (states == 1) return {{SymbolClass().set()}};
  const std::vector<unsigned> sizes = Rounding().apportion(std::vector(states, 1.0 / states));
  HiddenTables tables(states);
  for (auto& row : tables) row = deal_symbols(sizes, random);
  return tables;
}

}  // namespace stochata::ap
