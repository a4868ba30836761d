// The two ways to an exact law, between which `exact_law` chooses.
#pragma once

#include <stochata/analysis/exact/dynamics.hpp>
#include <stochata/analysis/exact/exact_law.hpp>

namespace stochata {

/// Multiplications that a solver will undertake: a minute or two.
constexpr double most_work = 1e11;

/// For agents that do not interact and that no intervention moves.
ExactLaw independent_law(const Dynamics& dynamics, const std::function<void(double)>& progress);

/// For any experiment whose interventions go by time alone.
ExactLaw chain_law(const Dynamics& dynamics, const std::function<void(double)>& progress);

}  // namespace stochata
