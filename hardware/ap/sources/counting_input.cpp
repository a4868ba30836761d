// Under `ap` the agents move together because a repeated symbol repeats the decisions of all of them at once. An input
// that counts never repeats. That alone biases the mean, since a permutation is then sampled without replacement; so
// each symbol also joins a class by a draw of its own. Every step then reads a table entry that no step read before.
#include <stochata/hardware/ap/sources/counting_input.hpp>

#include <algorithm>

#include <fmt/format.h>

#include <stochata/base/large_vector.hpp>
#include <stochata/hardware/ap/sources/by_steps.hpp>
#include <stochata/hardware/ap/sources/ranks.hpp>
#include <stochata/rng/purpose.hpp>

namespace stochata {
namespace {

constexpr std::uint32_t symbol_count = 256;

/// The top byte of a counter's detail. `ap` takes the values that leave 0 or 1 when divided by 4.
enum class Table : std::uint32_t { entries = 2, ranks = 3 };

struct CountingOptions {
  std::uint64_t reconfigure = symbol_count;
  bool permutations = false;  ///< the top bytes of a table are a permutation, as under `ap`

  unsigned rows(const RunShape& shape) const {
    return std::min<std::uint64_t>({symbol_count, reconfigure, shape.steps});
  }
};

class CountingDraws final : public Draws {
 public:
  CountingDraws(const CountingOptions& options, const RunShape& shape, std::uint32_t replicate)
      : options_(options), shape_(shape), key_(philox_key(shape.seed)), replicate_(replicate), ranks_(shape.blocks()) {}

  void fill(const Block& block, std::span<std::uint32_t> words) override {
    const std::uint32_t epoch = block.step / options_.reconfigure,
                        symbol = block.step % options_.reconfigure % symbol_count;
    std::fill_n(words.begin(), block.size(), 0);
    DrawBuffer entries;
    for (std::uint32_t state = 0; state < shape_.leavable.size(); ++state) {
      if (!shape_.leavable[state]) continue;
      philox_fill(key_, counter(Table::entries, block, epoch, state, symbol), (block.size() + 3) / 4, entries.words);
      if (options_.permutations) {
        const std::uint8_t* ranks = ranks_of(block, epoch, state) + symbol * block.size();
        for (std::size_t i = 0; i < block.size(); ++i)
          entries.words[i] = entries.words[i] >> 8 | std::uint32_t{ranks[i]} << 24;
      }
      // A mask, since a branch on the state would be mispredicted.
      for (std::size_t i = 0; i < block.size(); ++i)
        words[i] |= entries.words[i] & -std::uint32_t{block.states[i] == state};
    }
  }

 private:
  struct Ranks {
    std::uint32_t epoch = 0;
    LargeVector<std::uint8_t> rows;  ///< symbol × agent
  };

  PhiloxCounter counter(Table table, const Block& block, std::uint32_t epoch, std::uint32_t state,
                        std::uint32_t symbol = 0) const {
    const std::uint32_t detail = static_cast<std::uint32_t>(table) << 16 | state << 8 | symbol;
    return address(Purpose::ap_tables, replicate_, epoch, block.first_agent(), detail);
  }

  const std::uint8_t* ranks_of(const Block& block, std::uint32_t epoch, std::uint32_t state) {
    ranks_[block.index].resize(shape_.leavable.size());
    Ranks& ranks = ranks_[block.index][state];
    if (ranks.rows.empty() || ranks.epoch != epoch) {
      ranks.epoch = epoch;
      ranks.rows.resize(options_.rows(shape_) * block.size());
      draw_ranks(key_, counter(Table::ranks, block, epoch, state), block.size(), options_.rows(shape_),
                 ranks.rows.data());
    }
    return ranks.rows.data();
  }

  CountingOptions options_;
  RunShape shape_;
  PhiloxKey key_;
  std::uint32_t replicate_;
  std::vector<std::vector<Ranks>> ranks_;  ///< by block and state
};

class CountingSource final : public DrawSource {
 public:
  explicit CountingSource(const CountingOptions& options) : options_(options) {}

  Access access() const override { return Access::addressed; }

  std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const override {
    return std::make_unique<CountingDraws>(options_, shape, replicate);
  }

  std::vector<std::string> review(const RunShape& shape, const Demand& /*demand*/) const override {
    require_steps(shape, "ap-counting");
    if (std::min<std::uint64_t>(options_.reconfigure, shape.steps) <= symbol_count) return {};
    return {
        fmt::format("ap-counting:reconfigure={} repeats every agent's words after {} steps; leave the option out "
                    "for independent words",
                    options_.reconfigure, symbol_count)};
  }

  std::uint64_t bytes(const RunShape& shape) const override {
    if (!options_.permutations) return 0;
    return std::uint64_t{shape.agents} * std::ranges::count(shape.leavable, true) * options_.rows(shape);
  }

 private:
  CountingOptions options_;
};

}  // namespace

std::unique_ptr<DrawSource> make_ap_counting_source(SourceOptions& options) {
  return std::make_unique<CountingSource>(
      CountingOptions{.reconfigure = options.integer("reconfigure", symbol_count, 1, INT64_MAX),
                      .permutations = options.choice("tables", {"independent", "random"}) == "random"});
}

}  // namespace stochata
