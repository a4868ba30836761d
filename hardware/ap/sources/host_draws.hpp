// What the host draws for one replicate of the source `ap`: its symbols, and where in Philox its tables lie.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include <stochata/hardware/ap/sources/options.hpp>
#include <stochata/rng/purpose.hpp>

namespace stochata {

/// The row of a table that each of one stream's symbols reads.
///
/// Ranks are exchangeable, so the d-th distinct symbol since a reconfiguration may as well take the d-th draw of a
/// Fisher-Yates shuffle, and only as many rows are built as symbols occur. Tables that serve several replicates must
/// mean the same to all of them, so there each symbol reads the row of its own number.
class SymbolRows {
 public:
  explicit SymbolRows(const ApOptions& options) : by_number_(options.reuse > 1) {}

  std::uint8_t row_of(std::uint8_t symbol) {
    if (by_number_) return symbol;
    if (rows_[symbol] == 0) rows_[symbol] = ++distinct_;
    return rows_[symbol] - 1;
  }

  /// The rows that the symbols so far need.
  unsigned used() const { return by_number_ ? 256 : distinct_; }

  /// The most that a run can need.
  static unsigned most(const ApOptions& options, const RunShape& shape) {
    return options.reuse > 1 ? 256 : std::min<std::uint64_t>({256, options.reconfigure, shape.steps});
  }

 private:
  std::array<std::uint16_t, 256> rows_{};
  std::uint16_t distinct_ = 0;
  bool by_number_;
};

/// Which of an agent's tables: the one for the first or second symbol of a step, in a state and a hidden state.
struct TableName {
  unsigned place = 0;
  std::uint8_t state = 0, hidden = 0;
};

class HostDraws {
 public:
  HostDraws(const ApOptions& given, std::uint64_t seed, std::uint32_t replicate)
      : options(given),
        key(philox_key(seed)),
        table_set(replicate / given.reuse),
        symbol_set_(given.twins ? replicate / 2 : replicate) {}

  /// An epoch is the steps between two reconfigurations.
  std::uint32_t epoch_of(std::uint32_t step) const { return step / options.reconfigure; }

  std::uint8_t symbol(std::uint32_t stream, unsigned place, std::uint32_t step) const {
    return philox_block(key, address(Purpose::ap_symbols, symbol_set_, step, stream))[place] >> 24;
  }

  /// The detail's low byte is left for the row. In its top byte, 2 and 3 are those of `ap-counting`.
  PhiloxCounter table_address(std::uint32_t epoch, std::uint32_t first_owner, TableName table) const {
    const std::uint32_t top = 4 * table.hidden + table.place;
    return address(Purpose::ap_tables, table_set, epoch, first_owner, top << 16 | table.state << 8);
  }

  /// Of the table that takes a hidden chain out of one of its states.
  PhiloxCounter chain_address(std::uint32_t epoch, std::uint32_t first_owner, std::uint8_t hidden) const {
    return address(Purpose::ap_hidden_chains, table_set, epoch, first_owner, hidden << 8);
  }

  /// From the ranks of the step's first symbol and, if there is one, its second. `table` is that of the first.
  std::uint32_t word(std::uint32_t step, std::uint32_t agent, TableName table, std::uint8_t first,
                     std::uint8_t second) const {
    const unsigned free_bits = 32 - 8 * options.symbols;
    const std::uint32_t ranks = options.symbols == 2 ? first << 8 | second : first;
    if (options.round_to_nearest) return (2 * ranks + 1) << (free_bits - 1);
    const auto counter =
        address(Purpose::ap_rounding, table_set, epoch_of(step), agent, table.hidden << 8 | table.state);
    return ranks << free_bits | philox_block(key, counter)[0] >> (32 - free_bits);
  }

  ApOptions options;
  PhiloxKey key;
  std::uint32_t table_set;  ///< the same for the replicates that share their tables

 private:
  std::uint32_t symbol_set_;
};

}  // namespace stochata
