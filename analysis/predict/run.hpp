// Runs the pilot of a prediction.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <stochata/analysis/compare/run.hpp>
#include <stochata/analysis/predict/prediction.hpp>

namespace stochata {

struct PredictionOptions {
  std::optional<std::string> rng;             ///< by default the scenario's if that is `ap`, and else plain `ap`
  std::optional<std::uint64_t> agents;        ///< to predict for; by default the scenario's
  std::optional<std::uint64_t> pilot_agents;  ///< by default the scenario's, or fewer where that is large
  std::optional<std::uint64_t> pairs;         ///< of twins; by default the more, the smaller the pilot
  Criteria criteria;                          ///< of the margins, those of the mean and the variance apply
  unsigned threads = 0;
  Progress progress;
  std::function<void(const std::vector<std::string>&)> warn;  ///< called before the long work
};

/// Throws InputError, before any long work, for a source or a scenario that it cannot serve.
Prediction predict(const Scenario& scenario, const PredictionOptions& options);

}  // namespace stochata
