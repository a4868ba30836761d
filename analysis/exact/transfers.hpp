// Initial placements and interventions' moves: both take agents at random, without replacement, from some cells.
#pragma once

#include <functional>
#include <vector>

#include <stochata/analysis/exact/dynamics.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {

struct Transfer {
  std::vector<std::pair<std::size_t, std::size_t>> routes;  ///< (from, to) cells
  Portion portion;

  Transfer taking(const Portion& other) const { return {routes, other}; }
};

/// One for each intervention, and empty where that has no move. The timeline gives their portions.
std::vector<Transfer> transfers_of_interventions(const Dynamics& dynamics);

/// The initial counts are what these transfers, in turn, make of these counts. Each class has a cell for its unplaced
/// agents, after the `Dynamics::cells`; the last transfer empties them.
struct Start {
  CellCounts counts;
  std::vector<Transfer> transfers;
};

/// As if the agents were chosen anew in each replicate.
Start random_start(const Initial& initial, const AgentClasses& classes, const StageNumbers& stages);

/// With `Initial::fixed`, the agents are those that a run of the experiment starts with.
Start start_of(const Dynamics& dynamics);

/// Moves the expected number along each route.
void transfer_expected(const Transfer& transfer, CellCounts& counts);

/// Returns the number moved.
std::uint64_t transfer_at_random(const Transfer& transfer, CellCounts& counts, SetupRandom& random);

using WeightedCounts = std::function<void(const CellCounts& counts, double probability)>;

/// Visits every way in which the transfers can turn out.
void for_each_outcome(std::span<const Transfer> transfers, CellCounts counts, const WeightedCounts& visit);

}  // namespace stochata
