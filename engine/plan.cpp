#include <stochata/engine/plan.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace stochata {
namespace {

/// The stencil treats a row's two ends one by one, which on narrower lattices costs more than an edge list does.
constexpr std::uint32_t least_stencil_width = 16;

/// When screening by bounds: the mean agent's level, and the number of levels. More of them mean tighter bounds, but
/// longer tables to build and search.
constexpr double mean_bound_level = 12;
constexpr unsigned bound_levels = 64;

bool chooses_by_degree(const Experiment& experiment) {
  return std::ranges::any_of(experiment.interventions, [](const Intervention& intervention) {
    return intervention.move && intervention.move->choice != Move::Choice::random;
  });
}

Network reverse(const Network& network) {
  Network reversed{.offsets = LargeVector<std::uint64_t>(network.offsets.size()),
                   .contacts = LargeVector<Agent>(network.contacts.size()),
                   .directed = true};
  for (const Agent source : network.contacts) ++reversed.offsets[source];
  std::partial_sum(reversed.offsets.begin(), reversed.offsets.end(), reversed.offsets.begin());
  for (Agent target = network.agents(); target-- > 0;) {
    for (const Agent source : network.row(target)) reversed.contacts[--reversed.offsets[source]] = target;
  }
  return reversed;
}

double strength(const Network& network, Agent agent) {
  if (network.weights.empty()) return static_cast<double>(network.row(agent).size());
  return std::accumulate(network.weights.data() + network.offsets[agent],
                         network.weights.data() + network.offsets[agent + 1], 0.0);
}

}  // namespace

std::vector<double> pair_weights(const Mixing& mixing, Agent agents) {
  const auto sizes = mixing.groups.sizes(agents);
  std::vector<double> weights = mixing.matrix;
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    for (std::size_t j = 0; j < sizes.size(); ++j) {
      const double others = static_cast<double>(sizes[j]) - (i == j ? 1 : 0);
      weights[i * sizes.size() + j] = others > 0 ? weights[i * sizes.size() + j] / others : 0;
    }
  }
  return weights;
}

Plan::Plan(const Experiment& planned)
    : experiment(planned),
      agents(planned.population->agents),
      automaton(planned.automaton),
      traced(traced_among(flows_of(planned))),
      susceptibility(range_of(planned.traits.susceptibility)),
      infectiousness(range_of(planned.traits.infectiousness)),
      segment_ends{agents} {
  for (std::size_t state = 0; state < automaton.states(); ++state) infectious[state] = automaton.infectious(state);
  screening = choose_screening();
  for (const Layer& layer : experiment.population->layers) plan_layer(layer);
  if (screening == Screening::segments) {
    plan_segments();
  } else if (screening == Screening::stencil) {
    levels = lattice->neighbours + 1;
  } else {
    plan_ceilings();
  }
  if (chooses_by_degree(experiment)) plan_degrees();
}

Screening Plan::choose_screening() const {
  const std::vector<Layer>& given = experiment.population->layers;
  const bool mixes_in_runs = std::ranges::all_of(given, [](const Layer& layer) {
    const auto* mixing = std::get_if<Mixing>(&layer.contacts);
    return mixing != nullptr && mixing->groups.member.empty();
  });
  if (experiment.traits.kinds.member.empty() && (mixes_in_runs || automaton.channels.empty())) {
    return Screening::segments;
  }
  if (given.size() != 1) return Screening::bounds;
  if (const auto* grid = std::get_if<Lattice>(&given[0].contacts)) {
    return grid->width >= least_stencil_width && grid->height >= 3 ? Screening::stencil : Screening::counts;
  }
  const auto* network = std::get_if<Network>(&given[0].contacts);
  return network != nullptr && network->weights.empty() ? Screening::counts : Screening::bounds;
}

void Plan::plan_layer(const Layer& layer) {
  PlannedLayer& planned = layers.emplace_back();
  planned.mixing = std::get_if<Mixing>(&layer.contacts);
  planned.network = std::get_if<Network>(&layer.contacts);
  planned.temporal = std::get_if<TemporalNetwork>(&layer.contacts);
  if (planned.mixing != nullptr) planned.pair_weights = pair_weights(*planned.mixing, agents);
  if (const auto* grid = std::get_if<Lattice>(&layer.contacts)) {
    if (screening == Screening::stencil) lattice = grid;
    const bool needs_rows = screening == Screening::counts || screening == Screening::bounds ||
                            experiment.recording.transmissions || chooses_by_degree(experiment);
    if (needs_rows) planned.network = &derived_.emplace_back(to_network(*grid));
  }
  if (planned.network != nullptr) {
    planned.reversed = planned.network->directed ? &derived_.emplace_back(reverse(*planned.network)) : planned.network;
  }
}

void Plan::plan_segments() {
  const auto split_at = [&](const Partition& partition) {
    segment_ends.insert(segment_ends.end(), partition.ends.begin(), partition.ends.end());
  };
  split_at(experiment.traits.kinds);
  for (const PlannedLayer& layer : layers) {
    if (layer.mixing != nullptr) split_at(layer.mixing->groups);
  }
  std::ranges::sort(segment_ends);
  segment_ends.erase(std::unique(segment_ends.begin(), segment_ends.end()), segment_ends.end());
  std::erase(segment_ends, 0);
}

void Plan::plan_ceilings() {
  std::vector<const Network*> networks;
  double total_weight = 0;
  for (const PlannedLayer& layer : layers) {
    if (layer.network == nullptr) continue;
    networks.push_back(layer.network);
    const auto& weights = layer.network->weights;
    total_weight += weights.empty() ? static_cast<double>(layer.network->contacts.size())
                                    : std::accumulate(weights.begin(), weights.end(), 0.0);
  }
  const bool counted = screening == Screening::counts;
  if (!counted && total_weight > 0) weight_per_level = total_weight / agents / mean_bound_level;
  const unsigned top = counted ? 255 : networks.empty() ? 1 : bound_levels - 1;

  ceiling.resize(chunks_for(agents) * chunk_agents);
  std::array<std::uint64_t, 256> histogram{};
  for (Agent agent = 0; agent < agents; ++agent) {
    std::uint64_t degree = 0;
    for (const Network* network : networks) degree += network->row(agent).size();
    unsigned level = std::min<std::uint64_t>(degree, top);
    // A byte cannot count 255 neighbours or more, so such a hub gets the open level.
    if (!counted && degree < 255) {
      double weight = 0;
      for (const Network* network : networks) weight += strength(*network, agent);
      level = static_cast<unsigned>(std::min<double>(top, std::ceil(weight / weight_per_level)));
    }
    ceiling[agent] = level;
    ++histogram[level];
  }
  top_level_open = !counted || histogram[top] > 0;
  levels = top + 1;
  while (!top_level_open && levels > 1 && histogram[levels - 1] == 0) --levels;
  for (unsigned level = 0; level < levels; ++level) {
    ceiling_shares.push_back(static_cast<double>(histogram[level]) / agents);
  }
}

void Plan::plan_degrees() {
  degrees.resize(agents);
  for (const PlannedLayer& layer : layers) {
    if (layer.temporal != nullptr) {
      for (const auto& contact : layer.temporal->contacts) {
        degrees[contact.source] += 1 / static_cast<double>(layer.temporal->period);
      }
    } else if (layer.mixing != nullptr) {
      const Partition& groups = layer.mixing->groups;
      std::vector<double> row_sums(groups.parts);
      for (std::size_t i = 0; i < layer.mixing->matrix.size(); ++i)
        row_sums[i / groups.parts] += layer.mixing->matrix[i];
      for (Agent agent = 0; agent < agents; ++agent) degrees[agent] += row_sums[groups.part_of(agent)];
    } else {
      for (Agent agent = 0; agent < agents; ++agent) {
        degrees[agent] += static_cast<double>(layer.reversed->row(agent).size());
      }
    }
  }
}

}  // namespace stochata
