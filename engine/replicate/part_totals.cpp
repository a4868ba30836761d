#include <stochata/engine/replicate/part_totals.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace stochata {

PartTotals::PartTotals(const Plan& plan, const Partition& partition, bool weighed)
    : partition_(&partition),
      kinds_(&plan.experiment.traits.kinds),
      states_(plan.automaton.states()),
      totals_(partition.parts * states_) {
  if (!weighed || plan.experiment.traits.infectiousness.empty()) {
    const auto sizes = partition.sizes(plan.agents);
    for (std::size_t part = 0; part < sizes.size(); ++part) totals_[part * states_] = sizes[part];
    return;
  }
  // The finest power of two at which the whole population's weight fits in 63 bits.
  int exponent = 0;
  std::frexp(plan.infectiousness.high * plan.agents, &exponent);
  unit_ = std::ldexp(1.0, std::max(exponent - 63, -1000));
  for (const double weight : plan.experiment.traits.infectiousness) {
    weights_.push_back(static_cast<std::uint64_t>(std::ceil(weight / unit_)));
  }
  greatest_weight_ = std::ranges::max(weights_);
  for (Agent agent = 0; agent < plan.agents; ++agent) totals_[partition.part_of(agent) * states_] += weight_of(agent);
}

void PartTotals::reset() {
  for (auto part = totals_.begin(); part != totals_.end(); part += states_) {
    for (std::size_t state = 1; state < states_; ++state) part[0] += std::exchange(part[state], 0);
  }
}

void PartTotals::move(Agent agent, State from, State to) {
  // Changes come in the order of the agents, so the part is mostly the same as the last one's.
  const std::vector<Agent>& ends = partition_->ends;
  if (ends.empty() || agent >= ends[last_part_] || (last_part_ > 0 && agent < ends[last_part_ - 1])) {
    last_part_ = partition_->part_of(agent);
  }
  const std::uint64_t weight = weight_of(agent);
  totals_[last_part_ * states_ + from] -= weight;
  totals_[last_part_ * states_ + to] += weight;
}

}  // namespace stochata
