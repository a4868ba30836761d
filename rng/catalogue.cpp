#include <stochata/rng/catalogue.hpp>

#include <fmt/format.h>

#include <stochata/rng/counter/counter_source.hpp>
#include <stochata/rng/generators.hpp>
#include <stochata/rng/sequential/congruential.hpp>
#include <stochata/rng/sequential/mt19937.hpp>
#include <stochata/rng/sequential/sequential_source.hpp>
#include <stochata/rng/sequential/shift_register.hpp>
#include <stochata/rng/sequential/swc.hpp>
#include <stochata/rng/sequential/xoroshiro128.hpp>

namespace stochata {
namespace {

template <class Generator>
WordStream stream_of(const Generator& generator) {
  return {.fill = [g = generator](std::span<std::uint32_t> words) mutable { fill_words(g, words); },
          .output_bits = output_bits<Generator>,
          .least = static_cast<std::uint32_t>(Generator::min())};
}

/// What the user gave for a key, a counter or a state.
struct GivenWords {
  const SourceOptions& options;
  std::string_view what;
  std::span<const Uint128> values;

  void require(bool holds, std::string_view rule) const {
    if (!holds) options.fail(fmt::format("the {} {}", what, rule));
  }

  void check(std::size_t count, std::size_t bits) const {
    require(values.size() == count, fmt::format("has {} words, but must have {}", values.size(), count));
    for (std::size_t i = 0; i < count; ++i) {
      require(bits == 128 || values[i] >> bits == 0,
              fmt::format("has {:x} as word {}, but its words have {} bits", values[i], i, bits));
    }
  }

  template <class Array>
  Array as() const {
    Array words{};
    check(words.size(), 8 * sizeof words[0]);
    std::ranges::copy(values, words.begin());
    return words;
  }

  void require_nonzero() const {
    require(std::ranges::any_of(values, [](Uint128 word) { return word != 0; }), "must not be zero, which stays zero");
  }
};

template <class Generator>
Generator from_state(const GivenWords& given) {
  using Words = std::array<std::uint32_t, Generator::seed_words>;
  if constexpr (requires(Generator g) { g.set_state(0, 1); }) {
    given.check(2, 16 * Generator::seed_words);
    given.require(given.values[1] % 2 == 1, "has an even increment as its second word, but it must be odd");
    Generator generator;
    generator.set_state(given.values[0], given.values[1]);
    return generator;
  } else if constexpr (std::is_same_v<Generator, Swc>) {
    given.require_nonzero();
    if (given.values.size() != swc_long_lag + 1) return Swc(given.as<Words>(), false);
    given.require(given.values.back() <= 1, "must end with a borrow of 0 or 1");
    return Swc(GivenWords{given.options, given.what, given.values.first(swc_long_lag)}.as<Words>(),
               given.values.back() == 1);
  } else if constexpr (output_bits<Generator> == 64) {
    given.require_nonzero();
    return std::make_from_tuple<Generator>(given.as<std::array<std::uint64_t, 2>>());
  } else {
    if (!std::is_same_v<Generator, Lcg>) given.require_nonzero();
    const auto words = given.as<Words>();
    given.require(words[0] <= Generator::max(), fmt::format("must be at most {:x}", Generator::max()));
    return Generator::from_bits(words);
  }
}

template <class Cipher>
GeneratorEntry counter_based(GeneratorFacts facts) {
  const auto make_stream = [](SourceOptions& options, const StreamStart& start) {
    using Key = typename Cipher::Key;
    using Counter = typename Cipher::Counter;
    if (!start.state.empty()) options.fail("a counter-based generator takes a key and a counter, not a state");
    return stream_of(CounterGenerator<Cipher>(
        start.key.empty() ? key_from_seed<Cipher>(start.seed) : GivenWords{options, "key", start.key}.as<Key>(),
        start.counter.empty() ? Counter() : GivenWords{options, "counter", start.counter}.as<Counter>()));
  };
  const auto make_source = [](SourceOptions& options) -> std::unique_ptr<DrawSource> {
    if (const auto layout = SourceOptions(options).text("streams")) {
      options.fail(fmt::format("{} is counter-based and has no streams to lay out; leave streams={} out",
                               options.name(), *layout));
    }
    return std::make_unique<CounterSource<Cipher>>();
  };
  return {std::move(facts),
          "counter-based",
          8 * sizeof(typename Cipher::Word),
          8 * (sizeof(typename Cipher::Key) + sizeof(typename Cipher::Counter)),
          make_stream,
          make_source};
}

template <class Generator>
Configure<Generator> read_options(SourceOptions& options) {
  if constexpr (std::is_same_v<Generator, Lfsr32>) {
    return [shifts = options.integer("shifts", 1, 1, Lfsr32::most_shifts)](Lfsr32& lfsr) { lfsr.set_shifts(shifts); };
  }
  return [](Generator& /*generator*/) {};
}

template <class Generator>
GeneratorEntry sequential(std::uint64_t state_bits, GeneratorFacts facts) {
  const auto make_stream = [](SourceOptions& options, const StreamStart& start) {
    if (!start.key.empty() || !start.counter.empty()) {
      options.fail("a sequential generator takes a seed or a state, not a key or a counter");
    }
    auto generator =
        start.state.empty() ? Generator(start.seed) : from_state<Generator>({options, "state", start.state});
    read_options<Generator>(options)(generator);
    return stream_of(generator);
  };
  const auto make_source = [](SourceOptions& options) -> std::unique_ptr<DrawSource> {
    return std::make_unique<SequentialSource<Generator>>(options, read_options<Generator>(options));
  };
  return {std::move(facts), "sequential", output_bits<Generator>, state_bits, make_stream, make_source};
}

}  // namespace

const std::vector<GeneratorEntry>& generator_catalogue() {
  static const std::vector<GeneratorEntry> catalogue = {
      counter_based<Philox4x32Cipher>({"philox4x32", "2^130", "the default: sound, and fast on any vector unit"}),
      counter_based<Philox4x64Cipher>({"philox4x64", "2^258", "sound; NumPy's Philox; does not vectorise"}),
      counter_based<Threefry4x32Cipher>({"threefry4x32", "2^130", "sound; needs no multiplier"}),
      counter_based<Threefry4x64Cipher>({"threefry4x64", "2^258", "sound; needs no multiplier; a 256-bit key"}),
      counter_based<Ars5Cipher>({"ars5", "2^130", "sound with little margin; fast only with AES instructions"}),
      counter_based<Ars7Cipher>({"ars7", "2^130", "ars5 with two rounds of margin"}),
      counter_based<Aes128Cipher>({"aes128", "2^130", "a full cipher: a second opinion on any result"}),
      counter_based<ChaCha20Cipher>({"chacha20", "2^132", "a full cipher that needs no special instruction"}),
      sequential<Xorshift32>(32, {"xorshift32", "2^32 - 1", "cheapest on a DPU; linear, and large runs exhaust it"}),
      sequential<Xoroshiro128Plus>(128, {"xoroshiro128plus", "2^128 - 1", "fast; its lowest bits are linear"}),
      sequential<Xoroshiro128Aox>(128, {"xoroshiro128aox", "2^128 - 1", "the IPU's: few gates, and no linear bit"}),
      sequential<Pcg32>(127, {"pcg32", "2^64", "sound and small; costly without a 64-bit multiplier"}),
      sequential<Pcg64>(255, {"pcg64", "2^128", "sound; NumPy's default; large in silicon"}),
      sequential<Mt19937>(19937, {"mt19937", "2^19937 - 1", "widely used; every bit is linear; a large state"}),
      sequential<Swc>(641, {"swc", "under 2^640", "only subtracts; outputs 8 and 20 apart are related"}),
      sequential<Lehmer>(31, {"lehmer", "2^31 - 2", "minstd: a coarse lattice, and large runs exhaust it"}),
      sequential<Lcg>(31, {"lcg", "2^31", "C's old rand(): its low bits cycle; for study only"}),
      sequential<Lfsr32>(32, {"lfsr32", "2^32 - 1", "fewest gates; a word is the last one shifted; for study only"}),
  };
  return catalogue;
}

const GeneratorEntry* find_generator(std::span<const GeneratorEntry> catalogue, std::string_view name) {
  const auto found = std::ranges::find(catalogue, name, &GeneratorEntry::name);
  return found == catalogue.end() ? nullptr : &*found;
}

std::vector<SourceEntry> generator_sources() {
  std::vector<SourceEntry> entries;
  for (const GeneratorEntry& generator : generator_catalogue()) {
    entries.push_back({generator.name, generator.make_source});
  }
  return entries;
}

}  // namespace stochata
