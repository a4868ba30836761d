#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <stochata/base/one_of.hpp>
#include <stochata/models/lattice.hpp>
#include <stochata/models/law.hpp>
#include <stochata/models/network.hpp>
#include <stochata/models/parameter.hpp>
#include <stochata/models/partition.hpp>

namespace stochata {

constexpr std::uint64_t max_agents = 4'000'000'000;

/// Everyone meets everyone. For a member of group i, each other member of group j is a contact of weight
/// matrix[i × groups + j] / (size of j − [i = j]). With one group this is the well-mixed population.
struct Mixing {
  Partition groups;
  std::vector<double> matrix = {1};

  /// What one member of the group `source`, which has that size, weighs as a contact of one of `target`.
  double pair_weight(std::size_t target, std::size_t source, double source_size) const {
    return weight_of_each(matrix[target * groups.parts + source], source_size - (target == source ? 1 : 0));
  }
};

/// Each `pair_weight` among the agents of the start, laid out as the matrix is.
std::vector<double> pair_weights(const Mixing& mixing, Agent agents);

/// Everyone in one place mixes, and nobody meets anyone elsewhere.
struct Places {
  Partition places;
  std::optional<std::uint32_t> nowhere;  ///< the part of those who are in no place
  std::optional<double> contacts;        ///< the total weight of a member's contacts; without it, each pair weighs 1

  /// What each other member weighs as a contact in a place of that size.
  double pair_weight(std::uint32_t place, double size) const {
    return place == nowhere || size < 2 ? 0 : contacts ? *contacts / (size - 1) : 1;
  }
};

/// Ties that end at the rate 1 / `duration`, and form between any two living agents at the rate that keeps the mean
/// degree. Each replicate has its own.
struct Partnerships {
  /// Of all pairs. A population too small for its mean degree would otherwise have pairs picked without end.
  static constexpr double most_share_tied = 0.99;

  double mean_degree = 0;
  double duration = 1;
};

/// Contacts that change from step to step. Step s (from 0) uses frame s, or s mod `period` when looping.
struct TemporalNetwork {
  struct Contact {
    Agent target = 0;  ///< who can be infected
    Agent source = 0;
    double weight = 0;
  };

  std::uint64_t period = 0;  ///< frames from the first to the last, empty ones included
  bool loop = false;
  std::vector<std::uint64_t> frames;   ///< the numbers of the frames that have contacts, rising
  std::vector<std::uint64_t> offsets;  ///< where each of those starts in `contacts`, and where the last ends
  std::vector<Contact> contacts;       ///< by frame, target and source; an undirected one appears both ways

  /// The place in `frames` of the step's frame, unless that has no contacts.
  std::optional<std::size_t> frame_at(std::uint64_t step) const {
    if (loop && period > 0) step %= period;
    const std::size_t i = std::lower_bound(frames.begin(), frames.end(), step) - frames.begin();
    return i < frames.size() && frames[i] == step ? std::optional(i) : std::nullopt;
  }

  std::span<const Contact> at_step(std::uint64_t step) const {
    const std::optional<std::size_t> i = frame_at(step);
    if (!i) return {};
    return {contacts.data() + offsets[*i], contacts.data() + offsets[*i + 1]};
  }
};

/// One way in which agents meet. An agent's contacts are those of all layers, each scaled by its layer's weight.
struct Layer {
  std::string name;
  OneOf<Mixing, Lattice, Network, TemporalNetwork, Places, Partnerships> contacts;
  Quantity weight = {.constant = 1};
};

struct Population {
  Agent agents = 0;  ///< at the start. Partitions and networks are of these
  std::vector<Layer> layers;
  std::vector<std::string> ids;  ///< from the user's files; empty means 0, 1, 2, ...
  Agent spare = 0;               ///< room for births: so many more can be alive at once

  /// Each agent has a slot, whose number it bears. A newborn takes the lowest that is vacant.
  Agent slots() const { return agents + spare; }
};

/// The contacts of a population that is one layer of this kind, or else null. It is for short cuts, where null leads to
/// the general way.
template <class Kind>
const Kind* sole_layer(const Population& population) {
  if (population.layers.size() != 1) return nullptr;
  return population.layers[0].contacts.match(
      [](const Kind& contacts) { return &contacts; },
      value_for<Mixing, Lattice, Network, TemporalNetwork, Places, Partnerships>(static_cast<const Kind*>(nullptr)));
}

}  // namespace stochata
