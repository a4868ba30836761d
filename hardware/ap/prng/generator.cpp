#include <stochata/hardware/ap/prng/generator.hpp>

#include <algorithm>
#include <cstring>

#include <stochata/base/input_error.hpp>
#include <stochata/rng/counter/counter_generator.hpp>

namespace stochata {
namespace {

using Packing = ApPrngDesign::Packing;

constexpr std::size_t alphabet = 256, most_symbols = 64;

/// With the interleaved packing, as many as keep the queue in the first-level cache.
std::size_t symbols_a_refill(const ApPrngDesign& design) {
  if (design.packing == Packing::chain) return states_a_word(design.state_bits());
  return std::clamp<std::size_t>(5120 / design.chains, 1, most_symbols);
}

/// Small divisors take two multiplications (Lemire, Kaser and Kurz, "Faster remainder by direct computation").
std::uint32_t remainder(std::uint32_t word, std::uint32_t divisor) {
  static constexpr auto reciprocals = [] {
    std::array<std::uint64_t, alphabet + 1> all{};
    for (std::size_t i = 2; i <= alphabet; ++i) all[i] = UINT64_MAX / i + 1;
    return all;
  }();
  return divisor > alphabet ? word % divisor : Uint128{reciprocals[divisor] * word} * divisor >> 64;
}

ApPrngDesign checked(const ApPrngDesign& design) {
  if (design.chains == 0 || design.permute_width == 0 || !std::has_single_bit(design.states) || design.states < 2 ||
      design.states > alphabet) {
    throw InputError("ap-prng needs a chain, a permutation width of at least 1, and 2, 4, 8, ... or 256 states");
  }
  return design;
}

}  // namespace

WordStream authors_host(std::uint64_t seed) {
  return {.fill = [philox =
                       Philox4x32(key_from_seed<Philox4x32Cipher>(seed), {2})](std::span<std::uint32_t> words) mutable {
    constexpr std::size_t batch = 512;
    std::uint32_t blocks[4 * batch];
    for (std::size_t done = 0; done < words.size(); done += batch) {
      const std::size_t count = std::min(batch, words.size() - done);
      philox.fill({blocks, 4 * count});
#pragma GCC unroll 8
      for (std::size_t i = 0; i < count; ++i) words[done + i] = blocks[4 * i];
    }
  }};
}

std::span<const std::uint32_t> ApPrng::Host::take(std::uint64_t most) {
  const std::size_t used = drawn % batch, count = std::min<std::uint64_t>(most, batch - used);
  if (used == 0) stream.fill(words);
  drawn += count;
  return std::span(words).subspan(used, count);
}

ApPrng::ApPrng(WordStream host, const ApPrngDesign& design)
    : design_(checked(design)),
      host_{packed(std::move(host))},
      chains_(design.chains, design.state_bits()),
      order_(design.chains, design.permute_width),
      unordered_(design.chains, 1),
      queue_(symbols_a_refill(design) * design.chains + states_a_word(design.state_bits()) + kernel_slack) {}

/// Fisher and Yates's shuffle with plain remainders, as the authors have it. Their bias is below 2^-24 in a row.
template <class Item>
void ApPrng::shuffle_by_host(std::span<Item> items) {
  for (std::uint32_t left = items.size(); left > 1;) {
    for (const std::uint32_t word : host_.take(left - 1)) {
      std::swap(items[left - 1], items[remainder(word, left)]);
      --left;
    }
  }
}

void ApPrng::build_tables() {
  progress_.tables_from = host_.drawn;
  std::array<std::uint8_t, alphabet> fair;
  for (std::size_t symbol = 0; symbol < alphabet; ++symbol) fair[symbol] = symbol * design_.states / alphabet;
  std::vector<SlicedChains::Octet> next(design_.states * alphabet);
  for (std::uint32_t chain = 0; chain < design_.chains; ++chain) {
    for (std::uint32_t state = 0; state < design_.states; ++state) {
      auto row = fair;
      shuffle_by_host<std::uint8_t>(row);
      for (std::size_t symbol = 0; symbol < alphabet; ++symbol)
        next[state * alphabet + symbol][chain % 8] = row[symbol];
    }
    if (chain % 8 == 7 || chain + 1 == design_.chains) chains_.set_tables(chain / 8, next);
  }
}

void ApPrng::reorder() {
  for (std::span rest(order_.chains); !rest.empty();) {
    const std::size_t count = std::min<std::size_t>(design_.permute_width, rest.size());
    shuffle_by_host(rest.first(count));
    rest = rest.subspan(count);
  }
  order_.prepare();
}

void ApPrng::run(std::size_t symbols, const OutputOrder& order, std::uint8_t* states) {
  const std::uint64_t permute = design_.permute.value_or(UINT64_MAX);
  while (symbols > 0) {
    if (progress_.since_tables > design_.reconfigure || progress_.since_tables == UINT64_MAX) {
      build_tables();
      progress_.since_tables = 0;
    }
    if (progress_.since_order > permute) {
      reorder();
      progress_.since_order = 0;
    }
    const auto words =
        host_.take(1 + std::min<std::uint64_t>({symbols - 1, design_.reconfigure - progress_.since_tables,
                                                permute - progress_.since_order}));
    const std::size_t count = words.size();
    std::uint8_t input[most_symbols];
    for (std::size_t i = 0; i < count; ++i) input[i] = words[i] >> 24;
    chains_.run({input, count}, order, states);
    progress_.since_tables += count;
    progress_.since_order += count;
    states += count * design_.chains;
    symbols -= count;
  }
}

void ApPrng::refill() {
  const std::size_t left = progress_.tail - progress_.head, symbols = symbols_a_refill(design_);
  std::memmove(queue_.data(), &queue_[progress_.head], left);
  std::uint8_t* end = &queue_[left];
  progress_.head = 0;
  progress_.tail = left + symbols * design_.chains;
  if (design_.packing == Packing::interleaved) return run(symbols, order_, end);

  std::vector<std::uint8_t> by_symbol(queue_.size());
  run(symbols, unordered_, by_symbol.data());
  for (const std::uint32_t chain : order_.chains) {
    for (std::size_t symbol = 0; symbol < symbols; ++symbol) *end++ = by_symbol[symbol * design_.chains + chain];
  }
}

void ApPrng::fill(std::span<result_type> words) {
  const std::size_t per_word = states_a_word(design_.state_bits());
  while (!words.empty()) {
    while (progress_.tail - progress_.head < per_word) refill();
    const std::size_t count = std::min<std::size_t>(words.size(), (progress_.tail - progress_.head) / per_word);
    pack_states(&queue_[progress_.head], design_.state_bits(), words.first(count));
    progress_.head += count * per_word;
    words = words.subspan(count);
  }
}

std::vector<std::byte> ApPrng::save() const {
  std::vector<std::byte> saved;
  for (const std::span<const std::byte> part :
       {std::as_bytes(std::span(&host_.drawn, 1)), std::as_bytes(std::span(&progress_, 1)),
        std::as_bytes(std::span(chains_.states)), std::as_bytes(std::span(order_.chains)),
        std::as_bytes(std::span(queue_))}) {
    saved.insert(saved.end(), part.begin(), part.end());
  }
  return saved;
}

void ApPrng::restore(std::span<const std::byte> saved) {
  const auto require = [](bool holds) {
    if (!holds) throw InputError("the saved state is not that of this ap-prng; start the run afresh");
  };
  require(saved.size() == save().size() && host_.drawn == 0);
  const auto read = [&](auto part) {
    std::memcpy(part.data(), saved.data(), part.size_bytes());
    saved = saved.subspan(part.size_bytes());
  };
  std::uint64_t drawn = 0;
  read(std::span(&drawn, 1));
  read(std::span(&progress_, 1));
  read(std::span(chains_.states));
  read(std::span(order_.chains));
  read(std::span(queue_));
  require(progress_.head <= progress_.tail && progress_.tail + kernel_slack <= queue_.size() &&
          std::ranges::max(order_.chains) < design_.chains);
  order_.prepare();
  if (drawn == 0) return;
  while (host_.drawn < progress_.tables_from) host_.take(progress_.tables_from - host_.drawn);
  build_tables();
  while (host_.drawn < drawn) host_.take(drawn - host_.drawn);
}

}  // namespace stochata
