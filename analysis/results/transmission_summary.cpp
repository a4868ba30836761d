#include <stochata/analysis/results/transmission_summary.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include <stochata/base/large_vector.hpp>
#include <stochata/io/scenario/document.hpp>

namespace stochata {
namespace {

bool is_infected(const InfectionKind& kind, State state) { return state != outside && kind.infected[state]; }

/// The steps in which cases began that the table of transmissions does not list, as far as the rows show them.
struct ImportedCases {
  bool any = false;
  /// Of those that could befall an agent, or a slot, that the table shows as infected before.
  std::uint64_t first_step = UINT64_MAX, last_step = 0;
  std::string name;
};

ImportedCases imported_cases(const Results& results, const InfectionKind& kind) {
  const std::vector<Flow>& flows = results.transitions;
  std::vector<bool> follows_infection(std::size_t{outside} + 1);
  for (std::size_t round = 0; round <= results.states.size() + 1; ++round) {
    for (std::size_t i = 0; i < flows.size(); ++i) {
      if (kind.caught_by[i] || follows_infection[flows[i].from]) follows_infection[flows[i].to] = true;
    }
  }
  ImportedCases found;
  if (std::ranges::count(kind.imported_by, true) == 0) return found;
  for_each_row<std::int64_t>(results.flows, [&](std::uint64_t /*replicate*/, std::uint64_t row, auto moves) {
    for (std::size_t i = 0; row > 0 && i < flows.size(); ++i) {
      if (!kind.imported_by[i] || moves[i] == 0) continue;
      found.any = true;
      if (!follows_infection[flows[i].from]) continue;
      found.first_step = std::min(found.first_step, (row - 1) * results.every + 1);
      found.last_step = std::max(found.last_step, std::min(row * results.every, results.steps));
      if (found.name.empty()) found.name = flows[i].name;
    }
  });
  return found;
}

/// The agents who start infected, in all replicates.
struct InitialCases {
  std::uint64_t agents = 0;
  bool just_infected = true;  ///< if not, as with I in SEIR, their generation intervals began before the run
};

InitialCases initial_cases(const Results& results, const InfectionKind& kind) {
  std::vector<bool> later(results.states.size()), entered(results.states.size());
  for (std::size_t i = 0; i < results.transitions.size(); ++i) {
    const Flow& flow = results.transitions[i];
    if (!is_infected(kind, flow.to)) continue;
    if (is_infected(kind, flow.from)) later[flow.to] = true;
    if (kind.caught_by[i]) entered[flow.to] = true;
  }
  const Node scenario = parse_document(results.scenario, "the scenario in the results");
  const Node* initial = scenario.find("initial");
  InitialCases found{.just_infected = initial == nullptr || initial->find("from") == nullptr};
  for_each_row<std::int64_t>(results.counts, [&](std::uint64_t /*replicate*/, std::uint64_t row, auto counts) {
    for (std::size_t state = 0; row == 0 && state < counts.size(); ++state) {
      if (!kind.infected[state] || counts[state] == 0) continue;
      found.agents += counts[state];
      found.just_infected &= entered[state] || !later[state];
    }
  });
  return found;
}

/// Follows the cases of one kind through the transmissions, in their order.
class CaseTally {
 public:
  CaseTally(const Results& results, const InfectionKind& kind, std::uint64_t steps_in_cohort, StepClock ticks)
      : results_(results),
        kind_(kind),
        steps_in_cohort_(steps_in_cohort),
        tick_(ticks.dt()),
        imported_(imported_cases(results, kind)),
        initial_(initial_cases(results, kind)),
        histories_(results.slots),
        latest_times_(results.continuous ? results.slots : 0),
        cases_{.name = kind.name} {
    for (std::uint64_t i = 0; i <= cohort_of(results.steps); ++i)
      cases_.cohorts.push_back({results.clock(std::min(i * steps_in_cohort, results.steps))});
    // With imports, a source that the table does not explain may be an initial case or not.
    if (!imported_.any) cases_.cohorts[0].infections = initial_.agents;
  }

  void prefetch(const Transmission& event) const {
    __builtin_prefetch(&histories_[event.source]);
    __builtin_prefetch(&histories_[event.target]);
  }

  void add(std::uint32_t replicate, const TimedTransmission& event) {
    if (kind_.passed_on_by[event.transition]) credit(history_of(event.source, replicate), event);
    if (!kind_.caught_by[event.transition]) return;
    History& target = history_of(event.target, replicate);
    target = {replicate, event.step, target.latest};
    if (results_.continuous) latest_times_[event.target] = event.time;
    ++cases_.cohorts[cohort_of(event.step)].infections;
  }

  Cases result() const {
    if (kind_.overlaps) {
      return {kind_.name, "an agent can have two infections at once, and the transmissions do not tell them apart"};
    }
    if (!may_be_misdated_) return cases_;
    return {kind_.name,
            fmt::format("{} begins cases without contact, which the transmissions do not list, so a source's "
                        "latest infection is unknown",
                        imported_.name)};
  }

 private:
  /// An agent's last two infections in one replicate, as steps; 0 for none. In discrete time an agent can infect and be
  /// infected in the same step, and then it is the earlier infection that counts.
  struct History {
    std::uint32_t replicate = 0, latest = 0, earlier = 0;
  };

  std::uint64_t cohort_of(std::uint64_t step) const { return (step + steps_in_cohort_ - 1) / steps_in_cohort_; }

  History& history_of(Agent agent, std::uint32_t replicate) {
    if (histories_[agent].replicate != replicate) histories_[agent] = {replicate};
    return histories_[agent];
  }

  void credit(const History& source, const TimedTransmission& event) {
    const std::uint32_t infected = results_.continuous || source.latest < event.step ? source.latest : source.earlier;
    if (infected == 0 && imported_.any) {
      ++cases_.undated;
      return;
    }
    may_be_misdated_ |= infected < imported_.last_step && event.step > imported_.first_step;
    ++cases_.cohorts[cohort_of(infected)].secondary;
    if (infected == 0 && !initial_.just_infected) return;
    cases_.generations.add(results_.continuous
                               ? std::llround((event.time - (infected > 0 ? latest_times_[event.source] : 0)) / tick_)
                               : event.step - infected);
  }

  const Results& results_;
  const InfectionKind& kind_;
  std::uint64_t steps_in_cohort_;
  double tick_;
  ImportedCases imported_;
  InitialCases initial_;
  LargeVector<History> histories_;
  LargeVector<double> latest_times_;  ///< beside `History::latest`
  bool may_be_misdated_ = false;      ///< an imported case may lie between a source's infection and a transmission
  Cases cases_;
};

}  // namespace

TransmissionSummary summarise_transmissions(const Results& results, std::uint64_t most_cohorts) {
  const std::uint64_t spans = std::min(most_cohorts, results.steps + 2) - 1;
  constexpr double ticks_in_a_step = 1000;
  TransmissionSummary summary;
  summary.layers = results.root.read_labels("layer");
  summary.by_layer.resize(summary.layers.size());
  summary.ticks = results.continuous ? StepClock(results.clock.dt() / ticks_in_a_step) : results.clock;
  std::vector<CaseTally> tallies;
  tallies.reserve(results.infection_kinds.size());
  for (const InfectionKind& kind : results.infection_kinds)
    tallies.emplace_back(results, kind, std::max<std::uint64_t>(1, (results.steps + spans - 1) / spans), summary.ticks);

  // Events wait a little, while the histories of their agents come from memory.
  constexpr std::size_t batch = 256;
  std::vector<std::pair<std::uint32_t, TimedTransmission>> waiting;
  const auto add_waiting = [&] {
    for (CaseTally& tally : tallies) {
      for (const auto& [replicate, event] : waiting) tally.add(replicate, event);
    }
    waiting.clear();
  };
  const std::vector<bool> transmits = transmissions_among(results.transitions);
  for_each_transmission(results, [&](std::uint32_t replicate, const TimedTransmission& event) {
    if (!transmits[event.transition]) return;  // the table of an older file holds every move by contact
    ++summary.by_layer[event.layer];
    ++summary.events;
    for (const CaseTally& tally : tallies) tally.prefetch(event);
    waiting.emplace_back(replicate, event);
    if (waiting.size() == batch) add_waiting();
  });
  add_waiting();

  if (tallies.size() == 1) {
    static_cast<Cases&>(summary) = tallies[0].result();
    return summary;
  }
  summary.note = tallies.empty() ? "contacts drive no transition" : "each kind of infection has figures of its own";
  for (const CaseTally& tally : tallies) summary.undated += summary.by_kind.emplace_back(tally.result()).undated;
  return summary;
}

}  // namespace stochata
