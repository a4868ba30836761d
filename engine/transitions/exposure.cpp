#include <stochata/engine/transitions/exposure.hpp>

#include <algorithm>
#include <optional>

namespace stochata {

Exposure::Exposure(const Plan& plan, const AgentStates& agent_states)
    : plan_(plan),
      agent_states_(agent_states),
      layer_weights_(plan.layers.size()),
      mixing_sums_(plan.layers.size(), std::vector<MixingSums>(plan.automaton.channels.size())) {
  for (const PlannedLayer& layer : plan.layers) {
    mixings_.push_back(
        layer.match([](const PlannedMixing& mixing) { return &mixing; },
                    [](const ListsContacts auto& /*lists*/) -> const PlannedMixing* { return nullptr; }));
    mixes_ |= mixings_.back() != nullptr;
  }
}

void Exposure::weigh_layers(std::span<const double> parameters) {
  for (std::size_t layer = 0; layer < layer_weights_.size(); ++layer) {
    layer_weights_[layer] = plan_.experiment.population->layers[layer].weight.value(parameters);
  }
}

void Exposure::begin_step(std::uint32_t step) {
  step_ = step;
  for (std::size_t layer = 0; mixes_ && layer < mixings_.size(); ++layer) {
    if (mixings_[layer] == nullptr) continue;
    for (std::uint32_t channel = 0; channel < plan_.automaton.channels.size(); ++channel) sum_groups(layer, channel);
  }
}

/// A group's members have one tie weight, so their terms are summed by state, from totals of their infectiousness.
void Exposure::sum_groups(std::size_t layer, std::uint32_t channel) {
  const PlannedMixing& mixing = *mixings_[layer];
  const std::vector<double>& by = plan_.automaton.channels[channel];
  const std::uint32_t groups = mixing.groups().parts;
  const std::optional<PartTotals>& totals = agent_states_.mixing_totals(layer);
  MixingSums& sums = mixing_sums_[layer][channel];
  sums.members.assign(groups, 0);
  sums.others.assign(groups, 0);
  for (std::uint32_t group = 0; group < groups; ++group) {
    const auto by_state = totals ? totals->of_part(group) : agent_states_.counts();
    for (std::size_t state = 0; state < by.size(); ++state) {
      sums.members[group] += by[state] * static_cast<double>(by_state[state]);
    }
  }
  for (std::uint32_t group = 0; group < groups; ++group) {
    for (std::uint32_t other = 0; other < groups; ++other) {
      if (other != group) sums.others[group] += mixing.pair_weights[group * groups + other] * sums.members[other];
    }
  }
}

/// The sum of the contacts' terms for a member of the group, who does not meet itself and so leaves out `own_weight`.
double Exposure::in_group(std::size_t layer, std::uint32_t channel, std::uint32_t group, double own_weight) const {
  const PlannedMixing& mixing = *mixings_[layer];
  const MixingSums& sums = mixing_sums_[layer][channel];
  const std::optional<PartTotals>& totals = agent_states_.mixing_totals(layer);
  const double within =
      mixing.pair_weights[group * mixing.groups().parts + group] * std::max(0.0, sums.members[group] - own_weight);
  return (sums.others[group] + within) * (totals ? totals->unit() : 1);
}

double Exposure::of_agent(Agent agent, State state, std::uint32_t channel) const {
  const std::vector<double>& by = plan_.automaton.channels[channel];
  const State* const states = agent_states_.now();
  double total = 0;
  for (std::size_t layer = 0; layer < layer_weights_.size(); ++layer) {
    if (layer_weights_[layer] == 0) continue;
    double sum = 0;
    plan_.layers[layer].match(
        [&](const PlannedMixing& mixing) {
          const std::optional<PartTotals>& totals = agent_states_.mixing_totals(layer);
          const double own_weight = by[state] * static_cast<double>(totals ? totals->weight_of(agent) : 1);
          sum = in_group(layer, channel, mixing.groups().part_of(agent), own_weight);
        },
        [&](const ListsContacts auto& lists) {
          if (plan_.experiment.traits.infectiousness.empty()) {
            lists.for_each_contact(agent, step_,
                                   [&](Agent other, double weight) { sum += weight * by[states[other]]; });
          } else {
            lists.for_each_contact(agent, step_, [&](Agent other, double weight) {
              if (by[states[other]] > 0) sum += weight * by[states[other]] * plan_.infectiousness_of(other);
            });
          }
        });
    total += layer_weights_[layer] * sum;
  }
  return total * plan_.susceptibility_of(agent);
}

double Exposure::from_mixing(std::size_t layer, std::uint32_t channel, std::uint32_t group) const {
  return times(layer_weights_[layer], in_group(layer, channel, group, 0));
}

double Exposure::most_from_self(std::size_t layer, std::uint32_t channel, State state) const {
  const std::optional<PartTotals>& totals = agent_states_.mixing_totals(layer);
  const double own_weight =
      plan_.automaton.channels[channel][state] * static_cast<double>(totals ? totals->greatest_weight() : 1);
  double most = 0;
  for (std::uint32_t group = 0; own_weight > 0 && group < mixings_[layer]->groups().parts; ++group) {
    most = std::max(most, in_group(layer, channel, group, 0) - in_group(layer, channel, group, own_weight));
  }
  return times(layer_weights_[layer], most);
}

}  // namespace stochata
