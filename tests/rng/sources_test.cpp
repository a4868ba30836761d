#include <algorithm>
#include <set>
#include <vector>

#include <stochata/base/input_error.hpp>
#include <stochata/rng/catalogue.hpp>
#include <stochata/rng/counter/counter_generator.hpp>
#include <stochata/rng/purpose.hpp>
#include <stochata/rng/sequential/layout.hpp>
#include <stochata/rng/sequential/shift_register.hpp>

#include "support/simd_targets.hpp"

namespace stochata {
namespace {

using Words = std::vector<std::uint32_t>;

const std::vector<std::uint8_t> states(block_agents);

std::shared_ptr<const DrawSource> source(const std::string& specification) {
  SourceOptions options(specification);
  return find_generator(generator_catalogue(), options.name())->make_source(options);
}

/// Each generator in each layout that it has.
std::vector<std::string> specifications() {
  std::vector<std::string> all;
  for (const GeneratorEntry& entry : generator_catalogue()) {
    if (entry.family != "sequential") {
      all.push_back(entry.name);
      continue;
    }
    for (const std::string layout : {"split", "leapfrog", "tree", "naive"}) {
      if (layout != "leapfrog" || entry.state_bits < 256) all.push_back(entry.name + ":streams=" + layout);
    }
  }
  return all;
}

Block block_of(const RunShape& shape, std::uint32_t step, std::uint32_t index) {
  return {step, index, std::span(states).first(std::min(block_agents, shape.agents - index * block_agents))};
}

/// Asks for the blocks last to first.
Words step_words(Draws& draws, const RunShape& shape, std::uint32_t step) {
  Words words(shape.agents);
  for (std::uint32_t index = shape.blocks(); index-- > 0;) {
    const Block block = block_of(shape, step, index);
    draws.fill(block, std::span(words).subspan(block.first_agent(), block.size()));
  }
  return words;
}

Words run_words(const std::string& specification, const RunShape& shape, std::uint32_t replicates = 1) {
  Words words(std::size_t{shape.agents} * shape.steps * replicates);
  engine_order(source(specification), shape).fill(words);
  return words;
}

std::string warnings(const std::string& specification, std::uint32_t agents, std::uint32_t steps, Demand demand = {}) {
  return listed(source(specification)->review({.agents = agents, .steps = steps}, demand));
}

bool mentions(const std::string& text, std::string_view part) { return text.find(part) != text.npos; }

}  // namespace

TEST_CASE("Philox's words are the documented bytes and bits of its blocks") {
  const RunShape shape = {.seed = 0x123456789, .agents = 5000};
  const Words words = step_words(*source("philox4x32")->start(shape, 3), shape, 7);
  const PhiloxKey key = philox_key(shape.seed);
  for (std::uint32_t agent = 0; agent < shape.agents; agent += 7) {
    const auto leading = philox_block(key, {agent / 16, 7, 3, 0}), trailing = philox_block(key, {agent, 7, 3, 1});
    CHECK(words[agent] == (leading[agent % 16 / 4] >> (agent % 4 * 8) << 24 | (trailing[0] & 0xFFFFFF)));
  }
}

TEST_CASE("a block list with offsets picks those blocks") {
  const std::uint16_t offsets[] = {4095, 0, 17, 3, 3, 900, 31, 32, 33};
  const auto check = [&]<class Cipher>(const Cipher& cipher) {
    using Output = std::array<typename Cipher::Word, Cipher::block_words>;
    std::vector<Output> all(4096), picked(std::size(offsets));
    cipher.encrypt({5, 6, 7, 8}, {all.size()}, all.data());
    cipher.encrypt({5, 6, 7, 8}, {picked.size(), offsets}, picked.data());
    for (std::size_t i = 0; i < picked.size(); ++i) CHECK(picked[i] == all[offsets[i]]);
  };
  on_every_simd_target([&] {
    check(Philox4x32Cipher({1, 2}));
    check(Philox4x64Cipher({1, 2}));
    check(Threefry4x32Cipher({1, 2}));
    check(Threefry4x64Cipher({1, 2}));
    check(Ars5Cipher({1, 2}));
    check(ChaCha20Cipher({1, 2}));
  });
}

TEST_CASE("a source's words do not depend on the target, the order of blocks, the short cut or a checkpoint") {
  const RunShape shape = {.seed = 11, .agents = 2 * block_agents + 101, .steps = 2};
  const std::vector<std::uint16_t> offsets = {0, 1, 50, 100};
  for (const std::string& specification : specifications()) {
    INFO(specification);
    const Words expected = run_words(specification, shape);
    on_every_simd_target([&] {
      const auto draws = source(specification)->start(shape, 0);
      CHECK(std::ranges::equal(step_words(*draws, shape, 0), std::span(expected).first(shape.agents)));

      const auto resumed = source(specification)->start(shape, 0);
      resumed->restore(draws->save());
      const Block last = block_of(shape, 1, 2);
      DrawBuffer buffer;
      std::uint8_t bytes[block_agents];
      std::uint32_t words[4];
      resumed->leading_bytes(last, buffer, bytes);
      resumed->complete_words(last, buffer, bytes, offsets, words);
      const auto tail = std::span(expected).last(last.size());
      CHECK(std::ranges::equal(std::span(bytes, last.size()), tail, {}, {}, [](auto word) { return word >> 24; }));
      CHECK(std::ranges::equal(words, offsets, {}, {}, [&](auto offset) { return tail[offset]; }));
    });
  }
}

TEST_CASE("a longer run starts with the words of a shorter one") {
  for (const std::string& specification : specifications()) {
    INFO(specification);
    const RunShape brief = {.agents = 5000, .steps = 1}, longer = {.agents = 5000, .steps = 900};
    CHECK(step_words(*source(specification)->start(brief, 4), brief, 0) ==
          step_words(*source(specification)->start(longer, 4), longer, 0));
  }
}

TEST_CASE("only the naive layout shares streams between blocks, replicates or seeds") {
  for (const std::string& specification : specifications()) {
    INFO(specification);
    std::set<Words> openings;
    for (const std::uint64_t seed : {1, 2, 3}) {
      const Words words = run_words(specification, {.seed = seed, .agents = 2 * block_agents, .steps = 1}, 3);
      for (auto block = words.begin(); block != words.end(); block += block_agents) openings.emplace(block, block + 4);
    }
    CHECK(openings.size() == (mentions(specification, "naive") ? 8 : 18));
  }
}

TEST_CASE("streams are the generator's own output: in turn when they leapfrog, from seed + index when naive") {
  const RunShape shape = {.seed = 40, .agents = 3 * block_agents, .steps = 2};
  const Words leaping = run_words("xorshift32:streams=leapfrog", shape),
              naive = run_words("xorshift32:streams=naive", shape);
  const auto place = [&](std::size_t block, std::size_t i) {
    return i / block_agents * shape.agents + block * block_agents + i % block_agents;
  };
  Xorshift32 serial(leaping[0]), third(42);
  bool agree = true;
  for (std::size_t n = 1; n < leaping.size(); ++n) agree &= leaping[place(n % 3, n / 3)] == serial();
  for (std::size_t i = 0; i < 2 * block_agents; ++i) agree &= naive[place(2, i)] == third();
  CHECK(agree);
}

TEST_CASE("a 31-bit generator spans the whole range of the engine's words") {
  for (const char* name : {"lcg", "lehmer"}) {
    const Words words = run_words(name, {.seed = 1, .agents = 10000, .steps = 1});
    const auto upper = std::ranges::count_if(words, [](std::uint32_t word) { return word >> 31; });
    CHECK(std::abs(upper - 5000) < 5 * 50);
  }
}

TEST_CASE("the warning of overlap comes at the step where streams first meet") {
  const Capacity toy = {"toy", 100'000'007};
  for (const std::uint32_t blocks : {1, 2, 5}) {
    for (const std::uint32_t replicates : {1, 2, 3, 10, 100}) {
      const Uint128 spacing = block_spacing(toy.period, blocks);
      std::vector<Uint128> starts = {toy.period};
      for (std::uint32_t i = 0; i < blocks * replicates; ++i) {
        starts.push_back(i % blocks * spacing + replicate_offset(spacing, i / blocks));
      }
      std::ranges::sort(starts);
      Uint128 gap = toy.period;
      for (std::size_t i = 1; i < starts.size(); ++i) gap = std::min(gap, starts[i] - starts[i - 1]);
      RunShape shape = {.agents = blocks * 4096, .steps = static_cast<std::uint32_t>(gap / 4096)};
      CHECK(validate_streams(toy, Layout::split, shape, {replicates}).empty());
      ++shape.steps;
      CHECK(validate_streams(toy, Layout::split, shape, {replicates}).size() == 1);
    }
  }
}

TEST_CASE("streams in a period of 2^128 are not nearly a multiple of 2^64 apart") {
  const auto well_apart = [](Uint128 distance) { return (distance + (1 << 20)) << 64 >> 85 != 0; };
  for (std::uint32_t n = 2; n < 300; ++n) {
    CHECK(well_apart(block_spacing(~Uint128{0}, n)));
    CHECK(well_apart(replicate_offset(~Uint128{0}, n)));
  }
  CHECK_FALSE(well_apart((Uint128{12345} << 64) - 1));
}

TEST_CASE("a review warns of what the generator cannot serve") {
  CHECK(warnings("xorshift32", 1'000'000, 4200).empty());
  CHECK(mentions(warnings("xorshift32", 1'000'000, 4300), "period holds 4.29e+09"));
  CHECK(mentions(warnings("xorshift32", 1000, 4300, {.replicates = 1000}), "period"));
  CHECK(mentions(warnings("lfsr32:shifts=15", 1'000'000, 300), "period"));
  CHECK(mentions(warnings("lcg", 1'000'000, 2200), "period"));
  CHECK(warnings("pcg32", 1'000'000, 1'000'000, {.replicates = 1000}).empty());
  CHECK(mentions(warnings("xorshift32:streams=tree", 1'000'000, 100), "overlap"));
  CHECK(warnings("mt19937", 1'000'000, 100).empty());
  CHECK(mentions(warnings("pcg32:streams=naive", 10, 10), "naive"));
  CHECK(mentions(warnings("lehmer", 10, 10, {.least_probability = 1e-9}), "31 bits"));
}

TEST_CASE("a pairing that cannot work is refused by name") {
  const auto refusal = [](const std::string& specification) -> std::string {
    try {
      source(specification);
    } catch (const InputError& error) {
      return error.what();
    }
    return "";
  };
  CHECK(mentions(refusal("mt19937:streams=leapfrog"), "mt19937 cannot use streams=leapfrog"));
  CHECK(mentions(refusal("swc:streams=leapfrog"), "swc cannot use streams=leapfrog"));
  CHECK(mentions(refusal("ars5:streams=split"), "ars5 is counter-based"));
  CHECK(mentions(refusal("lfsr32:shifts=0"), "from 1 to"));
  CHECK_THROWS_AS(source("lcg")->start({.agents = 5000}, 0)->restore({}), InputError);
}

}  // namespace stochata
