// Outcomes that the model itself settles, such as the peak of a state that nobody enters.
#pragma once

#include <map>
#include <string>
#include <vector>

#include <stochata/analysis/compare/judge.hpp>

namespace stochata {

/// The outcomes and curves that no source can change, each with its value.
std::map<std::string, double> fixed_outcomes(const Experiment& experiment);

/// Criteria that leave out what is fixed at one value in all the experiments. An outcome that they ask for by its full
/// name stays, and is insisted on. All stay if none would be left.
Criteria without_fixed_outcomes(Criteria criteria, const std::vector<const Experiment*>& experiments);

}  // namespace stochata
