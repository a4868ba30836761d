// The passes that count infectious contacts.
#pragma once

#include <cstdint>
#include <span>

#include <stochata/engine/plan/plan.hpp>

namespace stochata {

/// The infectious neighbours of `count` agents of a lattice, from `first` on. It may write a chunk too many.
void count_on_lattice(const Plan& plan, const Lattice& lattice, const State* states, Agent first, std::size_t count,
                      std::uint8_t* levels);

/// Sets levels[offset] to the number of contacts of agent `first + offset` whose bit is set, or to 255 if it is more.
void pull_counts(const Network& network, const std::uint64_t* bits, Agent first, std::span<const std::uint16_t> offsets,
                 std::uint8_t* levels);

/// For each listed agent, adds 1 to the counts in its row if its bit is set, and takes 1 away if not, modulo 256.
void push_counts(const Network& reversed, const std::uint64_t* bits, std::span<const Agent> agents,
                 std::uint8_t* counts);

/// Levels from pushed counts. An agent whose ceiling is 255 has that level, since its count may have wrapped.
void levels_from_counts(const std::uint8_t* counts, const std::uint8_t* ceilings, std::size_t chunks,
                        std::uint8_t* levels);

}  // namespace stochata
