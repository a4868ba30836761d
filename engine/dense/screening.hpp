#pragma once

#include <cstdint>
#include <vector>

#include <stochata/engine/plan/plan.hpp>

namespace stochata {

/// How the dense stepper learns enough of an agent's contacts to settle most decisions from a table. All replicates
/// share it.
class Screening {
 public:
  /// Except with `segments`, each agent has a byte, its level, that bounds its exposure.
  enum class Method {
    segments,  ///< everyone mixes, and agents come in runs that share all their thresholds
    stencil,   ///< one lattice: the level is the number of infectious neighbours
    counts,    ///< one unweighted network: the level is the number of infectious neighbours
    bounds,    ///< anything else: the level is 0 without an infectious neighbour, or else measures all the contacts
  };

  explicit Screening(const Plan& plan);

  /// Whether the level stands for any exposure at all.
  bool is_open(unsigned level) const { return top_level_open && level + 1 == levels; }

  /// The summed weight of the infectious contacts that an agent of any other level has on lattices and networks. It has
  /// none among its temporal contacts.
  Bounds infectious_weight(unsigned level) const {
    return method == Method::bounds ? Bounds{0, level * weight_per_level_} : exactly(level);
  }

  Method method = Method::bounds;

  /// The plan's layers, by kind.
  const Lattice* lattice = nullptr;
  std::vector<PlannedNetwork> networks;
  std::vector<const TemporalNetwork*> temporal_networks;

  std::vector<Agent> segment_ends;  ///< one past each run; a single run, unless screening by segments
  unsigned levels = 1;
  bool top_level_open = false;
  LargeVector<std::uint8_t> ceiling;   ///< each agent's level with all its contacts infectious; padded
  std::vector<double> ceiling_shares;  ///< for each level, the share of agents whose ceiling it is

 private:
  void split_segments_at(const Partition& partition);
  void find_ceilings(Agent agents);

  double weight_per_level_ = 1;
};

}  // namespace stochata
