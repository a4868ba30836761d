#include <stochata/engine/dense/contact_levels.hpp>

#include <algorithm>
#include <cstring>
#include <utility>

#include <stochata/engine/dense/contact_kernels.hpp>

namespace stochata {
namespace {

/// The time to push one agent's row, in rows pulled.
constexpr double push_cost = 1.25;

bool screens(const Band& band, const AgentStates& agent_states) {
  return band.levelled && band.outermost && agent_states.counts()[band.from] > 0;
}

}  // namespace

ContactLevels::ContactLevels(const Plan& plan, const Screening& screening, const AgentStates& agent_states,
                             unsigned threads)
    : plan_(plan), screening_(screening), agent_states_(agent_states), threads_(threads) {
  on_networks_ = screening.method == Screening::Method::counts;
  if (!on_networks_) return;
  for (AgentBits* bits : {&infectious_, &other_step_, &counted_}) bits->resize(chunks_for(plan.agents));
  counts_.resize(screening.ceiling.size());
}

/// Leaves the bits of those who are infectious now in `other_step_`.
void ContactLevels::refresh_infectious() {
  if (!std::exchange(stale_, false)) return;
  mark_states(plan_.infectious, plan_.automaton.states(), agent_states_.now(), other_step_.size(), other_step_.data());
}

ContactLevels::Overwriting ContactLevels::overwrite() {
  refresh_infectious();
  counted_ = other_step_;
  overwritten_ = true;
  forgotten_ = false;
  return {counted_.data(), counts_.data()};
}

void ContactLevels::begin_step(std::span<const Band> bands) {
  if (!on_networks_) return;
  refresh_infectious();
  infectious_.swap(other_step_);
  if (std::exchange(forgotten_, false)) {
    for (AgentBits* bits : {&other_step_, &counted_}) std::ranges::fill(*bits, 0);
    std::ranges::fill(counts_, 0);
    pushing_ = true;
    regret_ = 0;
  }
  const bool overwritten = std::exchange(overwritten_, false);
  pushing_ = overwritten || prefers_push(bands);
  if (pushing_ && !overwritten) push();
}

/// Counts that have fallen behind cost more to catch up than to keep up. That is paid once pulling has wasted as much.
bool ContactLevels::prefers_push(std::span<const Band> bands) {
  double pulling = 0;
  for (const Band& band : bands) {
    if (!screens(band, agent_states_)) continue;
    double share = 0;
    for (unsigned level = 0; level < screening_.levels; ++level)
      share += screening_.ceiling_shares[level] * (band.last[level] + 1);
    pulling += share / 256 * static_cast<double>(agent_states_.counts()[band.from]) / threads_;
  }
  const double keeping_up = push_cost * static_cast<double>(count_differences(infectious_, other_step_));
  const double catching_up =
      pushing_ ? keeping_up : push_cost * static_cast<double>(count_differences(infectious_, counted_));
  const bool pushes = catching_up <= pulling + regret_;
  regret_ = pushes ? 0 : std::max(0.0, regret_ + pulling - keeping_up);
  return pushes;
}

void ContactLevels::push() {
  // Changes are gathered over blocks, because prefetching needs a long list.
  Agent flipped[2 * block_agents];
  std::size_t count = 0;
  for (std::size_t first = 0; first < infectious_.size(); first += block_chunks) {
    const std::size_t chunks = std::min(block_chunks, infectious_.size() - first);
    std::uint64_t marks[block_chunks];
    std::uint16_t offsets[block_agents + chunk_agents];
    for (std::size_t i = 0; i < chunks; ++i) marks[i] = infectious_[first + i] ^ counted_[first + i];
    for (const std::uint16_t offset : std::span(offsets, list_bits(marks, chunks, offsets))) {
      flipped[count++] = first * chunk_agents + offset;
    }
    if (count <= block_agents && first + chunks < infectious_.size()) continue;
    push_counts(*plan_.networks[0].reversed, infectious_.data(), {flipped, count}, counts_.data());
    count = 0;
  }
  counted_ = infectious_;
}

void ContactLevels::find(const Block& block, std::span<const Band> bands, BlockScratch& scratch,
                         AgentBytes& agents) const {
  const Agent first = block.first_agent();
  agents.levels = scratch.levels;
  if (screening_.levels == 1) {
    agents.levels = scratch.leading;  // never used as levels, but still loaded
  } else if (screening_.method == Screening::Method::stencil) {
    count_on_lattice(plan_, *screening_.lattice, agent_states_.now(), first, block.size(), scratch.levels);
    std::fill(scratch.levels + block.size(), scratch.levels + agents.chunks * chunk_agents, 0);
  } else if (!pushing_) {
    pull(block, bands, scratch, agents);
  } else if (!screening_.top_level_open) {
    agents.levels = &counts_[first];
  } else {
    levels_from_counts(&counts_[first], &screening_.ceiling[first], agents.chunks, scratch.levels);
  }
  agents.level_count = bound_on(agents.levels, agents.chunks);
}

/// An agent that is not counted keeps level 0, at which it stays put just as it would at its true level.
void ContactLevels::pull(const Block& block, std::span<const Band> bands, BlockScratch& scratch,
                         AgentBytes agents) const {
  agents.levels = &screening_.ceiling[block.first_agent()];
  agents.level_count = bound_on(agents.levels, agents.chunks);
  std::fill_n(scratch.marks, agents.chunks, 0);
  for (const Band& band : bands) {
    if (screens(band, agent_states_)) mark_within_band(band, agents, scratch.marks);
  }
  const std::size_t count = list_bits(scratch.marks, agents.chunks, scratch.offsets);
  std::memset(scratch.levels, 0, agents.chunks * chunk_agents);
  pull_counts(*plan_.networks[0].network, infectious_.data(), block.first_agent(), {scratch.offsets, count},
              scratch.levels);
}

/// Long tables are slow to search, so a hub must lengthen only its own block's.
unsigned ContactLevels::bound_on(const std::uint8_t* levels, std::size_t chunks) const {
  return screening_.levels <= 16 ? screening_.levels : level_bound(levels, chunks);
}

void ContactLevels::note_next(const Block& block, const State* next) {
  if (!on_networks_) return;
  mark_states(plan_.infectious, plan_.automaton.states(), next, chunks_for(block.size()),
              &other_step_[block.index * block_chunks]);
}

}  // namespace stochata
