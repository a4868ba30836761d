#include <stochata/analysis/compare/fixed_outcomes.hpp>

#include <algorithm>

#include <stochata/analysis/exact/exact_law.hpp>

namespace stochata {

std::map<std::string, double> fixed_outcomes(const Experiment& experiment) {
  const std::vector<std::string>& states = experiment.automaton.states;
  const std::vector<std::uint64_t> first =
      initial_counts(experiment.initial, states.size(), experiment.population->agents);
  const auto starts_so = [&](const FinalState& each) { return counts_in(each, states.size()) == first; };
  if (experiment.initial.stored && !std::ranges::all_of(*experiment.initial.stored, starts_so)) return {};
  const std::vector<bool> carriers = carrier_states(experiment.automaton);
  const auto is_carrier = [&](State state) { return state != outside && carriers[state]; };
  std::vector<bool> entered(states.size()), left(states.size());
  bool carriers_can_end = false;
  for (const Flow& flow : flows_of(experiment)) {
    if (flow.from == flow.to) continue;
    if (flow.to != outside) entered[flow.to] = true;
    if (flow.from != outside) left[flow.from] = true;
    carriers_can_end |= is_carrier(flow.from) && !is_carrier(flow.to);
  }
  std::map<std::string, double> fixed;
  for (std::size_t state = 0; state < states.size(); ++state) {
    const std::string& name = states[state];
    const auto count = static_cast<double>(first[state]);
    if (carriers[state] && count > 0 && !carriers_can_end) {
      fixed.insert({{"extinction", 0}, {"extinction_time", experiment.horizon()}});
    }
    if (entered[state]) continue;
    fixed.insert({{"peak:" + name, count}, {"peak_time:" + name, 0}});
    if (left[state] && count > 0) continue;
    fixed.insert({{"final:" + name, count}, {curve_name(name), count}, {"autocorrelation:" + name, 0}});
  }
  return fixed;
}

Criteria without_fixed_outcomes(Criteria criteria, const std::vector<const Experiment*>& experiments) {
  std::map<std::string, double> fixed = fixed_outcomes(*experiments.front());
  for (const Experiment* experiment : experiments) {
    const std::map<std::string, double> own = fixed_outcomes(*experiment);
    std::erase_if(fixed, [&](const auto& entry) { return std::ranges::count(own, entry) == 0; });
  }
  std::vector<std::string> kept = with_curves(outcome_names(*experiments.front()), *experiments.front());
  std::erase_if(kept, [&](const std::string& name) {
    return !criteria.selects(name) || (fixed.contains(name) && std::ranges::count(criteria.outcomes, name) == 0);
  });
  if (criteria.insist) criteria.insisted = criteria.outcomes;
  if (!kept.empty()) criteria.outcomes = std::move(kept);
  return criteria;
}

}  // namespace stochata
