#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include <stochata/io/results/final_states.hpp>
#include <stochata/io/scenario/population.hpp>

namespace stochata {

/// What one reading of a scenario keeps for the next, which may have other overrides. Each file is then read once, and
/// the population is built again only if an override changes it. A reading holds the mutex throughout.
class KeptInputs {
 public:
  /// What a population depends on outside its own sections and the parameters.
  struct Setting {
    std::uint64_t setup_seed = 0;
    std::uint32_t steps = 0;
    double dt = 1;
    std::optional<double> start;
    double elapsed = 0;
    bool has_births = false, changes_groups = false;

    bool operator==(const Setting&) const = default;
  };

  struct BuiltPopulation {
    Setting setting;
    std::shared_ptr<const Node> document;  ///< into which the plan points
    std::shared_ptr<PopulationPlan> plan;
    ScenarioFiles::Record files;

    /// Only temporal contacts depend on the steps.
    bool serves(Setting other) const {
      if (std::ranges::count(plan->summaries(), "temporal", &LayerSummary::kind) == 0) {
        other.steps = setting.steps;
        other.dt = setting.dt;
      }
      return other == setting;
    }
  };

  std::mutex mutex;
  std::optional<Node> document;  ///< before any override
  std::optional<BuiltPopulation> population;
  ScenarioFiles::Texts texts;  ///< of the files other than the population's
  std::map<std::string, std::shared_ptr<const StoredRun>> stored_runs;
};

}  // namespace stochata
