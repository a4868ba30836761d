#include <stochata/engine/opencl/source_layout.hpp>

#include <algorithm>
#include <cstring>

#include <stochata/rng/counter/aes_round.hpp>
#include <stochata/rng/counter/counter_source.hpp>
#include <stochata/rng/sequential/sequential_source.hpp>
#include <stochata/rng/sequential/shift_register.hpp>

namespace stochata::opencl {
namespace {

template <class Source>
bool is_a(const DrawSource& source) {
  return dynamic_cast<const Source*>(&source) != nullptr;
}

/// The source itself shows what it makes of each bit of a register, so its options and its layout of streams need no
/// code here. What it saves of a stream begins with the register.
std::vector<std::uint32_t> linear_table(const DrawSource& source, const RunShape& shape, Dimensions& sizes) {
  constexpr std::size_t bits = 32, runs = block_agents / run_agents, run_words = run_agents / 4;
  constexpr std::size_t first_matrix = runs * 8 * 16 * run_words;
  std::vector<std::uint32_t> table(first_matrix + (block_agents + 2) * bits), words(block_agents);
  const auto image = [&](std::size_t matrix, std::size_t bit) -> std::uint32_t& {
    return table[first_matrix + matrix * bits + bit];
  };

  const std::unique_ptr<Draws> draws = source.start(shape, 0);
  std::vector<std::byte> saved = draws->save();
  sizes.blocks = shape.blocks();
  sizes.stream_words = saved.size() / sizes.blocks / sizeof(std::uint32_t);
  const std::vector<std::uint8_t> states(block_agents);
  for (std::size_t bit = 0; bit < bits; ++bit) {
    // Block 0 comes second, since it is the longest and its words are those that count.
    for (const auto& [block, matrix] : {std::pair(sizes.blocks - 1, block_agents + 1), {0, block_agents}}) {
      const std::size_t place = block * saved.size() / sizes.blocks;
      const std::size_t size = std::min(block_agents, shape.agents - block * block_agents);
      const std::uint32_t state = 1U << bit;
      std::memcpy(&saved[place], &state, sizeof state);
      draws->restore(saved);
      draws->fill({.index = block, .states = std::span(states).first(size)}, std::span(words).first(size));
      std::memcpy(&image(matrix, bit), &draws->save()[place], sizeof state);
    }
    for (std::size_t agent = 0; agent < block_agents; ++agent) {
      image(agent, bit) = words[agent];
      std::uint32_t* const of_nibble =
          &table[(agent / run_agents * 8 + bit / 4) * 16 * run_words + agent / 4 % run_words];
      for (std::size_t value = 0; value < 16; ++value) {
        if ((value >> bit % 4 & 1) != 0) of_nibble[value * run_words] ^= words[agent] >> 24 << agent % 4 * 8;
      }
    }
  }
  return table;
}

}  // namespace

std::optional<SourceCode> code_of(const DrawSource& source) {
  if (is_a<CounterSource<Philox4x32Cipher>>(source)) return philox_code;
  if (is_a<CounterSource<Threefry4x32Cipher>>(source)) return threefry_code;
  if (is_a<BroadcastSource>(source)) return broadcast_code;
  if (is_a<SequentialSource<Xorshift32>>(source) || is_a<SequentialSource<Lfsr32>>(source)) return linear_code;
  return std::nullopt;
}

SourceCode lay_out_source(const DrawSource& source, const RunShape& shape, Dimensions& sizes,
                          Table<std::uint32_t>& table) {
  const SourceCode code = code_of(source).value();
  if (code == linear_code) table.add(linear_table(source, shape, sizes));
  if (code == broadcast_code) {
    sizes.input = static_cast<const BroadcastSource&>(source).input;
    std::vector<std::uint32_t> sbox(aes_substitution.size() / sizeof(std::uint32_t));
    std::memcpy(sbox.data(), aes_substitution.data(), aes_substitution.size());
    table.add(std::move(sbox));
  }
  return code;
}

}  // namespace stochata::opencl
