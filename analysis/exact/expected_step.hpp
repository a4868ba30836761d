#pragma once

#include <stochata/analysis/exact/dynamics.hpp>

namespace stochata {

/// Takes the counts through a step, as if each were always its expectation. In continuous time that is to solve their
/// differential equations over a `length` in steps, to about 9 digits; it throws InputError if the rates are too high.
void take_expected_step(const Dynamics& dynamics, StepLaws& laws, std::span<const double> parameters,
                        std::uint32_t step, CellCounts& counts, double length = 1);

}  // namespace stochata
