// Continuous time, written to be read. After every event it works out the rate of every agent's every way out, from
// every other agent, and has its own generator. It shares with the engine only the start, the timetable, tracing, the
// record of who is in which slot and group, and the rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>
#include <random>
#include <set>
#include <utility>
#include <vector>

#include <stochata/engine/replicate/tracer.hpp>
#include <stochata/engine/stepper.hpp>

namespace stochata {

class ObviousGillespie final : public Stepper {
 public:
  /// Makes a wrong model, where these are not 1.
  struct Mistake {
    double contact_rates = 1, own_rates = 1, durations = 1, life_events = 1;
  };

  ObviousGillespie(const StepperSetup& setup, Mistake mistake, std::uint64_t seed)
      : plan_(setup.plan),
        experiment_(plan_.experiment),
        agent_states_(setup.agent_states),
        mistake_(mistake),
        random_(seed) {}

  bool takes_idle_steps() const override { return true; }
  void restarted() override { stay_ends_.clear(); }

  void step(const StepInput& input, StepResult& result) override {
    now_ = input.stretch.begin;
    if (stay_ends_.empty()) {
      stay_ends_.resize(plan_.agents);
      for (Agent agent = 0; agent < plan_.agents; ++agent) begin_stay(agent);
      partnerships_.clear();
      for (const auto& [layer, partners] : agent_states_.partners()) {
        PartnerLayer& own = partnerships_[layer];
        for (const Partners::Tie& tie : partners.ties()) own.ties.insert(std::minmax(tie.one, tie.other));
      }
    }
    for (const Agent agent : std::exchange(agent_states_.placed(), {})) begin_stay(agent);
    input_ = &input;
    list_contacts(input);
    result.listed = true;
    result.cut_short = true;
    double end = input.stretch.end;
    for (result.events = 0; result.events < input.stretch.most_events; ++result.events) {
      end = input.tracer->next_due(end);
      const auto first_end = std::ranges::min_element(stay_ends_);
      const double total = list_possible(input.parameters);
      const double next = total > 0 ? now_ + std::exponential_distribution(total)(random_) : HUGE_VAL;
      if (*first_end <= std::min(next, end + 1e-9)) {
        now_ = std::min(*first_end, end);
        list_branches(first_end - stay_ends_.begin());
      } else if (next < end) {
        now_ = next;
      } else {
        now_ = end;
        result.cut_short = false;
        break;
      }
      const std::size_t chosen = std::discrete_distribution<std::size_t>(rates_.begin(), rates_.end())(random_);
      const bool is_move = chosen < possible_.size();
      is_move ? happen(possible_[chosen], input.step, result) : others_[chosen - possible_.size()](result);
      if (plan_.sizes_change || !is_move) list_contacts(input);
    }
    result.reached = now_;
  }

 private:
  struct Contact {
    Agent target, source;
    std::uint32_t layer;
    double weight;
  };
  struct Possible {
    Agent agent;
    std::uint32_t exit;
    const Contact* contact;
  };

  struct PartnerLayer {
    std::set<std::pair<Agent, Agent>> ties;
    double owed = 0;
  };

  const Memberships& memberships() const { return agent_states_.memberships(); }
  std::vector<Agent> living() const {
    std::vector<Agent> all;
    for (Agent agent = 0; agent < agent_states_.in_use(); ++agent) {
      if (!agent_states_.is_vacant(agent)) all.push_back(agent);
    }
    return all;
  }
  Partnerships law_of(std::uint32_t layer) const {
    return experiment_.population->layers[layer].contacts.match(
        [](const Partnerships& law) { return law; },
        value_for<Mixing, Lattice, Network, TemporalNetwork, Places>(Partnerships()));
  }
  State state_of(Agent agent) const { return agent_states_.now()[agent]; }
  std::uint32_t kind_of(Agent agent) const { return memberships().kinds().part_of(agent); }
  const Transition& transition_of(const Exit& exit) const { return experiment_.automaton.transitions[exit.transition]; }
  std::uint32_t index_of(const Exit& exit) const { return &exit - plan_.automaton.exits.data(); }

  void list_contacts(const StepInput& input) {
    contacts_.clear();
    for (std::uint32_t index = 0; index < plan_.layers.size(); ++index) {
      const Layer& layer = experiment_.population->layers[index];
      const auto add = [&](Agent target, Agent source, double weight) {
        weight *= layer.weight.value(input.parameters) * memberships().susceptibility_of(target) *
                  memberships().infectiousness_of(source);
        if (weight > 0) contacts_.push_back({target, source, index, weight});
      };
      const auto add_rows = [&](const Network& network) {
        for (Agent target = 0; target < plan_.agents; ++target) {
          for (std::uint64_t i = network.offsets[target]; i < network.offsets[target + 1]; ++i) {
            add(target, network.contacts[i], network.weights.empty() ? 1 : network.weights[i]);
          }
        }
      };
      // `weight_of` takes the parts of the target and of the source, and the others that the target has in the latter.
      const auto add_pairs = [&](const Partition& at_start, const auto& weight_of) {
        const Partition& parts = memberships().of(at_start);
        const std::vector<Agent> agents = living();
        std::vector<double> sizes(parts.parts);
        for (const Agent agent : agents) ++sizes[parts.part_of(agent)];
        for (const Agent target : agents) {
          for (const Agent source : agents) {
            const std::uint32_t row = parts.part_of(target), column = parts.part_of(source);
            if (target != source) add(target, source, weight_of(row, column, sizes[column] - (row == column ? 1 : 0)));
          }
        }
      };
      layer.contacts.match(
          [&](const Mixing& mixing) {
            add_pairs(mixing.groups, [&](std::uint32_t row, std::uint32_t column, double others) {
              return mixing.matrix[row * mixing.groups.parts + column] / others;
            });
          },
          [&](const Places& places) {
            add_pairs(places.places, [&](std::uint32_t row, std::uint32_t column, double others) {
              return row != column || row == places.nowhere ? 0 : places.contacts.value_or(others) / others;
            });
          },
          [&](const Partnerships& /*law*/) {
            for (const auto& [one, other] : partnerships_[index].ties) add(one, other, 1), add(other, one, 1);
          },
          [&](const Lattice& lattice) { add_rows(to_network(lattice)); }, add_rows,
          [&](const TemporalNetwork& temporal) {
            for (const auto& [target, source, weight] : temporal.at_step(input.step)) add(target, source, weight);
          });
    }
  }

  double list_possible(std::span<const double> parameters) {
    possible_.clear(), rates_.clear();
    const auto add = [&](Agent agent, const Exit& exit, const Contact* contact, double weight) {
      const Transition& transition = transition_of(exit);
      const double value = transition.value_for(kind_of(agent)).value(parameters);
      const double rate = transition.measure == Measure::rate ? value : -std::log(1 - value) / experiment_.dt;
      possible_.push_back({agent, index_of(exit), contact});
      rates_.push_back(weight * rate * transition.stages * transition.share_for(kind_of(agent)));
    };
    for (const Agent agent : living()) {
      for (const Exit& exit : plan_.automaton.exits_of(state_of(agent))) {
        if (!exit.channel && !exit.timed) add(agent, exit, nullptr, mistake_.own_rates);
      }
    }
    for (const Contact& contact : contacts_) {
      for (const Exit& exit : plan_.automaton.exits_of(state_of(contact.target))) {
        const double by = exit.channel ? plan_.automaton.channels[*exit.channel][state_of(contact.source)] : 0;
        if (by > 0) add(contact.target, exit, &contact, mistake_.contact_rates * contact.weight * by);
      }
    }
    others_.clear();
    for (const Agent agent : living()) list_life_events(agent, parameters);
    for (auto& [layer, own] : partnerships_) list_changes_of_partner(law_of(layer), own);
    return std::accumulate(rates_.begin(), rates_.end(), 0.0);
  }

  void add_other(double rate, std::function<void(StepResult&)> happening) {
    rates_.push_back(mistake_.life_events * rate);
    others_.push_back(std::move(happening));
  }

  void list_life_events(Agent agent, std::span<const double> parameters) {
    const State state = plan_.automaton.reported[state_of(agent)];
    std::size_t cause = 0;
    for (const Birth& birth : experiment_.automaton.births) {
      const double value = birth.values[birth.values.size() == 1 ? 0 : kind_of(agent)].value(parameters);
      const double rate = birth.measure == Measure::rate ? value : -std::log(1 - value) / experiment_.dt;
      add_other(rate * std::ranges::count(birth.parents, state), [this, agent, cause, &birth](StepResult& result) {
        const Agent child = agent_states_.reserve_slot(agent, birth.group, now_);
        agent_states_.move_at(child, birth.to, input_->step, now_);
        input_->tracer->note_birth(child);
        begin_stay(child);
        make_up_ties();
        ++result.life_events[cause];
      });
      ++cause;
    }
    for (const Movement& movement : experiment_.movements) {
      for (const Movement::Route& route : movement.routes) {
        if (route.from != memberships().of(*experiment_.groups).part_of(agent)) continue;
        const double rate = route.rate.value(parameters) * movement.weight.value(parameters);
        add_other(rate * std::ranges::count(movement.states, state), [this, agent, cause, &route](StepResult& result) {
          input_->tracer->note_movement(agent);
          agent_states_.regroup(agent, route.to);
          ++result.life_events[cause];
        });
      }
      ++cause;
    }
  }

  void list_changes_of_partner(Partnerships law, PartnerLayer& own) {
    const std::vector<Agent> agents = living();
    const double tied = std::min(0.99, law.mean_degree / (static_cast<double>(agents.size()) - 1));
    for (std::size_t i = 0; i < agents.size(); ++i) {
      for (std::size_t j = i + 1; j < agents.size(); ++j) {
        const std::pair pair(agents[i], agents[j]);
        add_other((own.ties.contains(pair) ? 1 : tied / (1 - tied)) / law.duration,
                  [&own, pair](StepResult& /*result*/) {
                    if (own.ties.erase(pair) == 0) own.ties.insert(pair);
                  });
      }
    }
  }

  /// After a birth or a departure.
  void make_up_ties() {
    const std::vector<Agent> agents = living();
    for (auto& [layer, own] : partnerships_) {
      std::erase_if(own.ties, [this](const std::pair<Agent, Agent>& tie) {
        return agent_states_.is_vacant(tie.first) || agent_states_.is_vacant(tie.second);
      });
      const double pairs = static_cast<double>(agents.size()) * (static_cast<double>(agents.size()) - 1) / 2;
      for (own.owed += law_of(layer).mean_degree / 2; own.owed >= 1; --own.owed) {
        const std::size_t wanted = own.ties.size() + 1;
        while (own.ties.size() < wanted && static_cast<double>(wanted) <= Partnerships::most_share_tied * pairs) {
          std::vector<Agent> two;
          std::ranges::sample(agents, std::back_inserter(two), 2, random_);
          own.ties.emplace(two[0], two[1]);
        }
      }
    }
  }

  void list_branches(Agent agent) {
    possible_.clear(), rates_.clear();
    for (const Exit& exit : plan_.automaton.exits_of(state_of(agent))) {
      if (!exit.timed) continue;
      possible_.push_back({agent, index_of(exit), nullptr});
      rates_.push_back(transition_of(exit).share_for(kind_of(agent)));
    }
  }

  void happen(const Possible& event, std::uint32_t step, StepResult& result) {
    const Exit& exit = plan_.automaton.exits[event.exit];
    ++result.moves[event.exit];
    if (event.contact != nullptr && plan_.transmits[exit.transition]) {
      result.transmissions.push_back(
          {step + 1, event.contact->source, event.agent, exit.transition, event.contact->layer});
      result.transmission_times.push_back(now_);
    }
    const Transition& transition = transition_of(exit);
    if (exit.reported) input_->tracer->follow(event.agent, exit.transition, now_);
    if (exit.reported && transition.replaces) input_->tracer->note_birth(event.agent);
    if (exit.reported && transition.group) agent_states_.regroup(event.agent, *transition.group);
    if (exit.to == exit.from) return;
    agent_states_.move_at(event.agent, exit.to, step, now_);
    begin_stay(event.agent);
    if (!agent_states_.is_vacant(event.agent)) return;
    agent_states_.release_slot(event.agent);
    make_up_ties();
  }

  void begin_stay(Agent agent) {
    stay_ends_[agent] = HUGE_VAL;
    if (!plan_.automaton.is_timed(state_of(agent))) return;
    const Durations& durations = *transition_of(plan_.automaton.exits_of(state_of(agent)).back()).durations;
    stay_ends_[agent] = now_ + mistake_.durations * draw(durations.of_kind(kind_of(agent)));
  }

  double draw(const Duration& duration) {
    using enum Duration::Distribution;
    const double shape = duration.shape(), scale = duration.scale();
    switch (duration.distribution()) {
      case exponential:
      case gamma:
        return std::gamma_distribution(shape, scale)(random_);
      case lognormal:
        return scale * std::lognormal_distribution(0.0, shape)(random_);
      case weibull:
        return std::weibull_distribution(shape, scale)(random_);
      case normal:
        for (;;) {
          if (const double z = std::normal_distribution()(random_); z > shape) return scale * (z - shape);
        }
      case table:
        break;
    }
    return duration.times()[std::discrete_distribution(duration.shares().begin(), duration.shares().end())(random_)];
  }

  const Plan& plan_;
  const Experiment& experiment_;
  AgentStates& agent_states_;
  Mistake mistake_;
  std::mt19937_64 random_;
  double now_ = 0;
  std::vector<double> stay_ends_, rates_;
  std::vector<Contact> contacts_;
  std::vector<Possible> possible_;
  std::vector<std::function<void(StepResult&)>> others_;  ///< whose rates follow those of the possible moves
  std::map<std::uint32_t, PartnerLayer> partnerships_;
  const StepInput* input_ = nullptr;
};

}  // namespace stochata
