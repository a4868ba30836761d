#pragma once

#include <stochata/rng/purpose.hpp>
#include <stochata/rng/sequential/jumping_draws.hpp>
#include <stochata/rng/sequential/layout.hpp>
#include <stochata/rng/stream_draws.hpp>

namespace stochata {

template <class Generator>
concept CheapJump = requires { typename Generator::Stride; };

/// A generator whose whole state is drawn from a Philox parent. Any two addresses give independent states.
template <class Generator>
Generator drawn_generator(std::uint64_t seed, Purpose purpose, std::uint32_t replicate, std::uint32_t stream,
                          std::uint32_t detail = 0) {
  constexpr std::size_t blocks = (Generator::seed_words + 3) / 4;
  std::array<std::uint32_t, 4 * blocks> bits;
  philox_fill(philox_key(seed), address(purpose, replicate, stream, 0, detail), blocks, bits.data());
  return Generator::from_bits(std::span(bits).template first<Generator::seed_words>());
}

/// Block b takes an output of stream b, and then skips those of the other blocks.
template <CheapJump Generator>
struct LeapfrogDeal {
  typename Generator::Stride others;

  void operator()(std::vector<Generator>& streams, const Block& block, std::span<std::uint32_t> words) const {
    Leaping stream{.generator = streams[block.index], .others = others};
    fill_words(stream, words);
    streams[block.index] = stream.generator;
  }

 private:
  struct Leaping {
    Generator generator;
    const typename Generator::Stride& others;

    static constexpr auto min() { return Generator::min(); }
    static constexpr auto max() { return Generator::max(); }
    void fill(std::span<typename Generator::result_type> outputs) {
      for (auto& output : outputs) {
        output = generator();
        generator.advance(others);
      }
    }
  };
};

/// Applies a generator's own options, if it has any, to a newly seeded one.
template <class Generator>
using Configure = std::function<void(Generator&)>;

template <class Generator>
class SequentialSource final : public DrawSource {
 public:
  SequentialSource(SourceOptions& options, Configure<Generator> configure)
      : name_(options.name()), layout_(read_layout(options, CheapJump<Generator>)), configure_(std::move(configure)) {}

  Access access() const override { return Access::streamed; }

  std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const override {
    const std::size_t blocks = shape.blocks();
    std::vector<Generator> streams;
    streams.reserve(blocks);
    if (layout_ == Layout::tree || layout_ == Layout::naive) {
      for (std::uint32_t block = 0; block < blocks; ++block) streams.push_back(seeded(shape, replicate, block));
      return block_draws(std::move(streams), shape);
    }

    Generator next = seeded(shape, 0, 0);
    const bool leaps = layout_ == Layout::leapfrog && blocks > 1;
    const Uint128 stretch = block_spacing(next.period(), leaps ? 1 : blocks);
    next.jump(replicate_offset(stretch, replicate));
    for (std::size_t block = 0; block < blocks; ++block) {
      if (block > 0) next.jump(leaps ? 1 : stretch);
      streams.push_back(next);
    }
    if constexpr (CheapJump<Generator>) {
      if (leaps) return make_stream_draws(std::move(streams), LeapfrogDeal<Generator>{next.stride(blocks - 1)});
    }
    return block_draws(std::move(streams), shape);
  }

  std::vector<std::string> review(const RunShape& shape, const Demand& demand) const override {
    return validate_streams({name_, seeded(shape, 0, 0).period(), output_bits<Generator>}, layout_, shape, demand);
  }

  std::uint64_t bytes(const RunShape& shape) const override { return shape.blocks() * sizeof(Generator); }

 private:
  static std::unique_ptr<Draws> block_draws(std::vector<Generator> streams, const RunShape& shape) {
    if constexpr (CheapJump<Generator>) {
      return std::make_unique<JumpingDraws<Generator>>(std::move(streams), shape.agents);
    } else {
      return make_stream_draws(std::move(streams));
    }
  }

  Generator seeded(const RunShape& shape, std::uint32_t replicate, std::uint32_t block) const {
    Generator generator = layout_ == Layout::naive
                              ? Generator(shape.seed + replicate * shape.blocks() + block)
                              : drawn_generator<Generator>(shape.seed, Purpose::generator_seeds, replicate, block);
    configure_(generator);
    return generator;
  }

  std::string name_;
  Layout layout_;
  Configure<Generator> configure_;
};

}  // namespace stochata
