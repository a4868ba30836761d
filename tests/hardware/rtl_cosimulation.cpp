// The Verilog, run by Verilator, against the C++.
#include <Vrtl_bench.h>
#include <doctest/doctest.h>

#include <stochata/hardware/fpga/model.hpp>
#include <stochata/rng/counter/counter_generator.hpp>
#include <stochata/rng/sequential/congruential.hpp>
#include <stochata/rng/sequential/shift_register.hpp>
#include <stochata/rng/sequential/xoroshiro128.hpp>

namespace stochata {
namespace {

using Words = std::vector<std::uint32_t>;

enum Unit { paper, leapfrog, two_lanes, leapfrog_on_four_lanes };
constexpr std::uint32_t ram_words = 1 << 14, paper_seed = 3429426846;

struct Bench {
  /// Registers start at random, so that nothing can rely on a zero.
  static VerilatedContext* scrambled(VerilatedContext& context) {
    context.randSeed(1);
    context.randReset(2);
    return &context;
  }

  Bench() {
    top.activate = top.load = 0;
    top.reset = 1;
    tick();
    top.reset = 0;
  }

  void tick() {
    for (const int level : {0, 1}) {
      top.clock = level;
      top.eval();
    }
  }

  /// Returns the cycles that it took. Meanwhile the inputs change and `activate` stays high, to no effect.
  fpga::Cycles request(Unit unit, std::uint32_t seed, std::uint32_t address, std::uint32_t count) {
    top.seed = seed;
    top.start_address = address;
    top.count = count;
    top.activate = 1 << unit;
    tick();
    top.seed = top.start_address = top.count = 77;
    fpga::Cycles cycles;
    for (; (top.busy >> unit & 1) != 0; tick()) {
      ++((top.generating >> unit & 1) != 0 ? cycles.generating : cycles.storing);
      REQUIRE(cycles.generating + cycles.storing <= 2 * ram_words);
    }
    top.activate = 0;
    return cycles;
  }

  Words read(Unit unit, std::uint32_t address, std::uint32_t count) {
    Words words;
    for (std::uint32_t i = 0; i < count; ++i) {
      top.read_address = (address + i) % ram_words;
      tick();
      words.push_back(top.read_data[unit]);
    }
    return words;
  }

  VerilatedContext context;
  Vrtl_bench top{scrambled(context)};
};

TEST_CASE("the parallel LFSR gives the paper's four printed words") {
  Bench bench;
  bench.request(paper, paper_seed, 0, 4);
  CHECK(bench.read(paper, 0, 4) == Words{1714713423, 4021373852, 2028872688, 2188049475});
}

TEST_CASE("the parallel LFSR takes the cycles of the paper's Table II") {
  // The last two rows are printed to three digits: 6.67e-6, 5.67e-5, 1.07e-5 and 9.07e-5 seconds.
  constexpr std::uint32_t table[][3] = {{1, 1, 3},       {10, 1, 7},          {100, 7, 58},
                                        {1000, 67, 568}, {10'000, 667, 5668}, {16'000, 1067, 9068}};
  Bench bench;
  for (const auto& [words, generating, total] : table) {
    const fpga::Cycles cycles = bench.request(paper, paper_seed, 0, words);
    CHECK(cycles.generating == generating);
    CHECK(cycles.generating + cycles.storing == total);
  }
}

TEST_CASE("the parallel LFSR equals the C++ in words and cycles, and writes nowhere else") {
  constexpr std::uint64_t lanes[] = {15, 15, 2, 4};
  Bench bench;
  Xoroshiro128Plus seeds;
  for (const Unit unit : {paper, leapfrog, two_lanes, leapfrog_on_four_lanes}) {
    for (const std::uint32_t count : {0, 1, 2, 3, 14, 15, 16, 29, 30, 31, 45, 301}) {
      const std::uint32_t seed = nonzero_state(seeds()), before = ram_words - 1 - seeds() % 40;
      Words expected = bench.read(unit, before, count + 2);
      generate(unit % 2 == 0 ? fpga::Seeding::stride : fpga::Seeding::leapfrog, seed, 0, {&expected[1], count});
      const fpga::Cycles cycles = bench.request(unit, seed, (before + 1) % ram_words, count);
      CHECK(bench.read(unit, before, count + 2) == expected);
      CHECK(cycles.generating == fpga::cycles_for(count, lanes[unit]).generating);
      CHECK(cycles.storing == fpga::cycles_for(count, lanes[unit]).storing);
    }
  }
}

TEST_CASE("with leapfrog, a whole RAM holds the words of the serial LFSR") {
  Bench bench;
  bench.request(leapfrog, paper_seed, 5, ram_words);
  Words serial(ram_words);
  std::ranges::generate(serial, Lfsr32(paper_seed));
  CHECK(bench.read(leapfrog, 5, ram_words) == serial);
}

TEST_CASE("the four generators equal the C++") {
  Bench bench;
  Xoroshiro128Plus seeds;
  for (int trial = 0; trial < 8; ++trial) {
    // In the first trial, Philox's counter carries through all its words.
    const std::uint64_t low = trial == 0 ? UINT64_MAX - 9 : seeds(), high = trial == 0 ? UINT64_MAX : seeds();
    bench.top.key = seeds();
    const auto [word0, word1] = key_from_seed<Philox4x32Cipher>(low);
    const auto [word2, word3] = key_from_seed<Philox4x32Cipher>(high);
    const Philox4x32::Counter state = {word0, word1, word2, word3};
    std::ranges::copy(state, bench.top.loaded.data());
    Xoroshiro128Aox aox(low, high);
    Xoroshiro128Plus plus(low, high);
    Philox4x32 philox(key_from_seed<Philox4x32Cipher>(bench.top.key), state);
    Pcg64 pcg;
    pcg.set_state(Uint128{high} << 64 | low, 0x6d);

    bench.top.load = 1;
    bench.tick();
    bench.top.load = bench.top.key = 0;
    for (int cycle = 0; cycle < 1000; ++cycle) {
      REQUIRE(bench.top.aox_word == aox());
      REQUIRE(bench.top.plus_word == plus());
      for (int word = 0; word < 4; ++word) REQUIRE(bench.top.philox_block[word] == philox());
      bench.tick();
      REQUIRE(bench.top.pcg_word == pcg());
    }
  }
}

}  // namespace
}  // namespace stochata
