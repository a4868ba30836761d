#include <stochata/engine/replicate/part_totals.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace stochata {

FixedWeights fixed_infectiousness(const Plan& plan) {
  if (plan.experiment.traits.infectiousness.empty()) return {};
  // The finest power of two at which the whole population's weight fits in 63 bits.
  int exponent = 0;
  std::frexp(plan.infectiousness.high * plan.agents, &exponent);
  FixedWeights fixed{.unit = std::ldexp(1.0, std::max(exponent - 63, -1000))};
  for (const double weight : plan.experiment.traits.infectiousness) {
    fixed.weights.push_back(static_cast<std::uint64_t>(std::ceil(weight / fixed.unit)));
  }
  return fixed;
}

PartTotals::PartTotals(const Plan& plan, const Memberships& memberships, const Partition& partition, bool weighed,
                       std::span<const std::uint8_t> part_bytes)
    : partition_(&memberships.of(partition)),
      part_bytes_(part_bytes),
      kinds_(plan.experiment.traits.drawn_infectiousness ? nullptr : &memberships.kinds()),
      states_(plan.automaton.states()),
      totals_(partition.parts * states_) {
  const Agent agents = plan.experiment.population->agents;
  if (!weighed || plan.experiment.traits.infectiousness.empty()) {
    const auto sizes = partition.sizes(agents);
    for (std::size_t part = 0; part < sizes.size(); ++part) totals_[part * states_] = sizes[part];
    return;
  }
  FixedWeights fixed = fixed_infectiousness(plan);
  unit_ = fixed.unit;
  weights_ = std::move(fixed.weights);
  greatest_weight_ = std::ranges::max(weights_);
  for (Agent agent = 0; agent < agents; ++agent) put_in(agent, 0);
}

void PartTotals::recount(std::span<const State> states) {
  std::ranges::fill(totals_, 0);
  // Neighbours mostly share a total, and each addition to it in memory would wait for the last.
  std::size_t place = 0;
  std::uint64_t run = 0;
  for (Agent agent = 0; agent < states.size(); ++agent) {
    if (const std::size_t own = partition_->part_of(agent) * states_ + states[agent]; own != place) {
      totals_[std::exchange(place, own)] += std::exchange(run, 0);
    }
    run += weight_of(agent);
  }
  totals_[place] += run;
}

void PartTotals::reset() {
  for (auto part = totals_.begin(); part != totals_.end(); part += states_) {
    for (std::size_t state = 1; state < states_; ++state) part[0] += std::exchange(part[state], 0);
  }
}

void PartTotals::move(Agent agent, State from, State to) {
  std::uint64_t* const part = &totals_[partition_->part_of(agent) * states_];
  const std::uint64_t weight = weight_of(agent);
  part[from] -= weight;
  part[to] += weight;
}

void PartTotals::move_all(Agent first, std::span<const std::uint16_t> offsets, const State* from, const State* to) {
  if (offsets.empty()) return;
  // The places are all found first. Mixed in with the updates, each load from a large array would wait for the last.
  std::size_t leaving[block_agents], entering[block_agents];
  const auto move_each = [&, states = states_](const auto& part_at, const auto& weight_at) {
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      const std::size_t part = part_at(offsets[i]) * states;
      leaving[i] = part + from[offsets[i]];
      entering[i] = part + to[offsets[i]];
    }
    std::uint64_t* const totals = totals_.data();
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      const std::uint64_t weight = weight_at(offsets[i]);
      totals[leaving[i]] -= weight;
      totals[entering[i]] += weight;
    }
  };
  const auto move_in = [&](const auto& part_at) {
    if (weights_.empty()) return move_each(part_at, [](std::uint16_t /*offset*/) { return 1; });
    move_each(part_at, [&](std::uint16_t offset) { return weight_of(first + offset); });
  };
  if (!part_bytes_.empty())
    return move_in([parts = &part_bytes_[first]](std::uint16_t offset) { return parts[offset]; });
  if (!partition_->member.empty()) {
    return move_in([parts = &partition_->member[first]](std::uint16_t offset) { return parts[offset]; });
  }
  std::uint32_t run = partition_->part_of(first + offsets.front());
  move_in([&, &ends = partition_->ends](std::uint16_t offset) {
    while (run < ends.size() && first + offset >= ends[run]) ++run;
    return run;
  });
}

}  // namespace stochata
