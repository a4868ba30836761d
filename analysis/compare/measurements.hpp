// The outcomes of each replicate: all that the statistics see of an ensemble.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/analysis/compare/comparison.hpp>
#include <stochata/engine/ensemble/trajectories.hpp>
#include <stochata/io/shard.hpp>

namespace stochata {

/// Each replicate's entries depend on that replicate alone, so the parts of an ensemble can be measured apart.
struct Measurements {
  std::uint64_t agents = 0;
  std::size_t replicates = 0;
  std::vector<std::string> names;           ///< of the outcomes
  std::vector<std::vector<double>> values;  ///< outcome × replicate

  std::vector<std::string> states;
  std::vector<std::uint64_t> rows;    ///< the recorded rows kept for the curves: evenly spaced, and the last
  std::vector<double> times;          ///< of those rows
  std::vector<std::uint32_t> counts;  ///< state × time × replicate

  /// Empty if there is no such outcome.
  std::span<const double> values_named(std::string_view name) const;

  std::size_t first_count(std::size_t state, std::size_t time) const {
    return (state * times.size() + time) * replicates;
  }
  std::vector<double> counts_at(std::size_t state, std::size_t time) const {
    const std::uint32_t* first = counts.data() + first_count(state, time);
    return {first, first + replicates};
  }
};

/// The names of an experiment's outcomes, without its curves.
std::vector<std::string> outcome_names(const Experiment& experiment);

std::string curve_name(std::string_view state);

/// The names, and after them those of the experiment's curves.
std::vector<std::string> with_curves(std::vector<std::string> names, const Experiment& experiment);

/// The rows at which curves are compared: all of them, unless the run is long or the states and replicates are many.
std::vector<std::uint64_t> curve_rows(const Experiment& experiment, std::size_t replicates);

/// Simulates an ensemble, or a shard's share of its replicates. Its memory does not grow with the steps.
Measurements measure(const Experiment& experiment, const DrawSource& source, EnsembleOptions options, Shard shard = {});

/// The experiment as `measure` runs it.
Experiment recording_counts_only(Experiment experiment);

/// A number of steps times dt, as it is written in decimal. Arms of unlike dt then agree on a time such as 3 × 0.1.
double decimal_time(double time);

/// Applies that to the times and to the outcomes that are times. A stored shard may not have had it done.
void write_times_in_decimal(Measurements& table);

/// The shards of an ensemble, in order, as one. They have the same outcomes, states and times.
Measurements joined(const std::vector<Measurements>& parts);

Measurements measure(const Experiment& experiment, const Trajectories& trajectories);

/// The spread of the outcomes and curves, and the dependence in time and between agents. The labels are left empty.
Arm describe(const Measurements& measurements, unsigned threads = 0);

/// Sets a curve's `at_end` and `over_run` from its spread.
void find_agent_dependence(StateCurve& curve, std::uint64_t agents);

}  // namespace stochata
