// A block of agents takes three passes, all within the first-level cache:
//   1. draw the top byte of every word, and find every agent's level;
//   2. for each exit, settle the agents whose byte is clear of its threshold, a vector at a time;
//   3. decide the few that are left one by one, from their whole words.
// The tables of pass 2 are conservative, so the result is that of deciding everyone as in pass 3.
#include <stochata/engine/dense/stepper.hpp>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include <stochata/base/parallel.hpp>
#include <stochata/engine/dense/contact_levels.hpp>
#include <stochata/engine/transitions/exit_law.hpp>
#include <stochata/engine/transitions/exposure.hpp>

namespace stochata {
namespace {

/// Handing out less than this to a thread costs more than it saves.
constexpr std::size_t least_blocks_in_range = 8;
constexpr std::size_t ranges_per_thread = 4;

/// Consecutive blocks that one thread works through, with what it found there.
struct alignas(64) BlockRange {
  std::size_t first_block = 0, end_block = 0;
  StepResult result;
  std::vector<double> forces, cumulative;
};

std::size_t range_count(const StepperSetup& setup) {
  if (setup.threads == 1) return 1;
  const std::size_t blocks = (setup.plan.agents + block_agents - 1) / block_agents;
  return std::clamp<std::size_t>(blocks / least_blocks_in_range, 1, ranges_per_thread * setup.threads);
}

/// Decides the open agents that one comparison can. Moves the others and their words to the front, and counts them.
std::size_t decide_by_comparison(const BandTable& table, const AgentBytes agents, std::span<std::uint16_t> open,
                                 std::uint32_t* __restrict words, State* __restrict next,
                                 std::uint64_t* __restrict moves) {
  std::size_t left = 0;
  for (std::size_t i = 0; i < open.size(); ++i) {
    const std::uint16_t offset = open[i];
    const State state = agents.states[offset];
    const WordThreshold threshold = table.word_threshold(state, agents.levels[offset]);
    if (!threshold.applies || words[i] == threshold.edge) {
      words[left] = words[i];
      open[left++] = offset;
      continue;
    }
    const unsigned leaves = words[i] < threshold.edge;
    next[offset] = state + leaves * (threshold.to - state);
    moves[threshold.exit] += leaves;
  }
  return left;
}

class DenseStepper final : public Stepper {
 public:
  DenseStepper(const StepperSetup& setup, const Screening& screening)
      : plan_(setup.plan),
        screening_(screening),
        automaton_(plan_.automaton),
        agent_states_(setup.agent_states),
        draws_(setup.draws),
        dither_(setup.dither),
        ranges_(range_count(setup)),
        forces_(plan_.experiment),
        exposure_(plan_, agent_states_),
        levels_(plan_, screening_, agent_states_, std::min<std::size_t>(setup.threads, ranges_.size())) {
    tables_.reserve(screening_.segment_ends.size());
    for (std::size_t i = 0; i < screening_.segment_ends.size(); ++i) tables_.emplace_back(plan_, screening_.levels);
    const std::size_t blocks = (plan_.agents + block_agents - 1) / block_agents;
    for (std::size_t i = 0; i < ranges_.size(); ++i) {
      ranges_[i].first_block = blocks * i / ranges_.size();
      ranges_[i].end_block = blocks * (i + 1) / ranges_.size();
      // Padded, so that two threads' counters do not share a cache line.
      ranges_[i].result.moves.resize(automaton_.exits.size() + 8);
      ranges_[i].forces.resize(automaton_.exits.size() + 8);
      ranges_[i].cumulative.resize(automaton_.exits.size() + 8);
    }
  }

  void states_changed() override { levels_.states_changed(); }

  void step(std::uint32_t step, std::span<const double> parameters, StepResult& result) override {
    exposure_.begin_step(step, parameters);
    rebuild_tables(forces_.update(parameters));
    levels_.begin_step(tables_[0].bands());
    parallel_for(ranges_.size(), [this, step](std::size_t index) { step_range(step, ranges_[index]); });
    for (BlockRange& range : ranges_) {
      for (std::size_t exit = 0; exit < result.moves.size(); ++exit) {
        result.moves[exit] += std::exchange(range.result.moves[exit], 0);
      }
      result.infections.insert(result.infections.end(), range.result.infections.begin(), range.result.infections.end());
      range.result.infections.clear();
    }
  }

 private:
  void rebuild_tables(bool new_parameters) {
    if (!new_parameters && !exposure_.follows_states()) return;
    for (std::size_t state = 0; state < automaton_.states(); ++state) {
      if (!new_parameters && !automaton_.driven_by_contacts(state)) continue;
      if (screening_.method != Screening::Method::segments) {
        tables_[0].rebuild(state, [this](const Exit& exit, unsigned level) {
          const Bounds force = forces_.of_all(exit.transition);
          return exit.channel ? force * exposure_at(level, exit) : force;
        });
        continue;
      }
      for (std::size_t segment = 0; segment < tables_.size(); ++segment) {
        const Agent anyone = screening_.segment_ends[segment] - 1;
        tables_[segment].rebuild(
            state, [this, anyone](const Exit& exit, unsigned /*level*/) { return exactly(force_on(anyone, exit)); });
      }
    }
  }

  Bounds exposure_at(unsigned level, const Exit& exit) const {
    if (screening_.is_open(level)) return {0, HUGE_VAL};
    return exposure_.of_any_agent(exit.from, *exit.channel, screening_.infectious_weight(level));
  }

  /// Starts to load what `force_on` will read.
  void prefetch_contacts(Agent agent) const {
    for (const PlannedNetwork& layer : screening_.networks) {
      const std::uint64_t first = layer.network->offsets[agent];
      __builtin_prefetch(layer.network->contacts.data() + first);
      if (!layer.network->weights.empty()) __builtin_prefetch(layer.network->weights.data() + first);
    }
  }

  double force_on(Agent agent, const Exit& exit) const {
    const double force = forces_.of_kind(exit.transition, plan_.experiment.traits.kinds.part_of(agent));
    return exit.channel && force > 0 ? times(force, exposure_.of_agent(agent, exit.from, *exit.channel)) : force;
  }

  std::size_t segment_of(Agent agent) const {
    return tables_.size() == 1
               ? 0
               : std::ranges::upper_bound(screening_.segment_ends, agent) - screening_.segment_ends.begin();
  }

  void step_range(std::uint32_t step, BlockRange& range) {
    BlockScratch scratch;
    DrawBuffer buffer;
    for (std::size_t index = range.first_block; index < range.end_block; ++index) {
      const std::size_t first = index * block_agents, size = std::min<std::size_t>(block_agents, plan_.agents - first);
      const Block block{
          .step = step, .index = static_cast<std::uint32_t>(index), .states = {agent_states_.now() + first, size}};
      State* const next = agent_states_.next() + first;
      AgentBytes agents{.states = block.states.data(), .leading = scratch.leading, .chunks = chunks_for(size)};

      draws_.leading_bytes(block, buffer, scratch.leading);
      levels_.find(block, tables_[0].bands(), scratch, agents);
      settle(block, agents, next, scratch.marks, range.result);
      const std::span<std::uint16_t> open(scratch.offsets, list_bits(scratch.marks, agents.chunks, scratch.offsets));
      if (!open.empty()) decide_open(block, agents, open, buffer, range);

      levels_.note_next(block, next);
      if (!agent_states_.changed().empty()) {
        mark_changes(agents.states, next, agents.chunks, &agent_states_.changed()[index * block_chunks]);
      }
    }
  }

  /// A chunk that lies in two segments is left open whole.
  void settle(const Block& block, const AgentBytes& agents, State* next, std::uint64_t* open,
              StepResult& result) const {
    for (std::size_t chunk = 0; chunk < agents.chunks;) {
      const std::size_t offset = chunk * chunk_agents, segment = segment_of(block.first_agent() + offset);
      const std::size_t reach = screening_.segment_ends[segment] - block.first_agent();
      const std::size_t chunks = (reach >= block.size() ? agents.chunks : reach / chunk_agents) - chunk;
      if (chunks == 0) {
        std::memcpy(next + offset, agents.states + offset, chunk_agents);
        open[chunk++] = ~std::uint64_t{0} >> (chunk_agents - std::min(chunk_agents, block.size() - offset));
        continue;
      }
      const AgentBytes run{agents.states + offset, agents.leading + offset, agents.levels + offset, agents.level_count,
                           chunks};
      apply_bands(tables_[segment].bands(), agent_states_.counts(), run, next + offset, open + chunk,
                  result.moves.data());
      chunk += chunks;
    }
  }

  void decide_open(const Block& block, const AgentBytes& agents, std::span<std::uint16_t> open, DrawBuffer& buffer,
                   BlockRange& range) {
    std::uint32_t words[block_agents];
    draws_.complete_words(block, buffer, agents.leading, open, words);
    const std::size_t segment = segment_of(block.first_agent());
    if (screening_.segment_ends[segment] - block.first_agent() >= block.size()) {
      open = open.first(decide_by_comparison(tables_[segment], agents, open, words,
                                             agent_states_.next() + block.first_agent(), range.result.moves.data()));
    }
    const auto known_thresholds = [&](std::uint16_t offset) {
      return tables_[segment_of(block.first_agent() + offset)].thresholds(agents.states[offset], agents.levels[offset]);
    };
    if (!screening_.ceiling.empty()) {
      for (const std::uint16_t offset : open) {
        if (known_thresholds(offset) == nullptr) prefetch_contacts(block.first_agent() + offset);
      }
    }

    State* const next = agent_states_.next();
    const bool traces = plan_.experiment.recording.transmissions;
    for (std::size_t i = 0; i < open.size(); ++i) {
      const Agent agent = block.first_agent() + open[i];
      const State state = agents.states[open[i]];
      const auto exits = automaton_.exits_of(state);
      if (exits.empty()) continue;
      const double* cumulative = known_thresholds(open[i]);
      if (cumulative == nullptr) {
        for (std::size_t e = 0; e < exits.size(); ++e) range.forces[e] = force_on(agent, exits[e]);
        cumulate(exits, range.forces.data(), range.forces.data(), range.cumulative.data());
        cumulative = range.cumulative.data();
      }
      // Whether the agent moves cannot be predicted, so it is worked into the arithmetic and not branched on.
      const std::size_t passed = exits_passed({cumulative, exits.size()}, words[i], block.step, agent);
      const unsigned moves = passed < exits.size();
      const std::uint32_t exit = automaton_.first_exit[state] + passed + moves - 1;
      next[agent] = state + moves * (automaton_.exits[exit].to - state);
      range.result.moves[exit] += moves;
      if (traces && moves != 0 && automaton_.exits[exit].channel) range.result.infections.push_back({agent, exit});
    }
  }

  /// The number of exits before the one that fires.
  std::size_t exits_passed(std::span<const double> cumulative, std::uint32_t word, std::uint32_t step,
                           Agent agent) const {
    std::size_t passed = 0;
    for (const double probability : cumulative) {
      const double room = probability * 0x1p32 - word;
      const double fraction = std::abs(room - 0.5) < 0.5 ? dither_(step, agent) : 0;
      passed += room <= fraction;
    }
    return passed;
  }

  const Plan& plan_;
  const Screening& screening_;
  const StagedAutomaton& automaton_;
  AgentStates& agent_states_;
  Draws& draws_;
  Dither dither_;
  std::vector<BlockRange> ranges_;
  Forces forces_;
  Exposure exposure_;
  ContactLevels levels_;
  std::vector<BandTable> tables_;  ///< by segment
};

}  // namespace

StepperKind dense_stepper() {
  using enum Feature;
  return {.name = "dense",
          .handles = {mixing, lattice, network, temporal_contacts, contact_transitions, stages, values_by_kind, traits,
                      schedules, interventions, triggers, moves_by_degree},
          .prepare = [](const Plan& plan) -> StepperFactory {
            return [screening = std::make_shared<const Screening>(plan)](const StepperSetup& setup) {
              return std::make_unique<DenseStepper>(setup, *screening);
            };
          }};
}

}  // namespace stochata
