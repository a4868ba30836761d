#include <stochata/analysis/exact/transfers.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/exact/count_laws.hpp>
#include <stochata/analysis/exact/starting_states.hpp>

namespace stochata {
namespace {

double available(const Transfer& transfer, const CellCounts& counts) {
  double sum = 0;
  for (const auto& [from, to] : transfer.routes) sum += counts[from];
  return sum;
}

/// The number taken is `least`, or with the given chance one more.
struct NumberTaken {
  std::uint64_t least = 0;
  double chance_of_more = 0;
};

NumberTaken number_taken(const Portion& portion, std::uint64_t pool) {
  if (portion.count) return {std::min(*portion.count, pool)};
  const double mean = portion.fraction * static_cast<double>(pool);
  if (!portion.rounds_at_random) return {static_cast<std::uint64_t>(std::llround(mean))};
  return {static_cast<std::uint64_t>(mean), mean - std::floor(mean)};
}

void shift(CellCounts& counts, std::pair<std::size_t, std::size_t> route, double agents) {
  counts[route.first] -= agents;
  counts[route.second] += agents;
}

CellCounts fixed_counts(const Dynamics& dynamics) {
  const std::vector<State> states = starting_states(dynamics.experiment, /*threads=*/0);
  CellCounts counts(dynamics.cells());
  for (Agent agent = 0; agent < states.size(); ++agent) {
    const std::size_t c = dynamics.classes.class_of(agent);
    ++counts[c * dynamics.stages.size() + dynamics.stages.first[states[agent]]];
  }
  return counts;
}

/// Walks the tree of outcomes: one level for each route of each transfer.
struct OutcomeWalk {
  CellCounts counts;
  const WeightedCounts& visit;

  void begin(std::span<const Transfer> transfers, double probability) {
    if (transfers.empty()) return visit(counts, probability);
    const auto pool = static_cast<std::uint64_t>(available(transfers[0], counts));
    const auto [least, chance_of_more] = number_taken(transfers[0].portion, pool);
    take_number(transfers, pool, least, probability * (1 - chance_of_more));
    if (chance_of_more > 0) take_number(transfers, pool, least + 1, probability * chance_of_more);
  }

  void take_number(std::span<const Transfer> transfers, std::uint64_t pool, std::uint64_t wanted, double probability) {
    if (wanted < pool) return take(transfers, 0, pool, wanted, probability);
    // Taking all leaves nothing to chance, and there may be too many routes for a level each.
    OutcomeWalk rest{counts, visit};
    for (const auto& route : transfers[0].routes) shift(rest.counts, route, counts[route.first]);
    rest.begin(transfers.subspan(1), probability);
  }

  void take(std::span<const Transfer> transfers, std::size_t next, std::uint64_t pool, std::uint64_t wanted,
            double probability) {
    if (wanted == 0) return begin(transfers.subspan(1), probability);
    const auto route = transfers[0].routes[next];
    const auto here = static_cast<std::uint64_t>(counts[route.first]);
    const CountLaw law = hypergeometric_law(here, pool - here, wanted);
    for (std::uint64_t taken = law.first; taken < law.first + law.probabilities.size(); ++taken) {
      shift(counts, route, taken);
      take(transfers, next + 1, pool - here, wanted - taken, probability * law.probability(taken));
      shift(counts, route, -static_cast<double>(taken));
    }
  }
};

Transfer transfer_of(const Dynamics& dynamics, const Move& move) {
  const StageNumbers& stages = dynamics.stages;
  Transfer transfer;
  for (std::size_t c = 0; c < dynamics.classes.count(); ++c) {
    if (!move.among.contains(dynamics.classes.member(c))) continue;
    for (std::uint32_t stage = stages.first[move.from]; stage < stages.first[move.from + 1]; ++stage) {
      transfer.routes.emplace_back(c * stages.size() + stage, c * stages.size() + stages.first[move.to]);
    }
  }
  return transfer;
}

}  // namespace

std::vector<Transfer> transfers_of_interventions(const Dynamics& dynamics) {
  std::vector<Transfer> transfers;
  transfers.reserve(dynamics.experiment.interventions.size());
  for (const Intervention& each : dynamics.experiment.interventions) {
    transfers.push_back(each.move ? transfer_of(dynamics, *each.move) : Transfer{});
  }
  return transfers;
}

Start random_start(const Initial& initial, const AgentClasses& classes, const StageNumbers& stages) {
  const std::size_t cells = std::size_t{classes.count()} * stages.size();
  const auto route = [&](std::size_t c, State state) {
    return std::pair(cells + c, c * stages.size() + stages.first[state]);
  };
  Start start{CellCounts(cells)};
  const auto add_transfer = [&](const Subset& among, State state, std::uint64_t count) {
    Transfer& transfer = start.transfers.emplace_back(Transfer{.portion = {.count = count}});
    for (std::uint32_t c = 0; c < classes.count(); ++c) {
      if (among.contains(classes.member(c))) transfer.routes.push_back(route(c, state));
    }
  };

  for (std::uint32_t c = 0; c < classes.count(); ++c) start.counts.push_back(classes.size(c));
  for (const Placement& placement : initial.placements) {
    for (const Agent agent : placement.agents) shift(start.counts, route(classes.class_of(agent), placement.state), 1);
  }
  for (const bool within_subset : {true, false}) {
    for (const Placement& placement : initial.placements) {
      if (placement.count == 0 || (placement.among.partition != nullptr) != within_subset) continue;
      add_transfer(placement.among, placement.state, placement.count);
    }
  }
  add_transfer({}, 0, max_agents);
  return start;
}

Start start_of(const Dynamics& dynamics) {
  Start start = random_start(dynamics.experiment.initial, dynamics.classes, dynamics.stages);
  const auto has_choice = [](const Transfer& transfer) { return transfer.routes.size() > 1; };
  if (dynamics.experiment.initial.fixed && std::any_of(start.transfers.begin(), start.transfers.end() - 1, has_choice))
    return {fixed_counts(dynamics)};
  return start;
}

void transfer_expected(const Transfer& transfer, CellCounts& counts) {
  const double pool = available(transfer, counts);
  if (pool <= 0) return;
  const Portion& portion = transfer.portion;
  const double share = portion.count ? std::min(1.0, *portion.count / pool) : portion.fraction;
  for (const auto& route : transfer.routes) shift(counts, route, share * counts[route.first]);
}

std::uint64_t transfer_at_random(const Transfer& transfer, CellCounts& counts, SetupRandom& random) {
  auto pool = static_cast<std::uint64_t>(available(transfer, counts));
  const auto [least, chance_of_more] = number_taken(transfer.portion, pool);
  const std::uint64_t total = least + (chance_of_more > 0 && random.uniform() < chance_of_more ? 1 : 0);
  std::uint64_t wanted = total;
  for (auto route = transfer.routes.begin(); wanted > 0; ++route) {
    const auto here = static_cast<std::uint64_t>(counts[route->first]);
    pool -= here;
    const std::uint64_t taken = hypergeometric_law(here, pool, wanted).quantile(random.uniform());
    shift(counts, *route, taken);
    wanted -= taken;
  }
  return total;
}

void for_each_outcome(std::span<const Transfer> transfers, CellCounts counts, const WeightedCounts& visit) {
  OutcomeWalk{std::move(counts), visit}.begin(transfers, 1);
}

}  // namespace stochata
