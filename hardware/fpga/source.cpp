#include <stochata/hardware/fpga/source.hpp>

#include <fmt/format.h>

#include <stochata/rng/sequential/shift_register.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata::fpga {
namespace {

constexpr std::uint64_t most_lanes = 1024;

constexpr std::uint64_t period_of(Seeding seeding) { return std::uint64_t{UINT32_MAX} + (seeding == Seeding::stride); }

/// Agent a reads word number `first` + step × agents + a.
class LaneDraws final : public Draws {
 public:
  LaneDraws(Seeding seeding, std::uint32_t seed, std::uint64_t first, std::uint64_t agents)
      : seeding_(seeding), seed_(seed), first_(first), agents_(agents) {}

  void fill(const Block& block, std::span<std::uint32_t> words) override {
    generate(seeding_, seed_, first_ + block.step * agents_ + block.first_agent(), words.first(block.size()));
  }

 private:
  Seeding seeding_;
  std::uint32_t seed_;
  std::uint64_t first_, agents_;
};

class Source final : public DrawSource {
 public:
  explicit Source(const Options& options) : options_(options) {}

  Access access() const override { return Access::addressed; }

  std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const override {
    const std::uint64_t period = period_of(options_.seeding);
    const std::uint64_t first = options_.seed ? words_of(shape) % period * replicate % period : 0;
    const std::uint32_t drawn = nonzero_state(SetupRandom(shape.seed, Purpose::device_seeds, replicate).word());
    return std::make_unique<LaneDraws>(options_.seeding, options_.seed.value_or(drawn), first, shape.agents);
  }

  std::vector<std::string> review(const RunShape& shape, const Demand& demand) const override {
    const double words = static_cast<double>(words_of(shape)) * demand.replicates;
    if (words <= static_cast<double>(period_of(options_.seeding))) return {};
    return {fmt::format("the run needs {:.3g} words, but fpga-lfsr has a period of 4.29e+09, so words recur", words)};
  }

 private:
  static std::uint64_t words_of(const RunShape& shape) { return std::uint64_t{shape.agents} * shape.steps; }

  Options options_;
};

}  // namespace

Options read_options(SourceOptions& options) {
  Options read;
  if (options.choice("seeding", {"stride", "leapfrog"}) == "leapfrog") read.seeding = Seeding::leapfrog;
  read.lanes = options.integer("lanes", read.lanes, 2, most_lanes);
  if (options.text("seed")) read.seed = options.integer("seed", 1, read.seeding == Seeding::leapfrog, UINT32_MAX);
  return read;
}

void generate(Seeding seeding, std::uint32_t seed, std::uint64_t first, std::span<std::uint32_t> words) {
  if (seeding == Seeding::leapfrog) {
    Lfsr32 serial(seed);
    serial.jump(first);
    serial.fill(words);
    return;
  }
  std::uint32_t lane_seed = seed + static_cast<std::uint32_t>(first) * seed_stride;
  for (std::uint32_t& word : words) {
    word = lfsr32_shift(lane_seed);
    lane_seed += seed_stride;
  }
}

std::unique_ptr<DrawSource> make_source(SourceOptions& options) {
  return std::make_unique<Source>(read_options(options));
}

}  // namespace stochata::fpga
