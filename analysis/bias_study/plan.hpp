// Which comparisons and predictions make up the study in docs/study.md.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/analysis/compare/judge.hpp>

namespace stochata::bias_study {

/// One scenario at one size. Its sources are each set against one Philox ensemble.
struct Case {
  std::string scenario;  ///< the file's name, without .toml
  std::uint64_t agents = 0;
  std::uint32_t replicates = 0;
  std::vector<std::string> sources;
};

struct Part {
  enum class Method {
    compare,
    predict,  ///< a case's agents are the pilot's, and its replicates the pairs of twins
    search,   ///< the cases come in pairs, SI then SIS, and their sources are the configurations to choose from
  };

  std::string name;
  std::string question;
  std::vector<Case> cases;
  Method method = Method::compare;
};

/// The quick form has the same parts with fewer and smaller cases: enough to see the finding, not to call much safe.
std::vector<Part> plan(bool quick);

Criteria criteria();

/// The overrides that give a case's scenario its size and replicates. A lattice becomes the nearest square.
std::vector<std::string> overrides_of(const Case& of);

constexpr std::string_view shown_outcome = "final:I";

/// Where agents do not interact, the shown outcome counts their moves and stands for it.
constexpr std::string_view infections_outcome = "cumulative_infections";

/// The size at which predictions are held to measurements.
constexpr std::uint64_t forecast_agents = 100'000;

/// The variance of the survivors under `ap` over that of independent agents, when `agents` leave a state for good
/// with probability `owned`/256 a step.
double closed_form_ratio(double agents, int owned, int steps);

}  // namespace stochata::bias_study
