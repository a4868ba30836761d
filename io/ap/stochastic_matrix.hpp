#pragma once

#include <string>

#include <stochata/hardware/ap/circuit/chain.hpp>
#include <stochata/io/input/table_layout.hpp>

namespace stochata {

/// A square table whose rows are the states moved from, with or without names. A row may miss 1 by half a symbol in
/// 256, as three times 0.333 does, and is then scaled. Throws InputError.
ap::StochasticMatrix read_stochastic_matrix(const std::string& path, Remarks& remarks, const TextOptions& text = {},
                                            const TableOptions& layout = {});

}  // namespace stochata
