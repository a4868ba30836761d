// Can the chip win? For each generation, the cheapest configuration that is equivalent, beside our engine on one core.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <stochata/analysis/bias_study/run.hpp>

namespace stochata::bias_study {

/// One generation of chip on one scenario. Rates are of replicates. Without a `source`, no configuration passed, and
/// only the engine's rates are given.
struct Answer {
  std::string scenario, memory, source;
  std::uint64_t agents = 0;
  std::uint64_t chips = 0;
  std::string bottleneck;
  double per_second = undefined, per_joule = undefined;  ///< modelled

  /// If one host core, at our measured speed, must draw each set of tables while the chips run the set before.
  /// Fewer tables then matter more, so this is the best of the configurations that are cheapest for some generation.
  std::string fed_source;
  double fed_per_second = undefined, fed_per_joule = undefined;

  double engine_per_second = undefined;  ///< measured, under Philox
  double engine_per_joule = undefined;   ///< at the power that the model gives its host core
  double design_effect = undefined;
};

/// Those of one population, by generation and then SI before SIS.
using Answers = std::vector<Answer>;

/// Tries the configurations of each pair of cases in the order of their cost, in chips times seconds, until one is
/// equivalent in both.
std::vector<Answers> search(const Part& part, Workshop& workshop, const Progress& progress);

std::string csv_of(const std::vector<Answers>& populations);

}  // namespace stochata::bias_study
