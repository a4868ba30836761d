#include <stochata/engine/transitions/exposure.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace stochata {
namespace {

// In these two, a Number is a double or Bounds.

template <class Number>
Number contact_term(Number tie_weight, Number state_weight, Number infectiousness) {
  return tie_weight * state_weight * infectiousness;
}

/// `in_layer` gives the sum of the contacts' terms in the layer of that index.
template <class Number, class InLayer>
Number over_layers(std::span<const double> layer_weights, Number susceptibility, InLayer in_layer) {
  Number total{};
  for (std::size_t index = 0; index < layer_weights.size(); ++index) {
    if (layer_weights[index] != 0) total = total + layer_weights[index] * in_layer(index);
  }
  return total * susceptibility;
}

}  // namespace

Exposure::Exposure(const Plan& plan, const AgentStates& agent_states)
    : plan_(plan),
      agent_states_(agent_states),
      layer_weights_(plan.layers.size()),
      mixing_sums_(plan.layers.size(), std::vector<MixingSums>(plan.automaton.channels.size())) {
  for (const PlannedLayer& layer : plan.layers) {
    mixes_ |=
        layer.match(value_for<PlannedMixing>(true), value_for<PlannedLattice, PlannedNetwork, PlannedTemporal>(false));
  }
  for (const std::vector<double>& by : plan.automaton.channels) {
    std::vector<double> weights;
    for (std::size_t state = 0; state < by.size(); ++state) {
      if (plan.infectious[state] != 0) weights.push_back(by[state]);
    }
    state_weights_.push_back(range_of(weights));
  }
}

void Exposure::begin_step(std::uint32_t step, std::span<const double> parameters) {
  step_ = step;
  Bounds fixed_weights{HUGE_VAL, -1};
  for (std::size_t index = 0; index < plan_.layers.size(); ++index) {
    const double weight = layer_weights_[index] = plan_.experiment.population->layers[index].weight.value(parameters);
    plan_.layers[index].match(
        [&](const PlannedMixing& mixing) {
          for (std::uint32_t channel = 0; channel < state_weights_.size(); ++channel)
            sum_groups(index, mixing, channel);
        },
        [&](const Among<PlannedLattice, PlannedNetwork> auto& /*fixed*/) {
          if (weight < fixed_weights.low) lightest_ = index;
          if (weight > fixed_weights.high) heaviest_ = index;
          fixed_weights = hull(fixed_weights, exactly(weight));
        },
        nothing_for<PlannedTemporal>);
  }
}

/// A group's members have one tie weight, so their terms are summed by state, from totals of their infectiousness.
void Exposure::sum_groups(std::size_t layer, const PlannedMixing& mixing, std::uint32_t channel) {
  const std::vector<double>& by = plan_.automaton.channels[channel];
  const std::uint32_t groups = mixing.groups().parts;
  const std::optional<PartTotals>& totals = agent_states_.mixing_totals(layer);
  MixingSums& sums = mixing_sums_[layer][channel];
  sums.members.assign(groups, 0);
  sums.others.assign(groups, 0);
  for (std::uint32_t group = 0; group < groups; ++group) {
    const auto by_state = totals ? totals->of_part(group) : agent_states_.counts();
    for (std::size_t state = 0; state < by.size(); ++state) {
      sums.members[group] += contact_term<double>(1, by[state], by_state[state]);
    }
  }
  const double heaviest_agent =
      contact_term<double>(1, state_weights_[channel].high, totals ? totals->greatest_weight() : 1);
  sums.outsider = sums.contributor = {HUGE_VAL, 0};
  for (std::uint32_t group = 0; group < groups; ++group) {
    for (std::uint32_t other = 0; other < groups; ++other) {
      if (other != group) sums.others[group] += mixing.pair_weights[group * groups + other] * sums.members[other];
    }
    const double most = in_group(layer, mixing, channel, group, 0);
    sums.outsider = hull(sums.outsider, exactly(most));
    sums.contributor = hull(sums.contributor, {in_group(layer, mixing, channel, group, heaviest_agent), most});
  }
}

/// The sum of the contacts' terms for a member of the group, who does not meet itself and so leaves out `own_weight`.
double Exposure::in_group(std::size_t layer, const PlannedMixing& mixing, std::uint32_t channel, std::uint32_t group,
                          double own_weight) const {
  const MixingSums& sums = mixing_sums_[layer][channel];
  const std::optional<PartTotals>& totals = agent_states_.mixing_totals(layer);
  const double within =
      mixing.pair_weights[group * mixing.groups().parts + group] * std::max(0.0, sums.members[group] - own_weight);
  return (sums.others[group] + within) * (totals ? totals->unit() : 1);
}

double Exposure::of_agent(Agent agent, State state, std::uint32_t channel) const {
  const std::vector<double>& by = plan_.automaton.channels[channel];
  const State* const states = agent_states_.now();
  return over_layers(layer_weights_, plan_.susceptibility_of(agent), [&](std::size_t index) {
    return plan_.layers[index].match(
        [&](const PlannedMixing& mixing) {
          const std::optional<PartTotals>& totals = agent_states_.mixing_totals(index);
          const double own_weight = contact_term<double>(1, by[state], totals ? totals->weight_of(agent) : 1);
          return in_group(index, mixing, channel, mixing.groups().part_of(agent), own_weight);
        },
        [&](const ListsContacts auto& lists) {
          double sum = 0;
          if (plan_.experiment.traits.infectiousness.empty()) {
            lists.for_each_contact(
                agent, step_, [&](Agent other, double weight) { sum += contact_term(weight, by[states[other]], 1.0); });
          } else {
            lists.for_each_contact(agent, step_, [&](Agent other, double weight) {
              if (by[states[other]] > 0) sum += contact_term(weight, by[states[other]], plan_.infectiousness_of(other));
            });
          }
          return sum;
        });
  });
}

Bounds Exposure::of_any_agent(State state, std::uint32_t channel, Bounds infectious_weight) const {
  return over_layers(layer_weights_, plan_.susceptibility, [&](std::size_t index) {
    return plan_.layers[index].match(
        [&](const PlannedMixing& /*mixing*/) {
          const MixingSums& sums = mixing_sums_[index][channel];
          return plan_.automaton.channels[channel][state] > 0 ? sums.contributor : sums.outsider;
        },
        [&](const Among<PlannedLattice, PlannedNetwork> auto& /*fixed*/) {
          // At the extremes, all the infectious ties lie in the lightest of these layers, or all in the heaviest.
          const Bounds ties{index == lightest_ ? infectious_weight.low : 0,
                            index == heaviest_ ? infectious_weight.high : 0};
          return contact_term(ties, state_weights_[channel], plan_.infectiousness);
        },
        value_for<PlannedTemporal>(Bounds()));
  });
}

}  // namespace stochata
