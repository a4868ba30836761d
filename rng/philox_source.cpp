#include <stochata/rng/philox_source.hpp>

#include <stochata/rng/purpose.hpp>

namespace stochata {
namespace {

constexpr std::uint32_t trailing_mask = 0xFFFFFF;

class PhiloxDraws final : public Draws {
 public:
  PhiloxDraws(std::uint64_t seed, std::uint32_t replicate) : key_(philox_key(seed)), replicate_(replicate) {}

  void fill(const Block& block, std::span<std::uint32_t> words) override {
    for (std::size_t i = 0; i < block.size(); ++i) {
      const std::uint32_t agent = block.first_agent() + i;
      const auto leading = philox_block(key_, address(Purpose::leading_bytes, replicate_, block.step, agent / 16));
      const auto trailing = philox_block(key_, address(Purpose::trailing_bits, replicate_, block.step, agent));
      words[i] = leading[agent % 16 / 4] >> (agent % 4 * 8) << 24 | (trailing[0] & trailing_mask);
    }
  }

  void leading_bytes(const Block& block, DrawBuffer& /*buffer*/, std::uint8_t* bytes) override {
    const auto first = address(Purpose::leading_bytes, replicate_, block.step, block.first_agent() / 16);
    philox_fill(key_, first, (block.size() + 15) / 16, bytes);
  }

  void complete_words(const Block& block, DrawBuffer& /*buffer*/, const std::uint8_t* bytes,
                      std::span<const std::uint16_t> offsets, std::uint32_t* words) override {
    philox_gather(key_, address(Purpose::trailing_bits, replicate_, block.step, block.first_agent()), offsets, words);
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      words[i] = std::uint32_t{bytes[offsets[i]]} << 24 | (words[i] & trailing_mask);
    }
  }

 private:
  PhiloxKey key_;
  std::uint32_t replicate_;
};

class PhiloxSource final : public DrawSource {
 public:
  Access access() const override { return Access::addressed; }
  std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const override {
    return std::make_unique<PhiloxDraws>(shape.seed, replicate);
  }
};

}  // namespace

std::unique_ptr<DrawSource> make_philox_source(SourceOptions& /*options*/) { return std::make_unique<PhiloxSource>(); }

}  // namespace stochata
