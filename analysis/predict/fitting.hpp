#pragma once

#include <stochata/analysis/compare/judge.hpp>
#include <stochata/analysis/predict/size_law.hpp>

namespace stochata {

/// Adds each selected outcome of a pilot to the prediction, or the reason why it is left out, and sets the safe size.
/// The prediction already has its record, its agents and its limits.
void fit_outcomes(Prediction& prediction, const Measurements& twins, const Measurements& independent,
                  const PilotSetup& setup, const Criteria& criteria);

}  // namespace stochata
