#include <stochata/engine/dense/contact_sums.hpp>

#include <algorithm>
#include <utility>

namespace stochata {
namespace {

/// Rows are asked for this many agents ahead, which covers the latency of main memory.
constexpr std::size_t pushes_ahead = 16;

/// GCC drops a call to a function that only prefetches, unless it is inlined first.
template <class Entry>
[[gnu::always_inline]] inline void prefetch_entries(const Entry* entries, const std::uint64_t* row) {
  const std::uint64_t last = row[1] - (row[1] > row[0] ? 1 : 0);
  __builtin_prefetch(entries + row[0]);
  __builtin_prefetch(entries + (row[0] + last) / 2);
  __builtin_prefetch(entries + last);
}

}  // namespace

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
    for (const std::uint16_t offset : std::span(offsets, list_bits(marks, chunks, offsets))) {
      const Agent agent = first + offset;
      changes_.push_back({agent, std::exchange(summed_[agent], now[agent]), now[agent]});
    }
    // Changes are gathered over blocks, because prefetching needs a long list.
    if (changes_.size() < block_agents && first + block_agents < summed_.size()) continue;
    for (std::size_t tally = 0; tally < kept_.size(); ++tally) {
      if (tallies_.all[tally].temporal == nullptr) push(tally, changes_);
    }
    changes_.clear();
  }
}

void ContactSums::push(std::size_t tally, std::span<const Change> changes) {
  const auto& shares = tallies_.all[tally].state_shares;
  relevant_.resize(changes.size());
  std::size_t count = 0;
  for (const Change& change : changes) {
    relevant_[count] = change;
    count += shares[change.from] != shares[change.to] ? 1 : 0;
  }

  std::uint32_t* const sums = kept_[tally].sums.data();
  for (const TalliedLayer& layer : tallies_.all[tally].layers) {
    const TieRows rows = layer.outgoing;
    for (std::size_t i = 0; i < count; ++i) {
      if (i + 2 * pushes_ahead < count) __builtin_prefetch(rows.offsets + relevant_[i + 2 * pushes_ahead].agent);
      if (i + pushes_ahead < count) {
        const std::uint64_t* const row = rows.offsets + relevant_[i + pushes_ahead].agent;
        rows.ties != nullptr ? prefetch_entries(rows.ties, row) : prefetch_entries(rows.contacts, row);
      }
      const auto [agent, from, to] = relevant_[i];
      const std::uint32_t before = tallies_.amount_of(agent, share_of(layer.gain, shares[from]));
      const std::uint32_t after = tallies_.amount_of(agent, share_of(layer.gain, shares[to]));
      // The 1 in each term comes and goes with the state's counting at all.
      const std::uint32_t ones = (shares[to] != 0 ? 1 : 0) - (shares[from] != 0 ? 1 : 0);
      const std::uint64_t start = rows.offsets[agent], size = rows.offsets[agent + 1] - start;
      if (rows.ties == nullptr) {
        for (const Agent other : std::span(rows.contacts + start, size)) sums[other] += after - before + ones;
      } else {
        for (const Tie tie : std::span(rows.ties + start, size)) {
          sums[tie.other] += share_of(after, tie.share) - share_of(before, tie.share) + ones;
        }
      }
    }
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
