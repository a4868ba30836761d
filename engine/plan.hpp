#pragma once

#include <array>
#include <cstdint>
#include <list>
#include <vector>

#include <stochata/engine/bounds.hpp>
#include <stochata/engine/staged_automaton.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// The kernels work on this many agents at a time, and arrays of agents are padded to a multiple of it.
constexpr std::size_t chunk_agents = 64;
constexpr std::size_t chunks_for(std::size_t agents) { return (agents + chunk_agents - 1) / chunk_agents; }

/// What pads an array of states. No exit leaves it.
constexpr State no_state = 255;

using ByteTable = std::array<std::uint8_t, 256>;

/// How the tuned stepper learns enough of an agent's contacts to settle most decisions from a table. In all but the
/// first, each agent has a byte, its level, that bounds its exposure.
enum class Screening {
  segments,  ///< everyone mixes, and agents come in runs that share all their thresholds
  stencil,   ///< one lattice: the level is the number of infectious neighbours
  counts,    ///< one unweighted network: the same
  bounds,    ///< anything else: the level is 0 without an infectious neighbour, or else measures all the contacts
};

/// What one member of group j weighs as a contact of one of group i, at i × groups + j.
std::vector<double> pair_weights(const Mixing& mixing, Agent agents);

/// A layer as the engine reads it. A lattice appears as a network, unless the stencil is all that reads it.
struct PlannedLayer {
  const Mixing* mixing = nullptr;
  std::vector<double> pair_weights;  ///< of a mixing layer
  const Network* network = nullptr;
  const Network* reversed = nullptr;  ///< row i lists those whom agent i can infect
  const TemporalNetwork* temporal = nullptr;

  /// Calls visit(source, weight) for those who can infect the agent in a step. A mixing layer lists nobody.
  template <class Visit>
  void for_each_contact(Agent agent, std::uint32_t step, Visit visit) const {
    if (network != nullptr) {
      for (std::uint64_t i = network->offsets[agent]; i < network->offsets[agent + 1]; ++i) {
        visit(network->contacts[i], network->weights.empty() ? 1.0 : network->weights[i]);
      }
    } else if (temporal != nullptr) {
      const auto frame = temporal->at_step(step);
      auto contact = std::ranges::lower_bound(frame, agent, {}, &TemporalNetwork::Contact::target);
      for (; contact != frame.end() && contact->target == agent; ++contact) visit(contact->source, contact->weight);
    }
  }
};

/// What all replicates of an experiment share, worked out once.
class Plan {
 public:
  explicit Plan(const Experiment& planned);
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  const Experiment& experiment;
  const Agent agents;
  const StagedAutomaton automaton;
  const std::vector<bool> traced;  ///< by transition: whether its moves are transmissions
  ByteTable infectious{};          ///< by state: 1 if it counts in any channel
  const Bounds susceptibility, infectiousness;
  std::vector<PlannedLayer> layers;

  Screening screening = Screening::bounds;
  std::vector<Agent> segment_ends;  ///< one past each run; a single run, unless screening by segments
  const Lattice* lattice = nullptr;
  unsigned levels = 1;
  bool top_level_open = false;        ///< the top level stands for any exposure at all
  double weight_per_level = 1;        ///< when screening by bounds
  LargeVector<std::uint8_t> ceiling;  ///< each agent's level with all its contacts infectious; padded

  /// For each level, the share of agents whose ceiling it is.
  std::vector<double> ceiling_shares;

  /// Each agent's contacts in a step, over all layers. Only if an intervention chooses by degree.
  std::vector<double> degrees;

  double susceptibility_of(Agent agent) const { return trait(experiment.traits.susceptibility, agent); }
  double infectiousness_of(Agent agent) const { return trait(experiment.traits.infectiousness, agent); }

 private:
  double trait(const std::vector<double>& by_kind, Agent agent) const {
    return by_kind.empty() ? 1 : by_kind[experiment.traits.kinds.part_of(agent)];
  }
  Screening choose_screening() const;
  void plan_layer(const Layer& layer);
  void plan_segments();
  void plan_ceilings();
  void plan_degrees();

  std::list<Network> derived_;
};

}  // namespace stochata
