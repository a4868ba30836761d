#include <stochata/engine/exposure.hpp>

#include <algorithm>
#include <limits>

namespace stochata {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

}  // namespace

Exposure::Exposure(const Plan& plan, const Census& census)
    : plan_(plan),
      census_(census),
      layer_weights_(plan.layers.size()),
      mixing_bounds_(plan.automaton.channels.size()),
      own_share_(plan.automaton.channels.size()) {
  for (const PlannedLayer& layer : plan.layers) {
    terms_.emplace_back(layer.mixing != nullptr ? layer.mixing->groups.parts * plan.automaton.channels.size() : 0);
    mixes_ |= !terms_.back().empty();
  }
  for (const std::vector<double>& by : plan.automaton.channels) {
    std::vector<double> weights;
    for (std::size_t state = 0; state < by.size(); ++state) {
      if (plan.infectious[state] != 0) weights.push_back(by[state]);
    }
    contact_weights_.push_back(range_of(weights) * plan.infectiousness);
  }
}

void Exposure::begin_step(std::uint32_t step, std::span<const double> parameters) {
  step_ = step;
  std::ranges::fill(mixing_bounds_, Bounds());
  std::ranges::fill(own_share_, 0);
  for (std::size_t layer = 0; layer < plan_.layers.size(); ++layer) {
    layer_weights_[layer] = plan_.experiment.population->layers[layer].weight.value(parameters);
    if (plan_.layers[layer].mixing == nullptr) continue;
    for (std::uint32_t channel = 0; channel < plan_.automaton.channels.size(); ++channel) weigh_groups(layer, channel);
  }
}

void Exposure::weigh_groups(std::size_t layer, std::uint32_t channel) {
  const std::vector<double>& by = plan_.automaton.channels[channel];
  const std::vector<double>& pairs = plan_.layers[layer].pair_weights;
  const std::uint32_t groups = plan_.layers[layer].mixing->groups.parts;
  const auto& tally = census_.mixing_tally(layer);
  const std::span<GroupTerms> terms(&terms_[layer][channel * groups], groups);
  for (std::uint32_t group = 0; group < groups; ++group) {
    const auto totals = tally ? tally->of_part(group) : census_.counts();
    terms[group] = {};
    for (std::size_t state = 0; state < by.size(); ++state) {
      terms[group].own += by[state] * static_cast<double>(totals[state]);
    }
  }
  Bounds bounds{infinity, 0};
  double own_share = 0;
  for (std::uint32_t group = 0; group < groups; ++group) {
    for (std::uint32_t other = 0; other < groups; ++other) {
      if (other != group) terms[group].others += pairs[group * groups + other] * terms[other].own;
    }
    bounds = hull(bounds, exactly(within_group(layer, group, channel, 0)));
    own_share = std::max(own_share, pairs[group * groups + group]);
  }
  mixing_bounds_[channel] = mixing_bounds_[channel] + bounds * exactly(layer_weights_[layer]);
  own_share_[channel] += own_share * layer_weights_[layer] * plan_.infectiousness.high;
}

/// `without` is the agent's own weight, in the tally's units.
double Exposure::within_group(std::size_t layer, std::uint32_t group, std::uint32_t channel, double without) const {
  const std::uint32_t groups = plan_.layers[layer].mixing->groups.parts;
  const GroupTerms& terms = terms_[layer][channel * groups + group];
  const auto& tally = census_.mixing_tally(layer);
  const double own = plan_.layers[layer].pair_weights[group * groups + group] * std::max(0.0, terms.own - without);
  return (terms.others + own) * (tally ? tally->unit() : 1);
}

double Exposure::of_lattice(Agent agent, const std::vector<double>& by) const {
  const Lattice& lattice = *plan_.lattice;
  const std::int64_t width = lattice.width, height = lattice.height, column = agent % width, row = agent / width;
  const auto wrap = [](std::int64_t place, std::int64_t side) {
    return place < 0 ? side - 1 : place < side ? place : 0;
  };
  double sum = 0;
  for (std::int64_t y = row - 1; y <= row + 1; ++y) {
    for (std::int64_t x = column - 1; x <= column + 1; ++x) {
      const int distance = (x != column ? 1 : 0) + (y != row ? 1 : 0);
      if (distance == 0 || (distance == 2 && lattice.neighbours == 4)) continue;
      if (!lattice.periodic && (wrap(x, width) != x || wrap(y, height) != y)) continue;
      const Agent other = wrap(y, height) * width + wrap(x, width);
      sum += by[census_.now()[other]] * plan_.infectiousness_of(other);
    }
  }
  return sum;
}

double Exposure::of_agent(Agent agent, State state, std::uint32_t channel) const {
  const std::vector<double>& by = plan_.automaton.channels[channel];
  const State* const states = census_.now();
  double total = 0;
  for (std::size_t index = 0; index < plan_.layers.size(); ++index) {
    const PlannedLayer& layer = plan_.layers[index];
    if (layer_weights_[index] == 0) continue;
    double sum = 0;
    if (layer.mixing != nullptr) {
      const auto& tally = census_.mixing_tally(index);
      const double own = by[state] * static_cast<double>(tally ? tally->weight_of(agent) : 1);
      sum = within_group(index, layer.mixing->groups.part_of(agent), channel, own);
    } else if (plan_.lattice != nullptr) {
      sum = of_lattice(agent, by);
    } else if (plan_.experiment.traits.infectiousness.empty()) {
      layer.for_each_contact(agent, step_, [&](Agent other, double weight) { sum += weight * by[states[other]]; });
    } else {
      layer.for_each_contact(agent, step_, [&](Agent other, double weight) {
        if (by[states[other]] > 0) sum += weight * by[states[other]] * plan_.infectiousness_of(other);
      });
    }
    total += layer_weights_[index] * sum;
  }
  return total * plan_.susceptibility_of(agent);
}

Bounds Exposure::at_level(unsigned level, State state, std::uint32_t channel) const {
  if (plan_.top_level_open && level + 1 == plan_.levels) return {0, infinity};
  if (plan_.screening != Screening::bounds) {
    return exactly(level * layer_weights_[0]) * contact_weights_[channel] * plan_.susceptibility;
  }
  double heaviest_layer = 0;
  for (std::size_t layer = 0; layer < plan_.layers.size(); ++layer) {
    if (plan_.layers[layer].network != nullptr) heaviest_layer = std::max(heaviest_layer, layer_weights_[layer]);
  }
  Bounds bounds = mixing_bounds_[channel];
  bounds.low = std::max(0.0, bounds.low - own_share_[channel] * plan_.automaton.channels[channel][state]);
  bounds.high += level * plan_.weight_per_level * heaviest_layer * contact_weights_[channel].high;
  return bounds * plan_.susceptibility;
}

void Exposure::prefetch(Agent agent) const {
  for (const PlannedLayer& layer : plan_.layers) {
    if (layer.network == nullptr) continue;
    const std::uint64_t first = layer.network->offsets[agent];
    __builtin_prefetch(layer.network->contacts.data() + first);
    if (!layer.network->weights.empty()) __builtin_prefetch(layer.network->weights.data() + first);
  }
}

}  // namespace stochata
