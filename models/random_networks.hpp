// Generators of simple undirected graphs. Each depends only on its arguments and the words of `random`.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/models/edges.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {

/// G(n, p) with p = mean_degree / (agents − 1), which is at most 1. It needs 4 bytes an agent beyond its result.
Network erdos_renyi(Agent agents, double mean_degree, SetupRandom& random);

/// Preferential attachment to a first clique. Newcomers bring mean_degree / 2 edges on average, which is at least 1.
Network barabasi_albert(Agent agents, double mean_degree, SetupRandom& random);

/// A ring with an even `degree` below `agents`, in which each edge's far end moves with the probability `rewire`.
Network watts_strogatz(Agent agents, std::uint32_t degree, double rewire, SetupRandom& random);

/// The erased configuration model: stubs pair at random, and self-loops, repeats and an odd stub are lost.
Network configuration_model(std::span<const std::uint32_t> degrees, SetupRandom& random, Simplification& removed);

/// Members of blocks i and j are joined with the probability at i × blocks + j of a symmetric matrix.
Network stochastic_blocks(Agent agents, const Partition& blocks, std::span<const double> probabilities,
                          SetupRandom& random);

/// Joins all the members of each part.
Network cliques(Agent agents, const Partition& parts);

/// Runs of agents. A household has i + 1 members in proportion to shares[i]; the last takes whoever is left.
Partition draw_households(Agent agents, std::span<const double> shares, SetupRandom& random);

/// An agent has degree i in proportion to shares[i].
std::vector<std::uint32_t> draw_degrees(Agent agents, std::span<const double> shares, SetupRandom& random);

/// The same unweighted graph with its agents in random places.
Network shuffled(const Network& network, SetupRandom& random);

}  // namespace stochata
