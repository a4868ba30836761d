#include <stochata/analysis/exact/uninfected.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <utility>

#include <stochata/analysis/exact/transfers.hpp>

namespace stochata {
namespace {

void scale_to_shares(std::vector<double>& counts) {
  const double sum = std::reduce(counts.begin(), counts.end());
  for (double& count : counts) count = sum > 0 ? count / sum : 0;
}

/// The agents whose states are not left to chance. An initial infection is none of them, since it tells nothing of the
/// state that the agent would otherwise be in.
std::vector<std::pair<Agent, State>> agents_of_known_state(const Experiment& experiment, const Reversal& cure) {
  std::vector<std::pair<Agent, State>> known;
  if (const auto& stored = experiment.initial.stored) {
    const FinalState& first = stored->front();
    for (Agent slot = 0; slot < first.states.size(); ++slot) {
      if (first.states[slot] != outside)
        known.emplace_back(first.founders.empty() ? slot : first.founders[slot], first.states[slot]);
    }
  }
  for (const Placement& placement : experiment.initial.placements) {
    if (cure.reverses(placement.state)) continue;
    for (const Agent agent : placement.agents) known.emplace_back(agent, placement.state);
  }
  return known;
}

/// For each class, the shares of the states among its agents other than the `known`.
std::vector<std::vector<double>> shares_by_chance(const Experiment& experiment, const AgentClasses& classes,
                                                  std::span<const std::pair<Agent, State>> known,
                                                  const Reversal& cure) {
  const std::size_t states = experiment.automaton.states.size();
  std::vector shares(classes.count(), std::vector<double>(states));
  if (experiment.initial.stored) return shares;
  const StageNumbers stages(experiment, StageNumbers::Timed::whole);
  Start start = random_start(experiment.initial, classes, stages);
  for (const Transfer& transfer : start.transfers) transfer_expected(transfer, start.counts);
  for (const auto& [agent, state] : known)
    --start.counts[classes.class_of(agent) * stages.size() + stages.first[state]];
  for (std::size_t c = 0; c < shares.size(); ++c) {
    for (std::size_t state = 0; state < states; ++state) {
      constexpr double rounding = 1e-6;  // of an agent
      const double count = start.counts[c * stages.size() + stages.first[state]];
      shares[c][state] = count > rounding ? count : 0;
    }
    cure.apply(shares[c]);
    scale_to_shares(shares[c]);
  }
  return shares;
}

/// For each stage that an agent may start in, its descendants' stages after a very long time.
class DistantFuture {
 public:
  /// `flows` has the expected change of each count in a step, for one agent in the stage of each row.
  DistantFuture(const Eigen::MatrixXd& flows, bool size_changes)
      : shares_(flows), log_sizes_(Eigen::VectorXd::Zero(flows.rows())) {
    // In a step this short at least half of the agents stay, so nothing can cycle.
    shares_ /= std::max(2 * flows.cwiseAbs().maxCoeff(), 1e-300);
    shares_.diagonal().array() += 1;
    constexpr int doublings = 34;  // enough for rates that differ by a factor of 10^8
    for (int round = 0; round < doublings; ++round) {
      const Eigen::VectorXd sums = shares_.rowwise().sum();
      shares_.array().colwise() /= sums.array();
      if (size_changes) log_sizes_ += sums.array().log().matrix();
      Eigen::MatrixXd weights = shares_;
      Eigen::VectorXd log_sizes = log_sizes_;
      for (Eigen::Index row = 0; row < weights.rows(); ++row) log_sizes[row] += weigh(weights.row(row));
      shares_ = (weights * shares_).eval();
      log_sizes_ = log_sizes;
    }
  }

  /// In proportion.
  Eigen::RowVectorXd from(Eigen::RowVectorXd start) const {
    weigh(start);
    return start * shares_;
  }

 private:
  /// Multiplies each entry by the number of its descendants, over the greatest of those; returns that one's logarithm.
  double weigh(auto&& row) const {
    double most = -HUGE_VAL;
    for (Eigen::Index i = 0; i < row.size(); ++i) most = row[i] > 0 ? std::max(most, log_sizes_[i]) : most;
    for (Eigen::Index i = 0; i < row.size(); ++i) row[i] = row[i] > 0 ? row[i] * std::exp(log_sizes_[i] - most) : 0;
    return most;
  }

  Eigen::MatrixXd shares_;
  Eigen::VectorXd log_sizes_;  ///< by row: the scale of `shares_`, kept apart since it would overflow
};

/// Imported cases are left out, and the infected stages stand still.
Eigen::MatrixXd uninfected_flows(const Automaton& automaton, const LoneAgent& agent, const std::vector<bool>& infected,
                                 std::uint32_t kind) {
  const StageNumbers& stages = agent.stages();
  const std::uint32_t size = stages.first[automaton.states.size()];
  Eigen::MatrixXd flows = Eigen::MatrixXd::Zero(size, size);
  for (std::uint32_t stage = 0; stage < size; ++stage) {
    if (infected[stages.state_of[stage]]) continue;
    for (const WayOut& exit : agent.law_in(stage, kind).exits) {
      const State to = exit.completes ? automaton.transitions[exit.transition].to : stages.state_of[stage];
      if (to != outside && infected[to]) continue;
      flows(stage, stage) -= exit.probability;
      if (to != outside) flows(stage, exit.stage < size ? exit.stage : stages.first[to]) += exit.probability;
    }
    for (const Birth& birth : automaton.births) {
      if (!infected[birth.to] && std::ranges::count(birth.parents, stages.state_of[stage]) > 0)
        flows(stage, stages.first[birth.to]) += agent.fertility(birth, kind);
    }
  }
  return flows;
}

}  // namespace

Reversal::Reversal(const Automaton& automaton, const std::vector<bool>& reversed, const std::vector<bool>& susceptible,
                   bool all)
    : origins_(automaton.states.size()) {
  for (std::size_t state = 0; state < origins_.size(); ++state) {
    if (!reversed[state]) continue;
    std::vector<bool> leads_there(origins_.size());
    leads_there[state] = true;
    for (bool grew = true; std::exchange(grew, false);) {
      for (const Transition& each : automaton.transitions) {
        if (!each.ends_a_life() && leads_there[each.to] && !leads_there[each.from])
          leads_there[each.from] = grew = true;
      }
    }
    for (const bool any : {false, all}) {
      const bool found = !origins_[state].empty();
      for (std::size_t origin = 0; !found && origin < origins_.size(); ++origin) {
        if (susceptible[origin] && (any || leads_there[origin])) origins_[state].push_back(origin);
      }
    }
  }
}

void Reversal::apply(std::vector<double>& counts) const {
  const std::vector<double> before = counts;
  for (std::size_t state = 0; state < origins_.size(); ++state) {
    const std::vector<State>& origins = origins_[state];
    if (origins.empty()) continue;
    const double agents = std::exchange(counts[state], 0);
    double present = 0;
    for (const State origin : origins) present += before[origin];
    if (present == 0 || (origins[0] == 0 && before[0] > 0)) {
      counts[origins[0]] += agents;
      continue;
    }
    for (const State origin : origins) counts[origin] += agents * before[origin] / present;
  }
}

UninfectedPopulation uninfected_start(const Experiment& experiment, const AgentClasses& classes, const Reversal& cure) {
  std::vector<std::pair<Agent, State>> known = agents_of_known_state(experiment, cure);
  const AgentClasses coarse(experiment, false);
  const std::vector<std::vector<double>> by_chance = shares_by_chance(experiment, coarse, known, cure);
  for (auto& [agent, state] : known) agent = classes.class_of(agent);  // from here on a class
  std::ranges::sort(known);

  UninfectedPopulation population;
  std::map<Makeup, std::uint32_t> numbers;
  const auto number_of = [&](std::uint32_t c, std::vector<double> shares) {
    Makeup makeup{experiment.traits.kinds.part_of(classes.member(c)), std::move(shares)};
    const auto [entry, fresh] = numbers.try_emplace(makeup, numbers.size());
    if (fresh) population.makeups.push_back(std::move(makeup));
    return entry->second;
  };
  std::vector<std::optional<std::uint32_t>> plain(coarse.count());  // the make-up of a class without known agents
  auto next = known.begin();
  for (std::uint32_t c = 0; c < classes.count(); ++c) {
    const std::uint32_t within = coarse.count() == 1 ? 0 : coarse.class_of(classes.member(c));
    const auto first = next;
    while (next != known.end() && next->first == c) ++next;
    if (first == next) {
      if (!plain[within]) plain[within] = number_of(c, by_chance[within]);
      population.makeup_of.push_back(*plain[within]);
      continue;
    }
    std::vector<double> counts = by_chance[within];
    for (double& count : counts) count *= static_cast<double>(classes.size(c)) - static_cast<double>(next - first);
    for (const auto& [own_class, state] : std::span(first, next)) ++counts[state];
    cure.apply(counts);
    scale_to_shares(counts);
    population.makeup_of.push_back(number_of(c, std::move(counts)));
  }
  return population;
}

std::vector<Makeup> settled(std::vector<Makeup> makeups, const Automaton& automaton, const LoneAgent& agent,
                            const std::vector<bool>& infected) {
  const StageNumbers& stages = agent.stages();
  const std::uint32_t size = stages.first[automaton.states.size()];
  std::map<std::uint32_t, std::optional<DistantFuture>> futures;  // by kind; nothing where nobody moves
  for (auto& [kind, shares] : makeups) {
    const auto [entry, fresh] = futures.try_emplace(agent.first_alike(kind));
    if (fresh) {
      const Eigen::MatrixXd flows = uninfected_flows(automaton, agent, infected, kind);
      if (!flows.isZero(0)) entry->second.emplace(flows, automaton.changes_size());
    }
    if (!entry->second) continue;
    Eigen::RowVectorXd start = Eigen::RowVectorXd::Zero(size);
    for (std::size_t state = 0; state < shares.size(); ++state)
      start[stages.first[state]] = std::exchange(shares[state], 0);
    const Eigen::RowVectorXd end = entry->second->from(start);
    const double negligible = 1e-12 * end.sum();
    for (std::uint32_t stage = 0; stage < size; ++stage)
      shares[stages.state_of[stage]] += end[stage] > negligible ? end[stage] : 0;
    scale_to_shares(shares);
  }
  return makeups;
}

}  // namespace stochata
