#pragma once

#include <bitset>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/rng/setup_random.hpp>

namespace stochata::ap {

constexpr unsigned alphabet = 256;

/// The symbols that a state transition element matches: its column of memory.
using SymbolClass = std::bitset<alphabet>;

/// In ANML's notation: `*`, or ranges in hexadecimal such as `[\x00-\x7f\xff]`.
std::string to_text(const SymbolClass& symbols);

/// Reads `*`, `.` (all but a line feed) or a character class as in a regular expression. Throws InputError.
SymbolClass parse_symbol_class(std::string_view text);

/// Disjoint classes of the given sizes, which add up to at most 256, uniformly at random.
std::vector<SymbolClass> deal_symbols(std::span<const unsigned> sizes, SetupRandom& random);

/// What is lost when probabilities become whole numbers of symbols.
struct Rounding {
  double worst_error = 0;     ///< the largest absolute change in a probability
  double worst_relative = 0;  ///< the largest change as a fraction of its probability
  std::uint64_t lost = 0;     ///< positive probabilities that became 0

  /// The symbols for each probability of a row that adds up to 1. They add up to 256, by largest remainders.
  std::vector<unsigned> apportion(std::span<const double> row);

  /// The nearest number of symbols for one probability.
  unsigned nearest(double probability);

 private:
  void note(double probability, unsigned symbols);
};

}  // namespace stochata::ap
