// The generator of Wadden et al., "Generating efficient and high-quality pseudo-random behavior on Automata
// Processors": fair Markov chains read one stream of random symbols, and their states are the output. With the
// authors' host, the stream equals that of their simulator.
#pragma once

#include <optional>

#include <stochata/hardware/ap/prng/kernels.hpp>
#include <stochata/rng/word.hpp>
#include <stochata/rng/word_stream.hpp>

namespace stochata {

/// The defaults are the paper's.
struct ApPrngDesign {
  enum class Packing {
    interleaved,  ///< a word holds the states of successive chains
    chain,        ///< a word holds successive states of one chain
  };

  std::uint32_t chains = 571;
  std::uint32_t states = 8;                     ///< a power of two, from 2 to 256
  std::uint64_t reconfigure = 1'000'000;        ///< tables are rebuilt once more symbols than this have passed
  std::optional<std::uint64_t> permute = 1000;  ///< likewise for the order of the output
  std::uint32_t permute_width = 32;             ///< chains are reordered within runs of this many
  Packing packing = Packing::interleaved;

  int state_bits() const { return std::countr_zero(states); }
  std::uint64_t table_bits() const { return std::uint64_t{256} * states * state_bits() * chains; }
};

/// Word 0 of each Philox4x32-10 block, from counter 2 on.
WordStream authors_host(std::uint64_t seed);

class ApPrng : public OutputRange<std::uint32_t> {
 public:
  explicit ApPrng(std::uint64_t seed = 1, const ApPrngDesign& design = {}) : ApPrng(authors_host(seed), design) {}
  /// The host supplies the tables, the orders and the symbols.
  ApPrng(WordStream host, const ApPrngDesign& design);

  result_type operator()() {
    result_type word = 0;
    fill({&word, 1});
    return word;
  }
  void fill(std::span<result_type> words);

  /// A few kilobytes. The tables are left out: `restore`, on a new generator with the same host and design, runs the
  /// host alone up to where it was, and rebuilds them on the way.
  std::vector<std::byte> save() const;
  void restore(std::span<const std::byte> saved);

 private:
  /// The host's words, counted.
  struct Host {
    static constexpr std::size_t batch = 512;
    WordStream stream;
    std::uint64_t drawn = 0;
    std::array<std::uint32_t, batch> words{};

    /// At least one word and at most `most`, valid until the next call.
    std::span<const std::uint32_t> take(std::uint64_t most);
  };

  struct Progress {
    std::uint64_t since_tables = UINT64_MAX, since_order = 0;  ///< in symbols
    std::uint64_t tables_from = 0;                             ///< the host's count before the present tables
    std::uint64_t head = 0, tail = 0;                          ///< of the queue
  };

  template <class Item>
  void shuffle_by_host(std::span<Item> items);
  void build_tables();
  void reorder();
  void run(std::size_t symbols, const OutputOrder& order, std::uint8_t* states);
  void refill();

  ApPrngDesign design_;
  Host host_;
  Progress progress_;
  SlicedChains chains_;
  OutputOrder order_, unordered_;
  std::vector<std::uint8_t> queue_;  ///< states that wait to be packed
};

}  // namespace stochata
