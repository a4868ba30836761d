#include <stochata/engine/events/mixing_pairs.hpp>

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

namespace stochata {
namespace {

/// A pressure that has fallen to this share of its peak is summed afresh, since subtraction has cost it digits.
constexpr double least_share_of_peak = 0x1p-12;

/// Rates that have all changed by one factor may seem to have changed by factors that differ by this share.
constexpr double rounding_of_factors = 1e-14;

/// Updating one agent takes about as long as rebuilding the trees does for this many.
constexpr Agent agents_rebuilt_per_update = 32;

}  // namespace

MixingPairs::MixingPairs(const Plan& plan, std::uint32_t layer, const PlannedMixing& planned,
                         const AgentStates& agent_states, const Rates& rates)
    : plan_(plan),
      layer_(layer),
      planned_(planned),
      agent_states_(agent_states),
      members_(agent_states.memberships().members(layer)),
      states_(agent_states.now()),
      rates_(rates),
      sizes_(planned.sizes) {
  std::vector<WeightTree> trees;
  trees.reserve(sizes_.size());
  for (std::uint32_t group = 0; group < sizes_.size(); ++group) trees.emplace_back(members_.size(group));
  const std::vector<double> zeros(trees.size());
  for (std::uint32_t channel = 0; channel < plan.automaton.channels.size(); ++channel) {
    sources_.push_back({channel, trees, zeros, zeros, zeros});
  }
  for (std::uint32_t index = 0; index < plan.automaton.exits.size(); ++index) {
    const Exit& exit = plan.automaton.exits[index];
    if (!exit.channel) continue;
    auto targets = std::ranges::find_if(
        targets_, [&](const Targets& each) { return each.state == exit.from && each.channel == *exit.channel; });
    if (targets == targets_.end()) {
      targets =
          targets_.insert(targets, {.state = exit.from, .channel = *exit.channel, .trees = trees, .totals = zeros});
      if (planned.apart()) targets->of_places = WeightTree(trees.size());
    }
    targets->exits.push_back(index);
    targets->differ |= plan.experiment.automaton.transitions[exit.transition].kinds() > 1;
    if (targets->differ) targets->entered.resize(plan.experiment.traits.kinds.parts);
    targets->needs_source |=
        plan.experiment.recording.transmissions || plan.automaton.channels[*exit.channel][exit.from] > 0;
  }
}

double MixingPairs::rate_of(const Targets& targets, std::uint32_t kind) const {
  double sum = 0;
  for (const std::uint32_t exit : targets.exits) sum += rates_.of_kind(plan_.automaton.exits[exit], kind);
  return sum;
}

/// Returns whether they have changed, and so the trees must be rebuilt.
bool MixingPairs::enter_rates(Targets& targets) const {
  bool changed = false;
  for (std::uint32_t kind = 0; kind < targets.entered.size(); ++kind) {
    const double rate = rate_of(targets, kind);
    changed |= std::exchange(targets.entered[kind], rate) != rate;
  }
  return changed;
}

auto MixingPairs::weights_of(const Sources& sources, std::uint32_t group) const {
  return [this, group, by = plan_.automaton.channels[sources.channel].data()](std::size_t place) {
    if (members_.can_change() && place >= members_.size(group)) return 0.0;
    const Agent agent = members_.at(group, place);
    return by[states_[agent]] * agent_states_.memberships().infectiousness_of(agent);
  };
}

auto MixingPairs::weights_of(const Targets& targets, std::uint32_t group) const {
  return [this, group, &targets](std::size_t place) {
    if (members_.can_change() && place >= members_.size(group)) return 0.0;
    const Agent agent = members_.at(group, place);
    const double weight =
        agent_states_.memberships().susceptibility_of(agent) * (targets.differ ? entered_rate(targets, agent) : 1);
    return weight * (states_[agent] == targets.state);
  };
}

auto MixingPairs::weights_of_places(const Targets& targets) const {
  return [&targets, &pressure = sources_[targets.channel].pressure](std::size_t place) {
    return pressure[place] * targets.totals[place];
  };
}

/// The tree of a group that can grow has a power of two of places. Any room to spare then lies in branches of their
/// own, and so changes neither a sum nor a pick.
template <class Side>
void MixingPairs::rebuild(Side& side) {
  for (std::uint32_t group = 0; group < side.trees.size(); ++group) {
    if (members_.can_change()) side.trees[group] = WeightTree(std::bit_ceil<std::size_t>(members_.size(group)));
    side.trees[group].rebuild(weights_of(side, group));
    side.totals[group] = side.trees[group].total();
  }
  stale_total_ = pressure_drifted_ = true;
}

template <class Side>
void MixingPairs::update(Side& side, std::uint32_t group, Agent place) {
  WeightTree& tree = side.trees[group];
  if (place < tree.places()) {
    tree.update(place, weights_of(side, group));
  } else {
    tree = WeightTree(2 * tree.places());
    tree.rebuild(weights_of(side, group));
  }
  side.totals[group] = tree.total();
  stale_total_ = true;
}

void MixingPairs::rebuild() {
  for (std::uint32_t group = 0; group < sizes_.size(); ++group) {
    sizes_[group] = agent_states_.group_size(layer_, planned_, group);
  }
  for (Sources& sources : sources_) rebuild(sources);
  for (Targets& targets : targets_) rebuild(targets);
  seen_.reset();
}

void MixingPairs::restart(std::span<const Agent> placed, bool is_under_way) {
  const bool few_differ = !plan_.has_births && !(plan_.sizes_change && is_under_way) &&
                          placed.size() <= plan_.agents / agents_rebuilt_per_update;
  for (Targets& targets : targets_) {
    if (enter_rates(targets)) seen_.reset();
  }
  if (const auto earlier = std::exchange(seen_, std::nullopt); earlier && few_differ) {
    for (const GroupMembers::Position position : *earlier) refresh(position, std::nullopt, 0);
    for (const Agent agent : placed) moved(agent, std::nullopt);
  } else {
    rebuild();
  }
  if (!few_differ) return;
  seen_.emplace();
  for (const Agent agent : placed) seen_->push_back(members_.position_of(agent));
}

void MixingPairs::follow_rates() {
  bool rebuilt = false;
  for (Targets& targets : targets_) {
    Bounds excess{HUGE_VAL, 0};
    for (std::uint32_t kind = 0; kind < targets.entered.size(); ++kind) {
      const double now = rate_of(targets, kind), then = targets.entered[kind];
      if (now > 0 || then > 0) excess = hull(excess, exactly(now / then));
    }
    targets.excess = excess.low <= excess.high ? excess : exactly(1);
    if (has_drifted(targets.excess)) {
      rebuilt = enter_rates(targets);
      rebuild(targets);
      targets.excess = exactly(1);
    }
    targets.scale = rates_.layer_weight(layer_) * (targets.differ ? targets.excess.high : rate_of(targets, 0));
  }
  stale_total_ = true;
  if (rebuilt) sum_afresh();
}

void MixingPairs::save(ByteWriter& writer) const {
  for (const Targets& targets : targets_) writer.array<double>(targets.entered);
}

void MixingPairs::restore(ByteReader& reader) {
  for (Targets& targets : targets_) {
    const std::size_t kinds = targets.entered.size();
    reader.array(targets.entered);
    ByteReader::require(targets.entered.size() == kinds);
  }
}

void MixingPairs::sum_afresh() {
  stale_total_ = true;
  if (!std::exchange(pressure_drifted_, false)) return;
  for (Sources& sources : sources_) {
    for (std::uint32_t group = 0; group < sources.totals.size(); ++group) sum_pressure(sources, group);
  }
  for (Targets& targets : targets_) {
    if (planned_.apart()) targets.of_places.rebuild(weights_of_places(targets));
  }
}

/// What the weights from a group are multiplied by, for its own members or for those of the others.
double MixingPairs::passed_on(double total, double size, bool within) const {
  if (!plan_.sizes_change) return total;
  const double others = size - (within ? 1 : 0);
  return others > 0 ? total / others : 0;
}

void MixingPairs::sum_pressure(Sources& sources, std::uint32_t group) const {
  double sum = planned_.apart() ? planned_.pair_weight(group, group, sizes_[group]) * sources.totals[group] : 0;
  for (std::uint32_t other = 0; !planned_.apart() && other < sources.totals.size(); ++other) {
    if (sources.totals[other] == 0) continue;
    sum += planned_.weights_from(other)[group] * passed_on(sources.totals[other], sizes_[other], other == group);
  }
  sources.pressure[group] = sources.peaks[group] = sum;
}

/// Passes a change in a group's sources, or in its size, on to the pressures.
void MixingPairs::press(Sources& sources, std::uint32_t group, double total_before, double size_before) {
  if (planned_.apart()) return sum_pressure(sources, group);
  const auto change = [&](bool within) {
    return passed_on(sources.totals[group], sizes_[group], within) - passed_on(total_before, size_before, within);
  };
  const double for_others = change(false), for_own = change(true);
  if (for_others == 0 && for_own == 0) return;
  const double* const weights = planned_.weights_from(group);
  pressure_drifted_ = true;
  for (std::uint32_t other = 0; other < sources.pressure.size(); ++other) {
    const double pressure = sources.pressure[other] += weights[other] * (other == group ? for_own : for_others);
    sources.peaks[other] = std::max(sources.peaks[other], pressure);
    if (pressure < least_share_of_peak * sources.peaks[other]) sum_pressure(sources, other);
  }
}

/// The agent at the position was in the state `from` and is in `to`. Without `from`, anything about it may have
/// changed.
void MixingPairs::refresh(GroupMembers::Position position, std::optional<State> from, State to) {
  if (seen_ && from.value_or(0) == 0) {
    seen_->push_back(position);
    if (seen_->size() > plan_.agents / agents_rebuilt_per_update) seen_.reset();
  }
  const auto [group, place] = position;
  const double size_before = std::exchange(sizes_[group], agent_states_.group_size(layer_, planned_, group));
  for (Targets& targets : targets_) {
    if (from.value_or(targets.state) == targets.state || to == targets.state) update(targets, group, place);
  }
  for (Sources& sources : sources_) {
    const std::vector<double>& by = plan_.automaton.channels[sources.channel];
    const bool weighs_the_same = from && by[*from] == by[to];
    if (weighs_the_same && size_before == sizes_[group]) continue;
    const double total_before = sources.totals[group];
    if (!weighs_the_same) update(sources, group, place);
    stale_total_ = true;
    press(sources, group, total_before, size_before);
  }
  if (!planned_.apart()) return;
  for (Targets& targets : targets_) targets.of_places.update(group, weights_of_places(targets));
}

void MixingPairs::moved(Agent agent, std::optional<State> from) {
  refresh(members_.position_of(agent), from, states_[agent]);
}

void MixingPairs::regrouped(Agent agent) {
  if (vacated_.group != GroupMembers::no_group && vacated_.group != members_.position_of(agent).group) {
    // The last of its old group has taken its position.
    refresh(vacated_, std::nullopt, 0);
    refresh({vacated_.group, members_.size(vacated_.group)}, std::nullopt, 0);
  }
  refresh(members_.position_of(agent), std::nullopt, 0);
}

void MixingPairs::add_up() {
  stale_total_ = false;
  total_ = 0;
  for (const Targets& targets : targets_) {
    const std::vector<double>& pressure = sources_[targets.channel].pressure;
    total_ += targets.scale * (planned_.apart()
                                   ? targets.of_places.total()
                                   : std::inner_product(pressure.begin(), pressure.end(), targets.totals.begin(), 0.0));
  }
}

std::optional<Event> MixingPairs::pick(double mass, double what, EventDraws& draws) const {
  for (const Targets& targets : targets_) {
    if (planned_.apart()) {
      if (mass < targets.scale * targets.of_places.total()) {
        const auto group = targets.of_places.pick(mass / targets.scale, weights_of_places(targets));
        return group ? pick_in(targets, *group, draws.next().which * targets.totals[*group], what, draws)
                     : std::nullopt;
      }
      mass -= targets.scale * targets.of_places.total();
      continue;
    }
    for (std::uint32_t group = 0; group < targets.totals.size(); ++group) {
      const double per_weight = targets.scale * sources_[targets.channel].pressure[group];
      const double rate = per_weight * targets.totals[group];
      if (mass < rate) return pick_in(targets, group, mass / per_weight, what, draws);
      mass -= rate;
    }
  }
  return std::nullopt;
}

std::optional<Event> MixingPairs::pick_in(const Targets& targets, std::uint32_t group, double mass, double what,
                                          EventDraws& draws) const {
  const std::optional<std::size_t> place = targets.trees[group].pick(mass, weights_of(targets, group));
  if (!place) return std::nullopt;
  Event event{.agent = members_.at(group, *place), .exit = targets.exits[0], .layer = layer_};
  if (targets.needs_source) {
    const std::optional<Agent> source = pick_source(sources_[targets.channel], group, what);
    if (!source || *source == event.agent) return std::nullopt;
    event.source = *source;
  }
  if (targets.exits.size() == 1 && targets.excess.high <= targets.excess.low * (1 + rounding_of_factors)) return event;
  double rest = draws.next().which *
                (targets.differ ? entered_rate(targets, event.agent) * targets.excess.high : rate_of(targets, 0));
  for (const std::uint32_t exit : targets.exits) {
    event.exit = exit;
    if (rest -= rates_.of(plan_.automaton.exits[exit], event.agent); rest < 0) return event;
  }
  return std::nullopt;
}

std::optional<Agent> MixingPairs::pick_source(const Sources& sources, std::uint32_t group, double what) const {
  double mass = what * sources.pressure[group];
  const std::uint32_t end = planned_.apart() ? group + 1 : sources.totals.size();
  for (std::uint32_t other = planned_.apart() ? group : 0; other < end; ++other) {
    if (sources.totals[other] == 0) continue;
    const double weight = planned_.pair_weight(group, other, sizes_[other]);
    if (mass < weight * sources.totals[other]) {
      const std::optional<std::size_t> place = sources.trees[other].pick(mass / weight, weights_of(sources, other));
      return place ? std::optional(members_.at(other, *place)) : std::nullopt;
    }
    mass -= weight * sources.totals[other];
  }
  return std::nullopt;
}

}  // namespace stochata
