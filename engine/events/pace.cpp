// An agent moves again and again only by going round a cycle of transitions, and the slowest of those sets its pace.
#include <stochata/engine/events/pace.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <deque>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include <stochata/base/input_error.hpp>
#include <stochata/models/hazard.hpp>

namespace stochata {
namespace {

/// A wait of less than a billionth of a step is lost in the rounding of a long run's times.
constexpr double most_rate_in_a_step = 1e9;

/// Several hours' work.
constexpr double most_events_in_a_step = 1e11;

/// The greatest value that a quantity can have.
using Greatest = std::function<double(const Quantity&)>;

Greatest in_whole_run(const Experiment& experiment) {
  return [&experiment](const Quantity& quantity) { return extremes_of(quantity, experiment).second; };
}

/// For each transition, over all kinds of agents; for one contact, if contacts drive it.
std::vector<double> greatest_rates(const Experiment& experiment, const Greatest& greatest_of) {
  std::vector<double> rates;
  for (const Transition& transition : experiment.automaton.transitions) {
    double& greatest = rates.emplace_back(0);
    for (std::uint32_t kind = 0; kind < transition.kinds(); ++kind) {
      const double value = greatest_of(transition.value_for(kind));
      const double rate = rate_of(transition, kind, value, experiment.dt);
      greatest = std::max(greatest, transition.durations ? rate / transition.durations->of_kind(kind).mean() : rate);
    }
  }
  return rates;
}

/// The most at which an agent has children, changes its group, and forms or ends partnerships.
double rate_of_life_events(const Experiment& experiment, const Greatest& greatest) {
  double rate = 0;
  for (const Birth& birth : experiment.automaton.births) {
    rate += rate_of(birth, greatest(std::ranges::max(birth.values, {}, greatest)), experiment.dt);
  }
  for (const Movement& movement : experiment.movements) {
    std::vector<double> out_of(experiment.groups->parts);
    for (const Movement::Route& route : movement.routes) out_of[route.from] += greatest(route.rate);
    rate += greatest(movement.weight) * std::ranges::max(out_of);
  }
  for (const Layer& layer : experiment.population->layers) {
    layer.contacts.match([&](const Partnerships& ties) { rate += ties.mean_degree / ties.duration; },
                         nothing_for<Mixing, Lattice, Network, TemporalNetwork, Places>);
  }
  return rate;
}

struct Cycle {
  double rate = 0;  ///< of its slowest transition
  State state = 0;
};

Cycle fastest_cycle(const Automaton& automaton, const std::vector<double>& rates) {
  std::vector<double> falling = rates;
  std::ranges::sort(falling, std::greater());
  const auto cycle_from = [&](double slowest) {
    std::vector<bool> chosen(rates.size());
    for (std::size_t i = 0; i < rates.size(); ++i) chosen[i] = rates[i] >= slowest;
    return state_on_a_cycle(automaton, chosen);
  };
  const auto slowest = std::ranges::partition_point(falling, [&](double each) { return !cycle_from(each); });
  return slowest == falling.end() ? Cycle() : Cycle{*slowest, *cycle_from(*slowest)};
}

/// The transitions of the cycle, by name.
std::string way_round(const Experiment& experiment, const Greatest& greatest, Cycle cycle) {
  const std::vector<Transition>& transitions = experiment.automaton.transitions;
  const std::vector<double> rates = greatest_rates(experiment, greatest);
  // A search outward from the state, which keeps for each state the way that first led to it.
  std::map<State, std::vector<std::string>> ways;
  for (std::deque<State> reached = {cycle.state}; !reached.empty() && !ways.contains(cycle.state);
       reached.pop_front()) {
    const auto way = reached.front() == cycle.state ? std::vector<std::string>() : ways.at(reached.front());
    for (std::size_t i = 0; i < transitions.size(); ++i) {
      const Transition& next = transitions[i];
      if (next.from != reached.front() || rates[i] < cycle.rate || !ways.try_emplace(next.to, way).second) continue;
      ways[next.to].push_back(fmt::format("{:?}", next.name));
      reached.push_back(next.to);
    }
  }
  return fmt::format("{}", fmt::join(ways[cycle.state], " and "));
}

bool is_endless(double rate, const Experiment& experiment) {
  const double events = rate * experiment.dt;
  return events >= most_moves_in_a_step || events * experiment.population->agents >= most_events_in_a_step;
}

/// `step` is the subject of the message.
void refuse_endless(const Experiment& experiment, const Greatest& greatest, std::string_view step) {
  const Automaton& automaton = experiment.automaton;
  if (const auto [rate, state] = fastest_cycle(automaton, greatest_rates(experiment, greatest));
      is_endless(rate, experiment)) {
    throw InputError(
        fmt::format("{} would never end: each of {} agents can leave {:?} and come back to it, by {}, some {:.3g} "
                    "times in a step; lower "
                    "those rates, check their unit of time, or use a smaller run.dt",
                    step, experiment.population->agents, automaton.states[state],
                    way_round(experiment, greatest, {rate, state}), rate * experiment.dt));
  }
  if (const double rate = rate_of_life_events(experiment, greatest); is_endless(rate, experiment)) {
    throw InputError(
        fmt::format("{} would never end: an agent can have some {:.3g} births, movements or changes of partner in "
                    "a step; lower those rates, check their unit of time, or use a smaller run.dt",
                    step, rate * experiment.dt));
  }
}

}  // namespace

void require_step_ends(const Experiment& experiment, std::span<const double> parameters, double greatest, double time) {
  if (!is_endless(greatest, experiment)) return;
  refuse_endless(
      experiment, [&](const Quantity& quantity) { return quantity.value(parameters); },
      fmt::format("from time {:.6g} the step", time));
}

void require_steps_end(const Experiment& experiment) {
  refuse_endless(experiment, in_whole_run(experiment), "a step");
  for (const Intervention& each : experiment.interventions) {
    if (!each.every || experiment.dt / *each.every < most_moves_in_a_step) continue;
    throw InputError(fmt::format(
        "a step would never end: the move {:?} is made {:.3g} times in one; raise its every, or write it as a "
        "transition with a rate",
        each.move->name, experiment.dt / *each.every));
  }
  const Automaton& automaton = experiment.automaton;
  const std::vector<double> rates = greatest_rates(experiment, in_whole_run(experiment));
  for (std::size_t i = 0; i < rates.size(); ++i) {
    if (rates[i] * experiment.dt < most_rate_in_a_step) continue;
    throw InputError(
        fmt::format("the rate of {:?} can be {:.3g}, which is too high for continuous time to tell its events apart; "
                    "lower it to less than {:.3g}, check its unit of time, or use a smaller run.dt",
                    automaton.transitions[i].name, rates[i], most_rate_in_a_step / experiment.dt));
  }
}

double moves_of_an_agent(const Experiment& experiment) {
  // An agent may have any number of contacts, so what they drive is taken to be as quick as anything is.
  std::vector<double> rates = greatest_rates(experiment, in_whole_run(experiment));
  for (std::size_t i = 0; i < rates.size(); ++i) {
    if (!experiment.automaton.transitions[i].by.empty()) rates[i] = std::ranges::max(rates);
  }
  const double laps = fastest_cycle(experiment.automaton, rates).rate * experiment.horizon();
  return static_cast<double>(experiment.automaton.states.size()) * (1 + laps) +
         rate_of_life_events(experiment, in_whole_run(experiment)) * experiment.horizon();
}

}  // namespace stochata
