// One disease, linearised about a population without infection (Diekmann, Heesterbeek and Metz).
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <stochata/analysis/exact/contact_spectrum.hpp>
#include <stochata/analysis/exact/lone_agent.hpp>
#include <stochata/analysis/exact/uninfected.hpp>
#include <stochata/models/infection_kinds.hpp>

namespace stochata {

/// The experiment, the parameters and the agent must outlive it.
class NextGeneration {
 public:
  /// `hosts` are the kinds of infection of one disease, and `infected` says which states have any of them.
  NextGeneration(const Experiment& experiment, std::span<const double> parameters, const LoneAgent& agent,
                 std::span<const InfectionKind> hosts, std::vector<bool> infected);

  /// Its transitions by contact.
  const std::vector<std::uint32_t>& infections() const { return infections_; }
  bool passes_to_children() const { return !inheritances_.empty(); }

  /// With `unit_hazards`, as if every infection had the hazard 1.
  LocalSpread spread_among(std::span<const Makeup> makeups, bool unit_hazards) const;

  /// The probability that a case of the first kind of agent ever infects one lasting contact of this weight.
  double transmissibility(const Transition& infection, double weight) const;

 private:
  /// A way of being born infected: by a birth, or by taking the place of the parent.
  struct Inheritance {
    State to = 0;
    const Birth* birth = nullptr;
    std::uint32_t replacement = 0;
  };

  double hazard(const Transition& infection, std::uint32_t kind) const;
  std::vector<double> children_by_stage(const Inheritance& inheritance, std::uint32_t kind) const;
  std::vector<std::vector<double>> yields(std::uint32_t kind) const;

  const Experiment& experiment_;
  std::span<const double> parameters_;
  const LoneAgent& agent_;
  std::vector<bool> infected_;
  std::vector<std::uint32_t> infections_;
  std::vector<std::size_t> route_of_;        ///< beside the infections
  std::vector<std::vector<double>> routes_;  ///< by contact: the weight of a contact in each stage
  std::vector<Inheritance> inheritances_;
};

}  // namespace stochata
