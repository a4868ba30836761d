// The inner loops of ap-prng: stepping the chains, putting their states in output order, and packing them into words.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace stochata {

/// The kernels may read and write this many bytes past the last state.
constexpr std::size_t kernel_slack = 64;

constexpr std::size_t states_a_word(int state_bits) { return (32 + state_bits - 1) / state_bits; }

/// Each word is the low 32 bits of its states' bits, the first state highest.
void pack_states(const std::uint8_t* states, int state_bits, std::span<std::uint32_t> words);

struct OutputOrder {
  /// Starts as the identity. No chain ever leaves its run of `width`.
  OutputOrder(std::uint32_t count, std::uint32_t width);
  /// Call it after changing `chains`.
  void prepare();

  std::vector<std::uint32_t> chains;  ///< the chain at each place
  bool within_32;                     ///< whether chains stay in their 32, which two byte shuffles can then order

  /// The indices of those shuffles: into a place's own 16 chains, and into the other 16. The top bit voids one of them.
  struct alignas(64) Shuffles {
    std::uint8_t own[64], other[64];
  };
  std::vector<Shuffles> shuffles;
};

/// Chains sliced by bit: a word holds one bit of 64 chains, of their states or of an entry of their tables. A step
/// is then a tree of bitwise selections among a symbol's entries, and reads each table bit once.
struct SlicedChains {
  using Octet = std::array<std::uint8_t, 8>;

  SlicedChains(std::uint32_t chain_count, int state_bits);

  /// Sets the tables of chains 8 * octet onwards from their next states, by state and then by symbol.
  void set_tables(std::size_t octet, std::span<const Octet> next);

  /// Writes the chains' states after each symbol, a byte each.
  void run(std::span<const std::uint8_t> symbols, const OutputOrder& order, std::uint8_t* out);

  std::size_t row_words() const { return (words + 7) / 8 * 8; }
  std::size_t symbol_words() const { return ((words * bits << bits) + 7) / 8 * 8; }

  struct alignas(64) Line {
    std::uint64_t words[8];
  };

  std::uint32_t chains;
  int bits;
  std::size_t words;         ///< that hold one bit of every chain: strips of 8 words, and then at most two of 1
  std::vector<Line> tables;  ///< by symbol, strip, state and bit
  std::vector<Line> states;  ///< a row for each bit
};

}  // namespace stochata
