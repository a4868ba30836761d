// The cipher of rng/broadcast.cl, for a vector of agents at a time.
#pragma once

#include <cstdint>
#include <span>

#include <stochata/rng/broadcast.hpp>

namespace stochata {

/// The kernels read and write whole vectors, so arrays by agent need room for a multiple of this many.
constexpr std::size_t rank_padding = 64;

/// Some agents at one symbol. Only `states` need not be padded.
struct SymbolReaders {
  const std::uint8_t* keys = nullptr;  ///< key byte × agent
  std::size_t key_stride = 0;
  const std::uint8_t* symbols = nullptr;
  std::span<const std::uint8_t> states;
  const std::uint8_t* hidden = nullptr;  ///< null if all are in hidden state 0
};

/// Writes the rank of each agent's symbol, in its table for that role plus its hidden state.
void rank_symbols(const SymbolReaders& agents, std::uint8_t role, std::uint8_t* ranks);

/// Writes the hidden state to which its symbol takes each agent.
void move_chains(const SymbolReaders& agents, const Broadcast& input, std::uint8_t* next);

}  // namespace stochata
