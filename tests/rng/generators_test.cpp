#if __has_include(<Random123/philox.h>)
#include <Random123/philox.h>
#include <Random123/threefry.h>
#endif

#include <random>
#include <set>
#include <vector>

#include <stochata/rng/catalogue.hpp>
#include <stochata/rng/counter/counter_generator.hpp>
#include <stochata/rng/sequential/congruential.hpp>
#include <stochata/rng/sequential/mt19937.hpp>
#include <stochata/rng/sequential/shift_register.hpp>
#include <stochata/rng/sequential/swc.hpp>
#include <stochata/rng/sequential/xoroshiro128.hpp>

#include "rng/known_answers.hpp"
#include "support/simd_targets.hpp"

namespace stochata {
namespace {

using Outputs = std::vector<std::uint64_t>;

Outputs native_outputs(const WordStream& stream, std::size_t count) {
  const bool wide = stream.output_bits == 64;
  std::vector<std::uint32_t> words(wide ? 2 * count : count);
  stream.fill(words);
  Outputs outputs(count);
  for (std::size_t i = 0; i < count; ++i) {
    outputs[i] = wide ? std::uint64_t{words[2 * i + 1]} << 32 | words[2 * i]
                      : (words[i] >> (32 - stream.output_bits)) + stream.least;
  }
  return outputs;
}

/// Any generator behind one type, so that the checks below are compiled once.
struct Subject {
  std::function<std::uint64_t()> next;
  std::function<Outputs(std::size_t)> fill;
  std::function<void(Uint128)> jump;

  Outputs singly(std::size_t count) const {
    Outputs outputs(count);
    for (auto& output : outputs) output = next();
    return outputs;
  }
};

template <std::uniform_random_bit_generator Generator>
Subject subject(const Generator& start) {
  const auto generator = std::make_shared<Generator>(start);
  const auto fill = [generator](std::size_t count) {
    std::vector<typename Generator::result_type> outputs(count);
    generator->fill(outputs);
    return Outputs(outputs.begin(), outputs.end());
  };
  return {[generator] { return (*generator)(); }, fill, [generator](Uint128 n) { generator->jump(n); }};
}

template <class... Generator>
std::vector<Subject> subjects_of(std::uint64_t seed) {
  return {subject(Generator(seed))..., subject(Lfsr32(seed, 5)), subject(Lfsr32(seed, 32))};
}

std::vector<Subject> all_subjects() {
  return subjects_of<Philox4x32, Philox4x64, Threefry4x32, Threefry4x64, Ars5, Ars7, Aes128, ChaCha20, Xorshift32,
                     Xoroshiro128Plus, Xoroshiro128Aox, Pcg32, Pcg64, Mt19937, Swc, Lehmer, Lcg, Lfsr32>(2024);
}

/// Calls `check` with two copies of each generator.
void for_each_pair(const std::function<void(Subject&, Subject&)>& check) {
  auto tested = all_subjects(), plain = all_subjects();
  for (std::size_t i = 0; i < tested.size(); ++i) {
    CAPTURE(i);
    check(tested[i], plain[i]);
  }
}

template <class Ours, class Theirs>
void check_against_standard() {
  for (const std::uint32_t seed : {0U, 1U, 12345U, 2147483563U, 2147483647U, 4294967295U}) {
    Theirs theirs(seed);
    CHECK(subject(Ours(seed)).singly(2000) == Subject{.next = std::ref(theirs)}.singly(2000));
  }
  CHECK(Ours::min() == Theirs::min());
  CHECK(Ours::max() == Theirs::max());
}

template <class Ours, class Theirs>
void check_against_random123() {
  Mt19937 inputs;
  const auto word = [&] { return static_cast<typename Ours::Word>(inputs() * 0x100000001U); };
  typename Ours::Key key;
  typename Theirs::key_type their_key;
  for (std::size_t i = 0; i < key.size(); ++i) their_key[i] = key[i] = word();
  const typename Ours::Counter counter = {Ours::max() - 40, Ours::max(), word(), word()};
  typename Theirs::ctr_type their_counter = {{counter[0], counter[1], counter[2], counter[3]}};
  Outputs expected;
  for (int block = 0; block < 100; ++block, their_counter.incr()) {
    for (const auto output : Theirs()(their_counter, their_key)) expected.push_back(output);
  }
  on_every_simd_target([&] { CHECK(subject(Ours(key, counter)).fill(400) == expected); });
}

}  // namespace

TEST_CASE("every generator gives its reference implementation's outputs") {
  std::set<std::string_view> covered;
  for (const KnownAnswer& answer : known_answers) {
    INFO(std::string(answer.generator));
    covered.insert(answer.generator);
    const StreamStart start = {answer.seed, hex_words(answer.key), hex_words(answer.counter), hex_words(answer.state)};
    const auto first = hex_words(answer.first);
    on_every_simd_target([&] {
      SourceOptions options(answer.generator);
      const WordStream stream = find_generator(generator_catalogue(), answer.generator)->make_stream(options, start);
      const Outputs outputs = native_outputs(stream, 10000);
      CHECK(std::equal(first.begin(), first.end(), outputs.begin()));
      if (answer.output_10000) CHECK(outputs.back() == *answer.output_10000);
    });
  }
  CHECK(covered.size() == generator_catalogue().size());
}

TEST_CASE("two Lehmer outputs make a word of lukasgeis/upmem-rng") {
  on_every_simd_target([] {
    const Outputs x = subject(Lehmer(1)).fill(20000);
    const auto word = [&](std::size_t i) { return x[2 * i] >> 15 << 16 | x[2 * i + 1] >> 15; };
    CHECK(Outputs{word(0), word(1), word(7), word(9999)} == Outputs{0x21ac, 0xc16f756a, 0x0daf879a, 0xbad2503f});
  });
}

TEST_CASE("seeding is that of the standard library and of the generators' authors") {
  check_against_standard<Mt19937, std::mt19937>();
  check_against_standard<Lehmer, std::minstd_rand0>();
  check_against_standard<Swc, std::subtract_with_carry_engine<std::uint32_t, 32, 8, 20>>();
  check_against_standard<Lcg, std::linear_congruential_engine<std::uint32_t, 1103515245, 12345, 1U << 31>>();
  CHECK(Pcg32(42, 54)() == 0xa15c02b7);
  CHECK(Pcg64(42, 54)() == 0x86b1da1d72062b68);
  CHECK(Xorshift32(0)() != 0);
  CHECK(Lfsr32(std::uint64_t{1} << 32)() != 0);
}

#if __has_include(<Random123/philox.h>)
TEST_CASE("Philox and Threefry equal Random123 through the carry of the counter") {
  check_against_random123<Philox4x32, r123::Philox4x32>();
  check_against_random123<Philox4x64, r123::Philox4x64>();
  check_against_random123<Threefry4x32, r123::Threefry4x32>();
  check_against_random123<Threefry4x64, r123::Threefry4x64>();
}
#endif

TEST_CASE("a bulk fill of any length equals single steps, and goes on from the same place") {
  on_every_simd_target([] {
    for_each_pair([](Subject& tested, Subject& plain) {
      for (const std::size_t count : {0, 1, 19, 20, 21, 64, 127, 128, 129, 623, 624, 1023, 1024, 1025, 4096, 5001}) {
        CHECK(tested.fill(count) == plain.singly(count));
        CHECK(tested.next() == plain.next());
      }
    });
  });
}

TEST_CASE("a jump equals that many steps") {
  for_each_pair([](Subject& tested, Subject& plain) {
    for (const std::size_t distance : {20, 0, 1, 19, 21, 63, 624, 20011, 100003}) {
      tested.jump(distance);
      plain.fill(distance);
      CHECK(tested.singly(700) == plain.singly(700));
    }
  });
}

TEST_CASE("long jumps add up") {
  const Uint128 first = (Uint128{0x3123456789ABCDEF} << 64) + 77, second = (Uint128{0x4FEDCBA987654321} << 64) - 5;
  for_each_pair([&](Subject& twice, Subject& once) {
    twice.jump(first);
    twice.jump(second);
    once.jump(first + second);
    CHECK(twice.singly(700) == once.singly(700));
  });
}

TEST_CASE_TEMPLATE("the period is as stated", Generator, Xorshift32, Lfsr32, Lehmer, Lcg, Pcg32) {
  const Uint128 period = Generator().period();
  // One step is taken singly, because a jump may reduce its distance by the stated period.
  const auto returns_after = [](Uint128 distance) {
    Generator generator(7);
    generator.jump(distance - 1);
    generator();
    return subject(generator).singly(4) == subject(Generator(7)).singly(4);
  };
  CHECK(returns_after(period));
  for (const unsigned prime : {2, 3, 5, 7, 11, 17, 31, 151, 257, 331, 65537}) {
    if (period % prime == 0) CHECK_FALSE(returns_after(period / prime));
  }
}

TEST_CASE("an LFSR with several shifts gives every so-many-th word of the plain one") {
  const Outputs plain = subject(Lfsr32(9)).singly(300), third = subject(Lfsr32(9, 3)).singly(100);
  for (std::size_t i = 0; i < third.size(); ++i) CHECK(third[i] == plain[3 * i + 2]);
  CHECK(Lfsr32(9, 3).period() == UINT32_MAX / 3);
}

}  // namespace stochata
