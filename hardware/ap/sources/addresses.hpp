// Where in Philox one replicate of `ap` or `ap-counting` finds its keys, its symbols and the low bits of its words.
#pragma once

#include <cstdint>
#include <span>

#include <stochata/rng/broadcast.hpp>
#include <stochata/rng/purpose.hpp>

namespace stochata {

class ApAddresses {
 public:
  ApAddresses(const Broadcast& settings, std::uint64_t seed, std::uint32_t replicate)
      : input(settings),
        key_(philox_key(seed)),
        table_set_(replicate / input.reuse),
        symbol_set_(symbol_set_of(&input, replicate)) {}

  /// Two steps have the same keys just if this is the same for both.
  PhiloxCounter keys_at(std::uint32_t step, std::uint32_t key_byte = 0) const {
    return address(Purpose::ap_tables, table_set_, step / input.reconfigure, 0, key_detail(&input, step, key_byte));
  }

  /// For consecutive agents, from a multiple of 16. Both write whole blocks of 16 bytes.
  void write_keys(std::uint32_t step, std::uint32_t first_agent, std::size_t agents, std::uint8_t* keys,
                  std::size_t stride) const;
  void write_symbols(std::uint32_t step, std::uint32_t place, std::uint32_t first_agent, std::size_t agents,
                     std::uint8_t* symbols) const;

  /// For at most `most_gathered` agents from anywhere.
  static constexpr std::size_t most_gathered = 192;
  void gather_keys(std::uint32_t step, std::span<const std::uint32_t> agents, std::uint8_t* keys,
                   std::size_t stride) const;
  void gather_symbols(std::uint32_t step, std::uint32_t place, std::span<const std::uint32_t> agents,
                      std::uint8_t* symbols) const;

  /// `hidden` is the agent's hidden state before the step.
  std::uint32_t word(std::uint32_t step, std::uint32_t agent, std::uint8_t state, std::uint8_t hidden,
                     std::uint8_t first_rank, std::uint8_t second_rank) const {
    const PhiloxCounter low_bits = address(Purpose::ap_rounding, table_set_, step / input.reconfigure, agent,
                                           rounding_detail(&input, step, state, hidden));
    return word_from_ranks(&input, first_rank, second_rank, philox_block(key_, low_bits)[0]);
  }

  const Broadcast input;

 private:
  void write_bytes(PhiloxCounter counter, std::uint32_t owned, std::uint32_t first_agent, std::size_t agents,
                   std::uint8_t* bytes) const;
  void gather_bytes(PhiloxCounter counter, std::uint32_t owned, std::span<const std::uint32_t> agents,
                    std::uint8_t* bytes) const;
  std::uint8_t byte_at(PhiloxCounter counter, std::uint32_t number) const;
  std::uint32_t agents_on_a_key() const { return input.shared_tables != 0 ? UINT32_MAX : 1; }

  PhiloxKey key_;
  std::uint32_t table_set_, symbol_set_;
};

}  // namespace stochata
