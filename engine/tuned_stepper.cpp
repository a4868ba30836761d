// A block of agents takes three passes, all within the first-level cache:
//   1. draw the top byte of every word, and find every agent's level;
//   2. for each exit, settle the agents whose byte is clear of its threshold, a vector at a time;
//   3. decide the few that are left one by one, from their whole words.
// The tables of pass 2 are conservative, so the result is that of deciding everyone as in pass 3.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include <stochata/engine/contact_levels.hpp>
#include <stochata/engine/exit_law.hpp>
#include <stochata/engine/exposure.hpp>
#include <stochata/engine/parallel.hpp>
#include <stochata/engine/stepper.hpp>

namespace stochata {
namespace {

/// Handing out less than this to a thread costs more than it saves.
constexpr std::size_t least_blocks_a_share = 8;
constexpr std::size_t shares_a_thread = 4;

/// Consecutive blocks that one thread works through, with what it found there.
struct alignas(64) Share {
  std::size_t first_block = 0, end_block = 0;
  StepResult result;
  std::vector<double> forces, cumulative;
};

std::size_t share_count(const StepperSetup& setup) {
  if (setup.threads == 1) return 1;
  const std::size_t blocks = (setup.plan.agents + block_agents - 1) / block_agents;
  return std::clamp<std::size_t>(blocks / least_blocks_a_share, 1, shares_a_thread * setup.threads);
}

/// Decides the open agents that one comparison can. Moves the others and their words to the front, and counts them.
std::size_t toss(const BandTable& table, const AgentBytes agents, std::span<std::uint16_t> open,
                 std::uint32_t* __restrict words, State* __restrict next, std::uint64_t* __restrict moves) {
  std::size_t left = 0;
  for (std::size_t i = 0; i < open.size(); ++i) {
    const std::uint16_t offset = open[i];
    const State state = agents.states[offset];
    const Toss toss = table.toss(state, agents.levels[offset]);
    if (!toss.applies || words[i] == toss.edge) {
      words[left] = words[i];
      open[left++] = offset;
      continue;
    }
    const unsigned leaves = words[i] < toss.edge;
    next[offset] = state + leaves * (toss.to - state);
    moves[toss.exit] += leaves;
  }
  return left;
}

class TunedStepper final : public Stepper {
 public:
  explicit TunedStepper(const StepperSetup& setup)
      : plan_(setup.plan),
        automaton_(plan_.automaton),
        census_(setup.census),
        draws_(setup.draws),
        dither_(setup.dither),
        shares_(share_count(setup)),
        forces_(plan_.experiment),
        exposure_(plan_, census_),
        levels_(plan_, census_, std::min<std::size_t>(setup.threads, shares_.size())) {
    tables_.reserve(plan_.segment_ends.size());
    for (std::size_t i = 0; i < plan_.segment_ends.size(); ++i) tables_.emplace_back(plan_);
    const std::size_t blocks = (plan_.agents + block_agents - 1) / block_agents;
    for (std::size_t i = 0; i < shares_.size(); ++i) {
      shares_[i].first_block = blocks * i / shares_.size();
      shares_[i].end_block = blocks * (i + 1) / shares_.size();
      // Padded, so that two threads' counters do not share a cache line.
      shares_[i].result.moves.resize(automaton_.exits.size() + 8);
      shares_[i].forces.resize(automaton_.exits.size() + 8);
      shares_[i].cumulative.resize(automaton_.exits.size() + 8);
    }
  }

  void states_changed() override { levels_.states_changed(); }

  void step(std::uint32_t step, std::span<const double> parameters, StepResult& result) override {
    exposure_.begin_step(step, parameters);
    rebuild_tables(forces_.update(parameters));
    levels_.begin_step(tables_[0].bands());
    parallel_for(shares_.size(), [this, step](std::size_t index) { step_share(step, shares_[index]); });
    for (Share& share : shares_) {
      for (std::size_t exit = 0; exit < result.moves.size(); ++exit) {
        result.moves[exit] += std::exchange(share.result.moves[exit], 0);
      }
      result.infections.insert(result.infections.end(), share.result.infections.begin(), share.result.infections.end());
      share.result.infections.clear();
    }
  }

 private:
  void rebuild_tables(bool new_parameters) {
    if (!new_parameters && !exposure_.follows_states()) return;
    for (std::size_t state = 0; state < automaton_.states(); ++state) {
      if (!new_parameters && !automaton_.driven_by_contacts(state)) continue;
      if (plan_.screening != Screening::segments) {
        tables_[0].rebuild(state, [this](const Exit& exit, unsigned level) {
          const Bounds force = forces_.of_all(exit.transition);
          return exit.channel ? force * exposure_.at_level(level, exit.from, *exit.channel) : force;
        });
        continue;
      }
      for (std::size_t segment = 0; segment < tables_.size(); ++segment) {
        const Agent anyone = plan_.segment_ends[segment] - 1;
        tables_[segment].rebuild(
            state, [this, anyone](const Exit& exit, unsigned /*level*/) { return exactly(force_on(anyone, exit)); });
      }
    }
  }

  double force_on(Agent agent, const Exit& exit) const {
    const double force = forces_.of_kind(exit.transition, plan_.experiment.traits.kinds.part_of(agent));
    return exit.channel && force > 0 ? times(force, exposure_.of_agent(agent, exit.from, *exit.channel)) : force;
  }

  std::size_t segment_of(Agent agent) const {
    return tables_.size() == 1 ? 0 : std::ranges::upper_bound(plan_.segment_ends, agent) - plan_.segment_ends.begin();
  }

  void step_share(std::uint32_t step, Share& share) {
    BlockScratch scratch;
    DrawBuffer buffer;
    for (std::size_t index = share.first_block; index < share.end_block; ++index) {
      const std::size_t first = index * block_agents, size = std::min<std::size_t>(block_agents, plan_.agents - first);
      const Block block{
          .step = step, .index = static_cast<std::uint32_t>(index), .states = {census_.now() + first, size}};
      State* const next = census_.next() + first;
      AgentBytes agents{.states = block.states.data(), .leading = scratch.leading, .chunks = chunks_for(size)};

      draws_.leading_bytes(block, buffer, scratch.leading);
      levels_.find(block, tables_[0].bands(), scratch, agents);
      settle(block, agents, next, scratch.marks, share.result);
      const std::span<std::uint16_t> open(scratch.offsets, list_bits(scratch.marks, agents.chunks, scratch.offsets));
      if (!open.empty()) decide_open(block, agents, open, buffer, share);

      levels_.note_next(block, next);
      if (!census_.changed().empty()) {
        mark_changes(agents.states, next, agents.chunks, &census_.changed()[index * block_chunks]);
      }
    }
  }

  /// A chunk that lies in two segments is left open whole.
  void settle(const Block& block, const AgentBytes& agents, State* next, std::uint64_t* open,
              StepResult& result) const {
    for (std::size_t chunk = 0; chunk < agents.chunks;) {
      const std::size_t offset = chunk * chunk_agents, segment = segment_of(block.first_agent() + offset);
      const std::size_t reach = plan_.segment_ends[segment] - block.first_agent();
      const std::size_t chunks = (reach >= block.size() ? agents.chunks : reach / chunk_agents) - chunk;
      if (chunks == 0) {
        std::memcpy(next + offset, agents.states + offset, chunk_agents);
        open[chunk++] = ~std::uint64_t{0} >> (chunk_agents - std::min(chunk_agents, block.size() - offset));
        continue;
      }
      const AgentBytes run{agents.states + offset, agents.leading + offset, agents.levels + offset, agents.level_count,
                           chunks};
      apply_bands(tables_[segment].bands(), census_.counts(), run, next + offset, open + chunk, result.moves.data());
      chunk += chunks;
    }
  }

  void decide_open(const Block& block, const AgentBytes& agents, std::span<std::uint16_t> open, DrawBuffer& buffer,
                   Share& share) {
    std::uint32_t words[block_agents];
    draws_.complete_words(block, buffer, agents.leading, open, words);
    const std::size_t segment = segment_of(block.first_agent());
    if (plan_.segment_ends[segment] - block.first_agent() >= block.size()) {
      open = open.first(
          toss(tables_[segment], agents, open, words, census_.next() + block.first_agent(), share.result.moves.data()));
    }
    const auto known_thresholds = [&](std::uint16_t offset) {
      return tables_[segment_of(block.first_agent() + offset)].thresholds(agents.states[offset], agents.levels[offset]);
    };
    if (!plan_.ceiling.empty()) {
      for (const std::uint16_t offset : open) {
        if (known_thresholds(offset) == nullptr) exposure_.prefetch(block.first_agent() + offset);
      }
    }

    State* const next = census_.next();
    const bool traces = plan_.experiment.recording.transmissions;
    for (std::size_t i = 0; i < open.size(); ++i) {
      const Agent agent = block.first_agent() + open[i];
      const State state = agents.states[open[i]];
      const auto exits = automaton_.exits_of(state);
      if (exits.empty()) continue;
      const double* cumulative = known_thresholds(open[i]);
      if (cumulative == nullptr) {
        for (std::size_t e = 0; e < exits.size(); ++e) share.forces[e] = force_on(agent, exits[e]);
        cumulate(exits, share.forces.data(), share.forces.data(), share.cumulative.data());
        cumulative = share.cumulative.data();
      }
      // Whether the agent moves is a toss-up, so it is worked into the arithmetic and not branched on.
      const std::size_t passed = exits_passed({cumulative, exits.size()}, words[i], block.step, agent);
      const unsigned moves = passed < exits.size();
      const std::uint32_t exit = automaton_.first_exit[state] + passed + moves - 1;
      next[agent] = state + moves * (automaton_.exits[exit].to - state);
      share.result.moves[exit] += moves;
      if (traces && moves != 0 && automaton_.exits[exit].channel) share.result.infections.push_back({agent, exit});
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
  const StagedAutomaton& automaton_;
  Census& census_;
  Draws& draws_;
  Dither dither_;
  std::vector<Share> shares_;
  Forces forces_;
  Exposure exposure_;
  ContactLevels levels_;
  std::vector<BandTable> tables_;  ///< by segment
};

}  // namespace

std::unique_ptr<Stepper> make_tuned_stepper(const StepperSetup& setup) { return std::make_unique<TunedStepper>(setup); }

}  // namespace stochata
