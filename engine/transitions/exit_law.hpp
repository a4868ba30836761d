#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/engine/plan/staged_automaton.hpp>
#include <stochata/engine/transitions/bounds.hpp>
#include <stochata/models/experiment.hpp>
#include <stochata/models/law.hpp>

namespace stochata {

/// An exposure within this share of an `at_least` reaches it, as three ties of weight 0.1 in ten reach 0.3.
constexpr double at_least_slack = 1e-9;

/// Each transition's force (see models/hazard.hpp) under the present parameters.
class Forces {
 public:
  explicit Forces(const Experiment& experiment);

  /// Returns whether the parameters differ from the last ones.
  bool update(std::span<const double> parameters);

  /// One for each kind of agent, or a single one for all.
  std::span<const double> by_kind(std::uint32_t transition) const { return forces_[transition]; }
  Bounds of_all(std::uint32_t transition) const { return ranges_[transition]; }

 private:
  const Experiment& experiment_;
  bool updated_ = false;
  std::vector<double> parameters_;
  std::vector<std::vector<double>> forces_;
  std::vector<Bounds> ranges_;
};

}  // namespace stochata
