// A prediction in words.
#pragma once

#include <string>

#include <stochata/analysis/predict/prediction.hpp>

namespace stochata {

/// "1.2 (0.9 to 1.6)"
std::string estimate_cell(const Estimate& estimate);

/// "safe up to about 1,100 agents ...", of an outcome that has its safe size. `by_mean` says which margin ends that.
std::string safety_clause(const PredictedOutcome& outcome, bool by_mean, const Margins& margins);

std::string sentence_for(const Prediction& prediction);

std::string text_of(const Prediction& prediction);

}  // namespace stochata
