#include <stochata/hardware/ap/sources/addresses.hpp>

#include <algorithm>

#include <stochata/base/ceiling.hpp>

namespace stochata {

std::uint8_t ApAddresses::byte_at(PhiloxCounter counter, std::uint32_t number) const {
  counter[0] = number / 16;
  return philox_block(key_, counter)[number / 4 % 4] >> number % 4 * 8;
}

/// Each of Philox's bytes serves `owned` consecutive agents.
void ApAddresses::write_bytes(PhiloxCounter counter, std::uint32_t owned, std::uint32_t first_agent, std::size_t agents,
                              std::uint8_t* bytes) const {
  const std::uint32_t first = first_agent / owned, last = (first_agent + agents - 1) / owned;
  if (first == last) return void(std::fill_n(bytes, agents, byte_at(counter, first)));
  counter[0] = first / 16;
  if (owned == 1) return philox_fill(key_, counter, ceiling(agents, 16), bytes);
  std::uint8_t drawn[block_agents];
  philox_fill(key_, counter, last / 16 - first / 16 + 1, drawn);
  for (std::size_t done = 0, number = first; done < agents; ++number) {
    const std::size_t end = std::min<std::size_t>(agents, (number + 1) * owned - first_agent);
    std::fill(bytes + done, bytes + end, drawn[number - first / 16 * 16]);
    done = end;
  }
}

void ApAddresses::gather_bytes(PhiloxCounter counter, std::uint32_t owned, std::span<const std::uint32_t> agents,
                               std::uint8_t* bytes) const {
  if (owned == UINT32_MAX) return void(std::fill_n(bytes, agents.size(), byte_at(counter, 0)));
  std::uint32_t indices[most_gathered];
  alignas(64) std::uint8_t blocks[most_gathered][16];
  const auto number_of = [&](std::size_t i) { return owned == 1 ? agents[i] : agents[i] / owned; };
  for (std::size_t i = 0; i < agents.size(); ++i) indices[i] = number_of(i) / 16;
  philox_gather_blocks(key_, counter, {indices, agents.size()}, blocks);
  for (std::size_t i = 0; i < agents.size(); ++i) bytes[i] = blocks[i][number_of(i) % 16];
}

void ApAddresses::write_keys(std::uint32_t step, std::uint32_t first_agent, std::size_t agents, std::uint8_t* keys,
                             std::size_t stride) const {
  for (std::uint32_t byte = 0; byte < table_key_bytes; ++byte) {
    write_bytes(keys_at(step, byte), agents_on_a_key(), first_agent, agents, keys + byte * stride);
  }
}

void ApAddresses::gather_keys(std::uint32_t step, std::span<const std::uint32_t> agents, std::uint8_t* keys,
                              std::size_t stride) const {
  for (std::uint32_t byte = 0; byte < table_key_bytes; ++byte) {
    gather_bytes(keys_at(step, byte), agents_on_a_key(), agents, keys + byte * stride);
  }
}

void ApAddresses::write_symbols(std::uint32_t step, std::uint32_t place, std::uint32_t first_agent, std::size_t agents,
                                std::uint8_t* symbols) const {
  if (input.counting != 0) return void(std::fill_n(symbols, agents, counted_symbol(&input, step)));
  write_bytes(address(Purpose::ap_symbols, symbol_set_, step, 0, place), input.share, first_agent, agents, symbols);
}

void ApAddresses::gather_symbols(std::uint32_t step, std::uint32_t place, std::span<const std::uint32_t> agents,
                                 std::uint8_t* symbols) const {
  if (input.counting != 0) return void(std::fill_n(symbols, agents.size(), counted_symbol(&input, step)));
  gather_bytes(address(Purpose::ap_symbols, symbol_set_, step, 0, place), input.share, agents, symbols);
}

}  // namespace stochata
