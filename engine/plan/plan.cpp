#include <stochata/engine/plan/plan.hpp>

#include <algorithm>
#include <numeric>
#include <set>

#include <stochata/engine/plan/placements.hpp>
#include <stochata/models/features.hpp>

namespace stochata {
namespace {

Network reverse(const Network& network) {
  Network reversed{.offsets = LargeVector<std::uint64_t>(network.offsets.size()),
                   .contacts = LargeVector<Agent>(network.contacts.size()),
                   .weights = LargeVector<double>(network.weights.size()),
                   .directed = true};
  for (const Agent source : network.contacts) ++reversed.offsets[source];
  std::partial_sum(reversed.offsets.begin(), reversed.offsets.end(), reversed.offsets.begin());
  for (Agent target = network.agents(); target-- > 0;) {
    for (std::uint64_t i = network.offsets[target]; i < network.offsets[target + 1]; ++i) {
      const std::uint64_t place = --reversed.offsets[network.contacts[i]];
      reversed.contacts[place] = target;
      if (!network.weights.empty()) reversed.weights[place] = network.weights[i];
    }
  }
  return reversed;
}

LargeVector<std::uint8_t> parts_as_bytes(const Partition& partition) {
  if (partition.member.empty() || partition.parts > 256) return {};
  LargeVector<std::uint8_t> bytes(padded_count(partition.member.size()));
  std::ranges::copy(partition.member, bytes.begin());
  return bytes;
}

}  // namespace

Plan::Plan(const Experiment& planned)
    : experiment(planned),
      agents(planned.population->slots()),
      automaton(planned.automaton),
      stay_hazards(planned, automaton),
      transmits(transmissions_among(flows_of(planned))),
      susceptibility(range_of(planned.traits.susceptibility)),
      infectiousness(range_of(planned.traits.infectiousness)),
      has_births(!planned.automaton.births.empty()),
      sizes_change(planned.automaton.changes_size() || planned.groups) {
  for (std::size_t state = 0; state < automaton.states(); ++state) {
    infectious[state] = automaton.infectious(state);
    timed[state] = automaton.is_timed(state);
  }
  placements = placements_in_order(experiment);
  if (has_births && experiment.recording.final_state) {
    founders = {.parts = planned.population->agents, .member = std::vector<std::uint32_t>(planned.population->agents)};
    std::iota(founders->member.begin(), founders->member.end(), 0U);
  }
  plan_noted_exits();
  const bool needs_degrees = has_feature(experiment, Feature::moves_by_degree);
  std::set<std::size_t> traced_layers;
  for (const Intervention& intervention : experiment.interventions) {
    if (!intervention.tracing) continue;
    for (const auto& [layer, probability] : intervention.tracing->layers) traced_layers.insert(layer);
  }
  // Partnerships are part of a replicate's state, which a later run may start from.
  const bool has_partnerships = has_feature(experiment, Feature::partnerships);
  if (automaton.channels.empty() && !needs_degrees && traced_layers.empty() && !has_partnerships) return;
  for (const Layer& layer : experiment.population->layers) {
    layers.push_back(plan_layer(layer, traced_layers.contains(layers.size())));
  }
  if (needs_degrees) plan_degrees();
  plan_recorded_groups();
}

void Plan::plan_noted_exits() {
  const bool follows_departures = has_births || has_feature(experiment, Feature::partnerships);
  const bool traces = has_feature(experiment, Feature::tracing);
  for (const Exit& exit : automaton.exits) {
    const Transition& transition = experiment.automaton.transitions[exit.transition];
    const bool is_followed = std::ranges::any_of(experiment.interventions, [&](const Intervention& each) {
      return each.tracing && std::ranges::count(each.tracing->transitions, exit.transition) > 0;
    });
    const bool matters = exit.reported && (is_followed || transition.group || (transition.replaces && traces) ||
                                           (transition.to == outside && follows_departures));
    consequential.push_back(matters ? 1 : 0);
    noted.push_back(matters || (experiment.recording.transmissions && transmits[exit.transition]) ? 1 : 0);
  }
}

void Plan::plan_recorded_groups() {
  const std::optional<Partition>& recorded = experiment.recording.groups;
  if (!recorded || recorded->parts == 1 || !experiment.traits.infectiousness.empty()) return;
  for (std::size_t index = 0; index < layers.size(); ++index) {
    layers[index].match(
        [&](const PlannedMixing& mixing) {
          const Partition& groups = mixing.groups();
          if (groups.parts == recorded->parts && groups.ends == recorded->ends && groups.member == recorded->member &&
              groups.follows_groups == recorded->follows_groups) {
            layer_of_recorded_groups = index;
          }
        },
        nothing_for_ties);
  }
}

PlannedMixing Plan::plan_mixing(PlannedMixing planned, bool is_traced) const {
  const Partition& groups = planned.groups();
  const Agent starting = experiment.population->agents;
  for (const std::uint64_t size : groups.sizes(starting)) planned.sizes.push_back(static_cast<double>(size));
  for (std::size_t source = 0; !planned.apart() && source < groups.parts; ++source) {
    for (std::size_t target = 0; target < groups.parts; ++target) {
      planned.by_source.push_back(sizes_change ? planned.mixing->matrix[target * groups.parts + source]
                                               : planned.pair_weight(target, source, planned.sizes[source]));
    }
  }
  if (!changes(groups)) planned.group_bytes = parts_as_bytes(groups);
  planned.needs_members = is_traced || experiment.continuous;
  if (planned.needs_members && !changes(groups) && !has_births) planned.members.emplace(groups, starting);
  return planned;
}

PlannedLayer Plan::plan_layer(const Layer& layer, bool is_traced) {
  const auto of_network = [this](const Network& network) -> PlannedLayer {
    networks.push_back({&network, network.directed ? &derived_.emplace_back(reverse(network)) : &network});
    return networks.back();
  };
  return layer.contacts.match(
      [&](const Mixing& mixing) -> PlannedLayer { return plan_mixing({.mixing = &mixing}, is_traced); },
      [&](const Places& places) -> PlannedLayer { return plan_mixing({.places = &places}, is_traced); },
      [](const Partnerships& partnerships) -> PlannedLayer { return PlannedPartnerships{&partnerships}; },
      [&](const Lattice& lattice) -> PlannedLayer {
        if (is_read_as_stencil(lattice, experiment)) return PlannedLattice{&lattice};
        return of_network(derived_.emplace_back(to_network(lattice)));
      },
      of_network, [](const TemporalNetwork& temporal) -> PlannedLayer { return PlannedTemporal{&temporal}; });
}

void Plan::plan_degrees() {
  std::vector<double> degrees(agents);
  for (const PlannedLayer& layer : layers) {
    layer.match(
        [&](const PlannedMixing& planned) {
          const Partition& groups = planned.groups();
          std::vector<double> row_sums(groups.parts);
          for (std::uint32_t group = 0; group < groups.parts; ++group) {
            const double size = planned.sizes[group];
            if (planned.apart()) {
              const bool meets = planned.pair_weight(group, group, size) > 0;
              row_sums[group] = meets ? planned.places->contacts.value_or(size - 1) : 0;
            } else {
              const double* const row = &planned.mixing->matrix[std::size_t{group} * groups.parts];
              row_sums[group] = std::accumulate(row, row + groups.parts, 0.0);
            }
          }
          for (Agent agent = 0; agent < agents; ++agent) degrees[agent] += row_sums[groups.part_of(agent)];
        },
        [&](const PlannedLattice& planned) {
          for (Agent agent = 0; agent < agents; ++agent) {
            planned.for_each_contact(agent, 0, [&](Agent /*other*/, double /*weight*/) { ++degrees[agent]; });
          }
        },
        [&](const PlannedNetwork& planned) {
          for (Agent agent = 0; agent < agents; ++agent) {
            degrees[agent] += static_cast<double>(planned.reversed->row(agent).size());
          }
        },
        [&](const PlannedTemporal& planned) {
          for (const auto& contact : planned.temporal->contacts) {
            degrees[contact.source] += 1 / static_cast<double>(planned.temporal->period);
          }
        },
        nothing_for<PlannedPartnerships>);  // with which no scenario chooses by degree
  }
  by_degree.resize(agents);
  std::iota(by_degree.begin(), by_degree.end(), 0U);
  std::ranges::stable_sort(by_degree, {}, [&](Agent agent) { return degrees[agent]; });
  for (Agent place = 1; place <= agents; ++place) {
    if (place == agents || degrees[by_degree[place]] != degrees[by_degree[place - 1]]) degree_tiers.push_back(place);
  }
}

}  // namespace stochata
