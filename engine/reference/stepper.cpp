// The definition of a step, written to be read. It takes whole words from the source and the population as the user
// gave it, and shares no table, total or formula with any other stepper. Births, movements, tracing and the turnover of
// partnerships lie between steps, as interventions do; it reads what they have left.
#include <stochata/engine/reference/stepper.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/engine/transitions/exit_law.hpp>

namespace stochata {
namespace {

class ReferenceStepper final : public Stepper {
 public:
  explicit ReferenceStepper(const StepperSetup& setup)
      : setup_(setup),
        experiment_(setup.plan.experiment),
        automaton_(setup.plan.automaton),
        memberships_(setup.agent_states.memberships()) {}

  bool takes_idle_steps() const override { return true; }

  void step(const StepInput& input, StepResult& result) override {
    step_ = input.step;
    parameters_ = input.parameters;
    dither_ = input.dither;
    survey_layers();
    const Agent agents = setup_.plan.agents;
    const std::span<std::uint64_t> changed = setup_.agent_states.changed();
    std::ranges::fill(changed, 0);
    std::vector<std::uint32_t> words;
    for (Agent agent = 0; agent < agents; ++agent) {
      if (agent % block_agents == 0) {
        words.resize(std::min<std::size_t>(block_agents, agents - agent));
        const auto index = static_cast<std::uint32_t>(agent / block_agents);
        input.draws.fill({.step = step_, .index = index, .states = {states() + agent, words.size()}}, words);
      }
      State next = states()[agent];
      if (const auto exit = decide(agent, words[agent % block_agents])) {
        next = automaton_.exits[*exit].to;
        ++result.moves[*exit];
        if (setup_.plan.noted[*exit] != 0) result.noted.push_back({agent, *exit});
      }
      setup_.agent_states.next()[agent] = next;
      if (!changed.empty() && next != states()[agent]) changed[agent / 64] |= std::uint64_t{1} << agent % 64;
    }
  }

 private:
  struct Group {
    double size = 0;
    std::vector<double> weight_by_state, count_by_state;
  };

  const State* states() const { return setup_.agent_states.now(); }

  std::optional<std::uint32_t> decide(Agent agent, std::uint32_t word) const {
    const std::vector<double> chances = probabilities(agent);
    double cumulative = 0;
    for (std::uint32_t i = 0; i < chances.size(); ++i) {
      cumulative += chances[i];
      const double room = (cumulative >= 1 - rounding_slack ? 1 : cumulative) * 0x1p32 - word;
      if (room >= 1 || (room > 0 && dither_(step_, agent) < room)) {
        return automaton_.first_exit[states()[agent]] + i;
      }
    }
    return std::nullopt;
  }

  /// The probability of each way out of the agent's state.
  std::vector<double> probabilities(Agent agent) const {
    const auto exits = automaton_.exits_of(states()[agent]);
    if (exits.empty()) return {};
    std::vector<double> values;
    const std::uint32_t kind = memberships_.kinds().part_of(agent);
    const auto transition_of = [&](const Exit& exit) -> const Transition& {
      return experiment_.automaton.transitions[exit.transition];
    };
    double remainder = 1, total_hazard = 0, infinite_shares = 0;
    for (const Exit& exit : exits) {
      const Transition& transition = transition_of(exit);
      const double share = transition.share_for(kind);
      double value = transition.value_for(kind).value(parameters_) * transition.stages;
      if (exit.literal) {
        remainder -= value *= share;
      } else if (exit.timed) {
        const std::uint32_t age = step_ - setup_.agent_states.stay_starts()[agent];
        value = share * setup_.plan.stay_hazards.in(exit.from).of(agent, setup_.agent_states.stay_kinds(), age);
      } else {
        value = transition.measure == Measure::rate ? value * experiment_.dt : -std::log1p(-value);
        const double k = exit.channel ? exposure(agent, transition, automaton_.channels[*exit.channel]) : 1;
        value = k > 0 && share > 0 ? k * (share * value) : 0;
        total_hazard += value;
        infinite_shares += std::isinf(value) ? share : 0;
      }
      values.push_back(value);
    }
    remainder = std::max(0.0, remainder);
    const double leaving = remainder * -std::expm1(-total_hazard);
    for (std::size_t i = 0; i < exits.size(); ++i) {
      if (exits[i].literal || values[i] == 0) continue;
      if (exits[i].timed) {
        values[i] *= remainder - leaving;
      } else if (infinite_shares > 0) {
        values[i] = std::isinf(values[i]) ? leaving * transition_of(exits[i]).share_for(kind) / infinite_shares : 0;
      } else {
        values[i] = leaving * values[i] / total_hazard;
      }
    }
    return values;
  }

  /// What the transition's value is multiplied by, each state counting as `by` says.
  double exposure(Agent agent, const Transition& transition, const std::vector<double>& by) const {
    double k = contacts(agent, by, true) * memberships_.susceptibility_of(agent);
    if (k <= 0) return 0;
    if (transition.by_share) {
      std::vector<double> living;
      living.reserve(automaton_.reported.size());
      for (const State state : automaton_.reported) living.push_back(state == outside ? 0 : 1);
      k /= contacts(agent, living, false);
    }
    if (transition.at_least.empty()) return k;
    const std::uint32_t kind = transition.at_least.size() == 1 ? 0 : memberships_.kinds().part_of(agent);
    return k >= transition.at_least[kind].value(parameters_) * (1 - at_least_slack) ? 1 : 0;
  }

  /// The summed weight of the agent's contacts, each state counting as `by` says, and each agent by its infectiousness
  /// if they are `weighed`.
  double contacts(Agent agent, const std::vector<double>& by, bool weighed) const {
    const auto weight_of = [&](Agent other) {
      return by[states()[other]] * (weighed ? memberships_.infectiousness_of(other) : 1);
    };
    double total = 0;
    for (std::size_t index = 0; index < experiment_.population->layers.size(); ++index) {
      const Layer& layer = experiment_.population->layers[index];
      const std::vector<Group>& groups = groups_[index];
      const auto others_in = [&](std::uint32_t group, bool is_own) {
        double sum = 0;
        for (std::size_t state = 0; state < by.size(); ++state) {
          double weight = (weighed ? groups[group].weight_by_state : groups[group].count_by_state)[state];
          if (is_own && state == states()[agent]) weight -= weighed ? memberships_.infectiousness_of(agent) : 1;
          sum += by[state] * weight;
        }
        return sum;
      };
      double sum = 0;
      layer.contacts.match(
          [&](const Mixing& mixing) {
            const std::uint32_t own = memberships_.of(mixing.groups).part_of(agent);
            for (std::uint32_t group = 0; group < groups.size(); ++group) {
              const double others = groups[group].size - (group == own ? 1 : 0);
              if (others > 0)
                sum += mixing.matrix[own * groups.size() + group] / others * others_in(group, group == own);
            }
          },
          [&](const Places& places) {
            const std::uint32_t own = memberships_.of(places.places).part_of(agent);
            const double others = groups[own].size - 1;
            if (own != places.nowhere && others > 0)
              sum = places.contacts.value_or(others) / others * others_in(own, true);
          },
          [&](const Lattice& lattice) {
            for (const Agent other : neighbours(lattice, agent)) sum += weight_of(other);
          },
          [&](const Network& network) {
            for (std::uint64_t i = network.offsets[agent]; i < network.offsets[agent + 1]; ++i) {
              sum += (network.weights.empty() ? 1 : network.weights[i]) * weight_of(network.contacts[i]);
            }
          },
          [&](const TemporalNetwork& temporal) {
            for (const auto& contact : temporal.at_step(step_)) {
              if (contact.target == agent) sum += contact.weight * weight_of(contact.source);
            }
          },
          [&](const Partnerships& /*partnerships*/) {
            for (const Agent other : partners_[index][agent]) sum += weight_of(other);
          });
      total += layer.weight.value(parameters_) * sum;
    }
    return total;
  }

  static std::vector<Agent> neighbours(const Lattice& lattice, Agent agent) {
    const std::int64_t width = lattice.width, height = lattice.height;
    constexpr int around[8][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {1, -1}, {-1, 1}, {-1, -1}};
    std::vector<Agent> found;
    for (int i = 0; i < lattice.neighbours; ++i) {
      std::int64_t x = agent % width + around[i][0], y = agent / width + around[i][1];
      if (lattice.periodic) x = (x + width) % width, y = (y + height) % height;
      if (x < 0 || x >= width || y < 0 || y >= height) continue;
      const Agent other = y * width + x;
      if (other != agent && std::ranges::count(found, other) == 0) found.push_back(other);
    }
    return found;
  }

  void survey_layers() {
    const std::vector<Layer>& layers = experiment_.population->layers;
    groups_.assign(layers.size(), {});
    partners_.assign(layers.size(), {});
    for (std::size_t index = 0; index < layers.size() && !automaton_.channels.empty(); ++index) {
      layers[index].contacts.match([&](const Mixing& mixing) { groups_[index] = groups_of(mixing.groups); },
                                   [&](const Places& places) { groups_[index] = groups_of(places.places); },
                                   [&](const Partnerships& /*partnerships*/) {
                                     partners_[index].resize(setup_.plan.agents);
                                     for (const Partners::Tie& tie : setup_.agent_states.partners().at(index).ties()) {
                                       partners_[index][tie.one].push_back(tie.other);
                                       partners_[index][tie.other].push_back(tie.one);
                                     }
                                   },
                                   nothing_for<Lattice, Network, TemporalNetwork>);
    }
  }

  /// The totals of each group, over the living.
  std::vector<Group> groups_of(const Partition& at_start) const {
    const Partition& partition = memberships_.of(at_start);
    const std::vector<double> zeros(automaton_.states());
    std::vector<Group> groups(partition.parts, {.weight_by_state = zeros, .count_by_state = zeros});
    for (Agent agent = 0; agent < setup_.plan.agents; ++agent) {
      if (automaton_.reported[states()[agent]] == outside) continue;
      Group& group = groups[partition.part_of(agent)];
      group.size += 1;
      group.count_by_state[states()[agent]] += 1;
      group.weight_by_state[states()[agent]] += memberships_.infectiousness_of(agent);
    }
    return groups;
  }

  StepperSetup setup_;
  const Experiment& experiment_;
  const StagedAutomaton& automaton_;
  const Memberships& memberships_;
  std::uint32_t step_ = 0;
  std::span<const double> parameters_;
  Dither dither_;
  std::vector<std::vector<Group>> groups_;                 ///< by layer
  std::vector<std::vector<std::vector<Agent>>> partners_;  ///< by layer, then agent
};

}  // namespace

StepperKind reference_stepper() {
  using enum Feature;
  return {.name = "reference",
          .handles = {mixing,
                      lattice,
                      network,
                      temporal_contacts,
                      contact_transitions,
                      stages,
                      values_by_kind,
                      traits,
                      schedules,
                      interventions,
                      triggers,
                      moves_by_degree,
                      branches,
                      durations,
                      departures,
                      replacements,
                      renewed_stays,
                      changing_groups,
                      tracing,
                      expressions,
                      drawn_traits,
                      stored_start,
                      partnerships,
                      births,
                      places,
                      responses,
                      discrete_time},
          .prepare = [](const Plan& /*plan*/) -> PreparedStepper {
            return {.make = [](const StepperSetup& setup) { return std::make_unique<ReferenceStepper>(setup); }};
          }};
}

}  // namespace stochata
