#include <stochata/engine/dense/stay_screen.hpp>

#include <algorithm>

namespace stochata {
namespace {

/// Leaves room for the rounding of a cumulative probability.
constexpr double bytes_with_slack = 256 * (1 + 1e-9);

}  // namespace

StayScreen::StayScreen(const Plan& plan, const Screening& screening, const AgentStates& agent_states,
                       const StepLaw& law)
    : plan_(plan), agent_states_(agent_states), law_(law) {
  for (std::size_t state = 0; state < plan.automaton.states(); ++state) {
    if (plan.timed[state] == 0) continue;
    (screening.settled_by_age[state] != 0 ? alike_ : differing_).push_back({{.state = static_cast<State>(state)}});
  }
}

void StayScreen::begin_step(std::uint32_t step, bool new_parameters) {
  step_ = step;
  for (std::vector<TimedState>* states : {&alike_, &differing_}) {
    for (TimedState& timed : *states) {
      if (new_parameters) update(timed, states == &alike_);
      const StayHazards::Tables& hazards = plan_.stay_hazards.in(timed.screen.state);
      timed.screen.origin = static_cast<std::int32_t>(step - hazards.least_age + (1U << hazards.bracket_shift));
    }
  }
}

void StayScreen::update(TimedState& timed, bool alike) const {
  auto& [screen, untimed] = timed;
  const std::span<const Exit> exits = plan_.automaton.exits_of(screen.state);
  std::vector<double> forces;
  for (const Exit& exit : exits) {
    if (alike && !exit.timed) forces.push_back(law_.forces().of_all(exit.transition).high);
  }
  untimed.resize(forces.size());
  cumulate(exits.data(), forces.size(), forces.data(), forces.data(), untimed.data());

  const StayHazards::Tables& hazards = plan_.stay_hazards.in(screen.state);
  const double others = untimed.empty() ? 0 : untimed.back();
  screen.shift = hazards.bracket_shift;
  std::ranges::transform(hazards.greatest_in_bracket, screen.ceilings.begin(), [others](double hazard) {
    return static_cast<std::uint8_t>(std::min(255.0, bytes_with_slack * (others + hazard)));
  });
  screen.greatest_ceiling = std::ranges::max(screen.ceilings);
}

std::span<std::uint16_t> StayScreen::list_marked(const AgeScreen& screen, const Block& block,
                                                 const std::uint8_t* leading, std::uint8_t* lowered,
                                                 std::uint16_t* offsets) const {
  if (agent_states_.counts()[screen.state] == 0) return {};
  const std::size_t chunks = chunks_for(block.size());
  std::uint64_t marks[block_chunks];
  mark_by_age(screen, block.states.data(), &agent_states_.stay_starts()[block.first_agent()], leading, chunks, marks,
              lowered);
  return {offsets, list_bits(marks, chunks, offsets)};
}

const std::uint8_t* StayScreen::lower(const Block& block, const std::uint8_t* leading, Scratch& scratch) const {
  if (differing_.empty()) return leading;
  std::copy_n(leading, padded_count(block.size()), scratch.lowered);
  std::ranges::fill(scratch.open, 0);
  for (const TimedState& timed : differing_) {
    std::uint16_t offsets[block_agents + chunk_agents];
    for (const std::uint16_t offset : list_marked(timed.screen, block, leading, scratch.lowered, offsets)) {
      const double hazard = law_.stay_hazard(block.first_agent() + offset, timed.screen.state);
      const int lowered = leading[offset] - static_cast<int>(bytes_with_slack * hazard) - (hazard > 0 ? 1 : 0);
      scratch.lowered[offset] = std::max(0, lowered);
      scratch.open[offset / chunk_agents] |= std::uint64_t{lowered < 0} << offset % chunk_agents;
    }
  }
  return scratch.lowered;
}

void StayScreen::settle(const Block& block, const std::uint8_t* leading, const Scratch& scratch, State* next,
                        std::uint64_t* open, std::uint64_t* moves) const {
  for (std::size_t chunk = 0; lowers() && chunk < chunks_for(block.size()); ++chunk) open[chunk] |= scratch.open[chunk];
  for (const TimedState& timed : alike_) settle_alike(timed, block, leading, next, open, moves);
}

void StayScreen::settle_alike(const TimedState& alike, const Block& block, const std::uint8_t* leading, State* next,
                              std::uint64_t* open, std::uint64_t* moves) const {
  const State state = alike.screen.state;
  const double untimed = alike.untimed.empty() ? 0 : alike.untimed.back();
  std::uint16_t offsets[block_agents + chunk_agents];
  const std::span<const std::uint16_t> marked = list_marked(alike.screen, block, leading, nullptr, offsets);

  // Who is left cannot be predicted, so neither loop branches on it.
  const StayHazards::Tables& tables = plan_.stay_hazards.in(state);
  const std::uint32_t* const starts = agent_states_.stay_starts().data() + block.first_agent();
  const Partition& kinds = agent_states_.stay_kinds();
  double hazards[block_agents];
  std::size_t left = 0;
  for (const std::uint16_t offset : marked) {
    hazards[left] = tables.of(block.first_agent() + offset, kinds, step_ - starts[offset]);
    offsets[left] = offset;
    left += leading[offset] < bytes_with_slack * (untimed + hazards[left]) ? 1 : 0;
  }

  const std::span<const Exit> exits = plan_.automaton.exits_of(state);
  const std::uint32_t first_exit = plan_.automaton.first_exit[state];
  for (std::size_t i = 0; i < left; ++i) {
    const std::uint16_t offset = offsets[i];
    const double lowest = leading[offset] / 256.0, beyond = (leading[offset] + 1) / 256.0;
    std::size_t surely_passed = 0, perhaps_passed = 0;
    const auto pass = [&](double cumulative) {
      surely_passed += cumulative <= lowest ? 1 : 0;
      perhaps_passed += cumulative < beyond ? 1 : 0;
    };
    for (const double cumulative : alike.untimed) pass(cumulative);
    double timed = 0;
    for (const Exit& exit : exits.subspan(alike.untimed.size())) {
      pass(with_timed(untimed, timed += law_.own_force(block.first_agent() + offset, exit) * hazards[i]));
    }
    const std::size_t exit = std::min(surely_passed, exits.size() - 1);
    // A chunk that lies in two segments is open already.
    const bool is_open = (surely_passed != perhaps_passed) | (plan_.noted[first_exit + exit] != 0) |
                         (open[offset / chunk_agents] >> offset % chunk_agents & 1);
    const bool leaves = !is_open && surely_passed < exits.size();
    open[offset / chunk_agents] |= std::uint64_t{is_open} << offset % chunk_agents;
    next[offset] = leaves ? exits[exit].to : state;
    moves[first_exit + exit] += leaves ? 1 : 0;
  }
}

}  // namespace stochata
