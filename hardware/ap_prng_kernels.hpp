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
  /// The indices of those shuffles: into a place's own 16 chains, and into the other 16. One of the two is 0x80.
  std::vector<std::uint8_t> own, other;
};

/// Chains sliced by bit: a word holds one bit of 64 chains, of their states or of an entry of their tables. A step
/// is then a tree of bitwise selections among a symbol's entries, and reads each table bit once.
struct SlicedChains {
  static constexpr std::size_t most_symbols = 64;
  using Octet = std::array<std::uint8_t, 8>;

  SlicedChains(std::uint32_t chain_count, int state_bits);

  /// Sets the tables of chains 8 * octet onwards from their next states, by state and then by symbol.
  void set_tables(std::size_t octet, std::span<const Octet> next);

  /// Writes the chains' states after each symbol, a byte each.
  void run(std::span<const std::uint8_t> symbols, const OutputOrder& order, std::uint8_t* out);

  /// The chains are cut into strips of 8 words, and the last few into strips of 2. A strip's table is by symbol,
  /// state and bit.
  std::size_t strip_words(std::size_t first_word) const { return first_word < words / 8 * 8 ? 8 : 2; }
  std::size_t entries_a_symbol() const { return static_cast<std::size_t>(bits) << bits; }
  std::uint64_t* strip_table(std::size_t first_word) {
    return reinterpret_cast<std::uint64_t*>(tables.data()) + first_word * 256 * entries_a_symbol();
  }

  struct alignas(64) Line {
    std::uint64_t words[8];
  };

  std::uint32_t chains;
  int bits;
  std::size_t words;  ///< that hold one bit of every chain
  std::vector<Line> tables;
  std::vector<std::uint64_t> states;  ///< by bit
  std::vector<Line> history;          ///< the states after each symbol of a run, in rows of whole lines
};

}  // namespace stochata
