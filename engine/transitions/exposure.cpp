#include <stochata/engine/transitions/exposure.hpp>

#include <algorithm>

#include <stochata/models/law.hpp>

namespace stochata {

namespace {

/// Written four at a time, which the compiler turns into vectors.
void add_multiple(const double* __restrict terms, double factor, std::size_t count, double* __restrict sums) {
  constexpr std::size_t together = 4;
  std::size_t i = 0;
  for (; i + together <= count; i += together) {
    for (std::size_t k = 0; k < together; ++k) sums[i + k] += terms[i + k] * factor;
  }
  for (; i < count; ++i) sums[i] += terms[i] * factor;
}

}  // namespace

Exposure::Exposure(const Plan& plan, const AgentStates& agent_states)
    : plan_(plan),
      agent_states_(agent_states),
      takes_shares_(std::ranges::any_of(plan.experiment.automaton.transitions, &Transition::by_share)),
      layer_weights_(plan.layers.size()),
      mixings_(plan.layers.size()),
      mixing_sums_(plan.layers.size(), std::vector<MixingSums>(plan.automaton.channels.size())) {
  for (std::size_t layer = 0; layer < plan.layers.size(); ++layer) {
    plan.layers[layer].match(
        [&](const PlannedMixing& mixing) {
          mixings_[layer] = {&mixing, &agent_states.memberships().of(mixing.groups())};
          mixes_ = true;
        },
        nothing_for_ties);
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
    if (mixings_[layer].planned == nullptr) continue;
    if (plan_.sizes_change || mixings_[layer].sizes.empty()) follow_sizes(layer);
    for (std::uint32_t channel = 0; channel < plan_.automaton.channels.size(); ++channel) sum_groups(layer, channel);
  }
}

void Exposure::follow_sizes(std::size_t layer) {
  auto& [planned, groups, sizes, within, reach] = mixings_[layer];
  sizes.resize(groups->parts);
  within.resize(groups->parts);
  for (std::uint32_t group = 0; group < groups->parts; ++group) {
    sizes[group] = agent_states_.group_size(layer, *planned, group);
    within[group] = planned->pair_weight(group, group, sizes[group]);
  }
  reach.resize(takes_shares_ ? groups->parts : 0);
  for (std::uint32_t group = 0; group < reach.size(); ++group) {
    reach[group] = within[group] * (sizes[group] - 1);
    for (std::uint32_t other = 0; !planned->apart() && other < groups->parts; ++other) {
      if (other != group) reach[group] += planned->pair_weight(group, other, sizes[other]) * sizes[other];
    }
  }
}

/// A group's members have one tie weight, so their terms are summed by state, from totals of their infectiousness.
void Exposure::sum_groups(std::size_t layer, std::uint32_t channel) {
  const PlannedMixing& mixing = *mixings_[layer].planned;
  const std::vector<double>& by = plan_.automaton.channels[channel];
  const std::uint32_t groups = mixing.groups().parts;
  const PartTotals* const totals = agent_states_.mixing_totals(layer);
  MixingSums& sums = mixing_sums_[layer][channel];
  sums.members.assign(groups, 0);
  sums.others.assign(groups, 0);
  for (std::uint32_t group = 0; group < groups; ++group) {
    const auto by_state = totals ? totals->of_part(group) : agent_states_.counts();
    for (std::size_t state = 0; state < by.size(); ++state) {
      sums.members[group] += by[state] * static_cast<double>(by_state[state]);
    }
  }
  // Among many towns, few have anyone infectious at a time.
  double* const others = sums.others.data();
  for (std::uint32_t source = 0; !mixing.apart() && source < groups; ++source) {
    if (sums.members[source] == 0) continue;
    const double passed = sums.members[source] / (plan_.sizes_change ? mixings_[layer].sizes[source] : 1);
    const double *const weights = mixing.weights_from(source), of_others = others[source];
    add_multiple(weights, passed, groups, others);
    others[source] = of_others;
  }
}

/// The sum of the contacts' terms for a member of the group, who does not meet itself and so leaves out `own_weight`.
double Exposure::in_group(std::size_t layer, std::uint32_t channel, std::uint32_t group, double own_weight) const {
  const MixingSums& sums = mixing_sums_[layer][channel];
  const PartTotals* const totals = agent_states_.mixing_totals(layer);
  return exposure_in_group(sums.others[group], mixings_[layer].within[group], sums.members[group], own_weight) *
         (totals ? totals->unit() : 1);
}

double Exposure::of_agent(Agent agent, State state, std::uint32_t channel) const {
  const std::vector<double>& by = plan_.automaton.channels[channel];
  const State* const states = agent_states_.now();
  const Memberships& memberships = agent_states_.memberships();
  double total = 0;
  for (std::size_t layer = 0; layer < layer_weights_.size(); ++layer) {
    if (layer_weights_[layer] == 0) continue;
    double sum = 0;
    agent_states_.visit_layer(
        layer,
        [&](const PlannedMixing& /*mixing*/) {
          const PartTotals* const totals = agent_states_.mixing_totals(layer);
          const double own_weight = by[state] * static_cast<double>(totals ? totals->weight_of(agent) : 1);
          sum = in_group(layer, channel, mixings_[layer].groups->part_of(agent), own_weight);
        },
        [&](const ListsContacts auto& lists) {
          if (plan_.experiment.traits.infectiousness.empty()) {
            lists.for_each_contact(
                agent, step_, [&](Agent other, double weight) { sum += contact_term(weight, by[states[other]], 1); });
          } else {
            lists.for_each_contact(agent, step_, [&](Agent other, double weight) {
              const double of_state = by[states[other]];
              if (of_state > 0) sum += contact_term(weight, of_state, memberships.infectiousness_of(other));
            });
          }
        });
    total += layer_weights_[layer] * sum;
  }
  return total * memberships.susceptibility_of(agent);
}

double Exposure::of_all_contacts(Agent agent) const {
  double total = 0;
  for (std::size_t layer = 0; layer < layer_weights_.size(); ++layer) {
    double sum = 0;
    agent_states_.visit_layer(
        layer,
        [&](const PlannedMixing& /*mixing*/) { sum = mixings_[layer].reach[mixings_[layer].groups->part_of(agent)]; },
        [&](const ListsContacts auto& lists) {
          lists.for_each_contact(
              agent, step_, [&](Agent other, double weight) { sum += agent_states_.is_vacant(other) ? 0 : weight; });
        });
    total += layer_weights_[layer] * sum;
  }
  return total;
}

double Exposure::from_mixing(std::size_t layer, std::uint32_t channel, std::uint32_t group) const {
  return times(layer_weights_[layer], in_group(layer, channel, group, 0));
}

double Exposure::most_from_self(std::size_t layer, std::uint32_t channel, State state) const {
  const PartTotals* const totals = agent_states_.mixing_totals(layer);
  const double own_weight =
      plan_.automaton.channels[channel][state] * static_cast<double>(totals ? totals->greatest_weight() : 1);
  double most = 0;
  for (std::uint32_t group = 0; own_weight > 0 && group < mixings_[layer].groups->parts; ++group) {
    most = std::max(most, in_group(layer, channel, group, 0) - in_group(layer, channel, group, own_weight));
  }
  return times(layer_weights_[layer], most);
}

}  // namespace stochata
