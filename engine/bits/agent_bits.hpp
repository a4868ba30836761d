// Sets of agents as bits, and the vector passes that make and list them. Arrays of states start at a chunk and are
// padded to whole chunks.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include <stochata/base/large_vector.hpp>
#include <stochata/models/indices.hpp>
#include <stochata/rng/draw_source.hpp>

namespace stochata {

/// The kernels work on this many agents at a time, and arrays of agents are padded to a multiple of it.
constexpr std::size_t chunk_agents = 64;
constexpr std::size_t chunks_for(std::size_t agents) { return (agents + chunk_agents - 1) / chunk_agents; }
constexpr std::size_t padded_count(std::size_t agents) { return chunks_for(agents) * chunk_agents; }
constexpr std::size_t block_chunks = block_agents / chunk_agents;

/// What pads an array of states. No exit leaves it.
constexpr State no_state = 255;

using ByteTable = std::array<std::uint8_t, 256>;

/// A bit for each agent, a word for each chunk.
using AgentBits = LargeVector<std::uint64_t>;

/// Sets the bit of each agent whose state has 1 in the table, and clears the others.
void mark_states(const ByteTable& table, std::size_t state_count, const State* states, std::size_t chunks,
                 std::uint64_t* marks);

/// Writes the table's entry for each agent's state.
void look_up_states(const ByteTable& table, std::size_t state_count, const State* states, std::size_t chunks,
                    State* found);

void mark_changes(const State* before, const State* after, std::size_t chunks, std::uint64_t* marks);

/// Lists the set bits of at most a block, and returns their number. `offsets` has a chunk of room to spare.
std::size_t list_bits(const std::uint64_t* marks, std::size_t chunks, std::uint16_t* offsets);

std::uint64_t count_differences(std::span<const std::uint64_t> a, std::span<const std::uint64_t> b);

/// Makes `found` the agents whose state has 1 in the table, in rising order.
void list_in_states(const ByteTable& table, std::size_t state_count, const State* states, Agent agents,
                    std::vector<Agent>& found);

}  // namespace stochata
