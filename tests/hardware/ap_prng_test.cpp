#include <algorithm>
#include <deque>
#include <numeric>
#include <random>

#include <stochata/base/input_error.hpp>
#include <stochata/hardware/ap/prng/generator.hpp>
#include <stochata/hardware/ap/prng/source.hpp>
#include <stochata/io/sources/word_streams.hpp>
#include <stochata/rng/philox.hpp>

#include "support/simd_targets.hpp"

namespace stochata {
namespace {

using Words = std::vector<std::uint32_t>;
using Packing = ApPrngDesign::Packing;

static_assert(std::uniform_random_bit_generator<ApPrng>);

/// The generator as it is described, one chain and one symbol at a time.
class PlainApPrng {
 public:
  PlainApPrng(const ApPrngDesign& design, std::function<std::uint32_t()> host)
      : design_(design), host_(std::move(host)), states_(design.chains), order_(design.chains) {
    std::iota(order_.begin(), order_.end(), 0);
    build();
  }

  Words take(std::size_t count) {
    Words words(count);
    const std::size_t per_word = (31 + design_.state_bits()) / design_.state_bits();
    for (std::uint32_t& word : words) {
      while (queue_.size() < per_word) {
        std::vector<Words> history(design_.packing == Packing::chain ? per_word : 1);
        for (Words& states : history) states = step();
        for (const std::uint32_t chain : order_) {
          for (const Words& states : history) queue_.push_back(states[chain]);
        }
      }
      for (std::size_t i = 0; i < per_word; ++i, queue_.pop_front()) word = word * design_.states + queue_.front();
    }
    return words;
  }

 private:
  void mix(std::uint32_t* items, std::uint32_t count) {
    for (std::uint32_t i = count - 1; i > 0; --i) std::swap(items[i], items[host_() % (i + 1)]);
  }

  void build() {
    rows_.assign(design_.chains * design_.states, Words(256));
    for (Words& row : rows_) {
      for (std::uint32_t symbol = 0; symbol < 256; ++symbol) row[symbol] = symbol / (256 / design_.states);
      mix(row.data(), 256);
    }
    table_age_ = 0;
  }

  const Words& step() {
    if (table_age_ > design_.reconfigure) build();
    if (design_.permute && order_age_ > *design_.permute) {
      for (std::uint32_t first = 0; first < design_.chains; first += design_.permute_width) {
        mix(&order_[first], std::min(design_.permute_width, design_.chains - first));
      }
      order_age_ = 0;
    }
    const std::uint32_t symbol = host_() >> 24;
    for (std::size_t i = 0; i < states_.size(); ++i) states_[i] = rows_[i * design_.states + states_[i]][symbol];
    ++table_age_;
    ++order_age_;
    return states_;
  }

  ApPrngDesign design_;
  std::function<std::uint32_t()> host_;
  std::vector<Words> rows_;
  Words states_, order_;
  std::deque<std::uint32_t> queue_;
  std::uint64_t table_age_ = 0, order_age_ = 0;
};

Words take(const WordStream& stream, std::size_t count) {
  Words words(count);
  stream.fill(words);
  return words;
}

}  // namespace

TEST_CASE("ap-prng equals the authors' simulator (jackwadden/APPRNG) with seed 7") {
  struct Answer {
    std::string specification;
    Words first;
    std::uint32_t output_10000, output_1000000;
  };
  const Answer answers[] = {
      {"ap-prng",
       {0xb5166de4, 0x1e93ab07, 0xd8a710a1, 0xa308abab, 0x7ee412e2, 0xe256288e, 0xf2ad92f4, 0x11238099},
       0x2c44835e,
       0xe525feb3},
      {"ap-prng:chains=37,reconfigure=500,permute=100",
       {0x47858a11, 0xdb1c852b, 0xc680436e, 0x1e1d9f32, 0xbe30367c, 0x4a8dbfca, 0x0ddd6dea, 0x2ea85766},
       0xfb576b23,
       0x1b7da116},
      {"ap-prng:chains=384,states=2,reconfigure=50000,permute=none",
       {0x268d1067, 0x9280861d, 0x8cd92d6b, 0x690d116c, 0x85c88027, 0x2d9224a8, 0x80f37f24, 0x758d3e5e},
       0x2e09486b,
       0xbd3b0583},
      {"ap-prng:chains=384,states=4,reconfigure=50000,permute=1e9",
       {0x5d4f03b4, 0x8dd6b578, 0xb88fdf93, 0xcd8ce0a8, 0x32757d52, 0xe25bf42e, 0xb668bdde, 0x216f59fe},
       0x89e30254,
       0x1ee4659d}};
  on_every_simd_target([&] {
    for (const Answer& answer : answers) {
      INFO(answer.specification);
      const Words words = take(open_stream(answer.specification, {.seed = 7}), 1'000'000);
      CHECK(std::equal(answer.first.begin(), answer.first.end(), words.begin()));
      CHECK(words[9999] == answer.output_10000);
      CHECK(words.back() == answer.output_1000000);
    }
  });
}

TEST_CASE("ap-prng equals its plain description for any design, in any pieces, and across a checkpoint") {
  const ApPrngDesign designs[] = {{1, 2, 0, 0, 32},
                                  {7, 8, 40, 3, 5},
                                  {33, 4, 100, 7, 33},
                                  {64, 16, 150, 9, 16},
                                  {40, 32, 900, 9, 8},
                                  {3, 64, 999, 50, 2},
                                  {2, 128, 999, {}, 1},
                                  {5, 256, 999, 11, 32},
                                  {513, 8, 20, 4, 64},
                                  {1100, 8, 9999, 2, 32},
                                  {700, 2, 33, 5, 32},
                                  {37, 8, 90, 15, 32, Packing::chain},
                                  {600, 4, 25, 6, 7, Packing::chain}};
  for (const ApPrngDesign& design : designs) {
    INFO(design.chains, " chains of ", design.states);
    const Words expected =
        PlainApPrng(design, [n = 2U]() mutable { return philox_block({5, 0}, {n++})[0]; }).take(40 + 6 * design.chains);
    on_every_simd_target([&] {
      Words words(expected.size());
      ApPrng first(5, design), second(5, design);
      words[0] = first();
      first.fill(std::span(words).subspan(1, 17));
      first.fill(std::span(words).subspan(18, words.size() / 2 - 18));
      second.restore(first.save());
      second.fill(std::span(words).subspan(words.size() / 2));
      CHECK(words == expected);
    });
  }
}

TEST_CASE("ap-prng takes another host's words in order") {
  const Words expected = PlainApPrng({.chains = 20, .packing = Packing::chain}, std::mt19937(3)).take(500);
  CHECK(take(open_stream("ap-prng:chains=20,packing=chain,host=mt19937", {.seed = 3}), 500) == expected);
}

TEST_CASE("each replicate and seed of the ap-prng source has a chip of its own") {
  SourceOptions options("ap-prng:chains=11");
  const std::shared_ptr<const DrawSource> source = make_ap_prng_source(options);
  const auto words = [&](std::uint64_t seed, std::uint32_t replicate) {
    return take(engine_order(source, {.seed = seed, .agents = 10, .steps = 2}, replicate), 20);
  };
  CHECK(words(1, 1) == words(1, 1));
  CHECK(words(1, 1) != words(1, 0));
  CHECK(words(1, 1) != words(2, 0));
  CHECK_THROWS_AS(source->start({.agents = 10}, 0)->restore({}), InputError);
}

TEST_CASE("ap-prng refuses a design that it cannot build") {
  for (const char* options : {"states=6", "states=1", "chains=0", "permute=never", "host=ap-prng", "packing=x",
                              "chains=65536,states=256", "streams=split"}) {
    INFO(std::string(options));
    CHECK_THROWS_AS(open_stream(std::string("ap-prng:") + options, {}), InputError);
  }
}

}  // namespace stochata
