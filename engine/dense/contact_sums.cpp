#include <stochata/engine/dense/contact_sums.hpp>

#include <algorithm>
#include <utility>

namespace stochata {

ContactSums::ContactSums(const Plan& plan, const Tallies& tallies, const AgentStates& agent_states)
    : plan_(plan), tallies_(tallies), agent_states_(agent_states), kept_(tallies.all.size()) {
  const std::size_t padded = chunks_for(plan.agents) * chunk_agents;
  for (Kept& kept : kept_) kept.sums.resize(padded);
  if (std::ranges::count(tallies.all, nullptr, &Tally::temporal) > 0) summed_.resize(padded, no_state);
  // Most agents start in state 0, and need not be looked at if it counts for nothing.
  if (plan.infectious[0] == 0) blank_ = 0;
}

void ContactSums::states_changed() {
  fixed_current_ = false;
  for (Kept& kept : kept_) kept.current = false;
}

void ContactSums::restarted() {
  states_changed();
  forgotten_ = true;
}

std::uint32_t* ContactSums::overwrite(std::size_t tally) {
  if (tallies_.all[tally].temporal != nullptr) {
    kept_[tally].current = true;
    kept_[tally].frame.reset();
  } else if (!std::exchange(fixed_current_, true)) {
    std::copy_n(agent_states_.now(), summed_.size(), summed_.begin());
    forgotten_ = false;
  }
  return kept_[tally].sums.data();
}

void ContactSums::begin_step(std::uint32_t step) {
  if (std::exchange(forgotten_, false)) {
    if (!summed_.empty()) std::fill_n(summed_.begin(), plan_.agents, blank_);
    for (Kept& kept : kept_) {
      if (!kept.current) std::ranges::fill(kept.sums, 0);
    }
  }
  if (!summed_.empty() && !fixed_current_) push_changes();
  for (std::size_t tally = 0; tally < kept_.size(); ++tally) {
    if (tallies_.all[tally].temporal != nullptr && !kept_[tally].current) sum_frame(tally, step);
  }
  states_changed();
}

void ContactSums::push_changes() {
  const State* const now = agent_states_.now();
  for (std::size_t first = 0; first < summed_.size(); first += block_agents) {
    const std::size_t chunks = std::min(block_agents, summed_.size() - first) / chunk_agents;
    std::uint64_t marks[block_chunks];
    std::uint16_t offsets[block_agents + chunk_agents];
    mark_changes(&summed_[first], now + first, chunks, marks);
    const std::span<const std::uint16_t> changed(offsets, list_bits(marks, chunks, offsets));
    const bool last = first + block_agents >= summed_.size();
    for (std::size_t tally = 0; tally < kept_.size(); ++tally) {
      const Tally& planned = tallies_.all[tally];
      if (planned.temporal != nullptr) continue;
      Kept& kept = kept_[tally];
      if (kept.pushes.size() < kept.waiting + changed.size()) kept.pushes.resize(kept.waiting + changed.size());
      Push* end = kept.pushes.data() + kept.waiting;
      for (const std::uint16_t offset : changed) {
        const Agent agent = first + offset;
        const Share before = planned.state_shares[summed_[agent]], after = planned.state_shares[now[agent]];
        *end = {agent, before, after};
        end += before != after ? 1 : 0;
      }
      kept.waiting = end - kept.pushes.data();
      // Changes are gathered over blocks, because prefetching needs a long list.
      if (kept.waiting < block_agents / 4 && !last) continue;
      const std::span<const Push> pushes(kept.pushes.data(), std::exchange(kept.waiting, 0));
      for (const TalliedLayer& layer : planned.layers) push_terms(tallies_, layer, pushes, kept.sums.data());
    }
    if (!changed.empty()) std::copy_n(now + first, chunks * chunk_agents, &summed_[first]);
  }
}

void ContactSums::sum_frame(std::size_t tally, std::uint32_t step) {
  const Tally& planned = tallies_.all[tally];
  Kept& kept = kept_[tally];
  constexpr std::size_t cleared_per_visit = 8;
  if (kept.frame && kept.frame->size() * cleared_per_visit < kept.sums.size()) {
    for (const auto& contact : *kept.frame) kept.sums[contact.target] = 0;
  } else {
    std::ranges::fill(kept.sums, 0);
  }
  const auto frame = kept.frame.emplace(planned.temporal->at_step(step));
  if (frame.empty()) return;
  const State* const states = agent_states_.now();
  const TalliedLayer& layer = planned.layers[0];
  const Tie* tie = layer.incoming.ties + (frame.data() - planned.temporal->contacts.data());
  for (const auto& contact : frame) {
    const Share share = planned.state_shares[states[contact.source]];
    const std::uint32_t term = term_of(tallies_.amount_of(contact.source, share_of(layer.gain, share)), tie++->share);
    kept.sums[contact.target] += term - (share == 0 ? 1 : 0);
  }
}

}  // namespace stochata
