#include <stochata/hardware/ap/prng/source.hpp>

#include <fmt/format.h>

#include <stochata/hardware/ap/prng/generator.hpp>
#include <stochata/rng/purpose.hpp>

namespace stochata {
namespace {

constexpr std::uint32_t most_chains = 1 << 16;
constexpr std::uint64_t most_table_bytes = 1 << 30;

/// Tells this source's seeds from those of the other devices.
constexpr std::uint32_t seed_detail = 0xA9;

ApPrngDesign read_design(SourceOptions& options) {
  ApPrngDesign design;
  design.chains = options.integer("chains", design.chains, 1, most_chains);
  design.states = options.integer("states", design.states, 2, 256);
  if (!std::has_single_bit(design.states)) {
    options.fail(fmt::format("states is {}, but must be a power of two, so that a state is a whole number of fair bits",
                             design.states));
  }
  if (design.table_bits() / 8 > most_table_bytes) {
    options.fail(fmt::format("the tables would take {} MiB, over the limit of {}; use fewer chains or states",
                             design.table_bits() >> 23, most_table_bytes >> 20));
  }
  design.reconfigure = options.integer("reconfigure", design.reconfigure, 0, UINT64_MAX);
  if (const auto permute = options.text("permute"); permute == "none") {
    design.permute.reset();
  } else if (permute && permute->find_first_of("0123456789") != 0) {
    options.fail(fmt::format("permute is \"{}\", but must be a number of symbols, or none", *permute));
  } else {
    design.permute = options.integer("permute", *design.permute, 0, UINT64_MAX);
  }
  design.permute_width = options.integer("permute_width", design.permute_width, 1, most_chains);
  if (options.choice("packing", {"interleaved", "chain"}) == "chain") design.packing = ApPrngDesign::Packing::chain;
  return design;
}

struct Chip {
  ApPrngDesign design;
  std::string host;

  ApPrng seeded(std::uint64_t seed) const {
    if (host == "philox4x32") return ApPrng(seed, design);
    SourceOptions options(host);
    return {find_generator(generator_catalogue(), host)->make_stream(options, {.seed = seed}), design};
  }
};

Chip read_chip(SourceOptions& options) {
  std::vector<std::string> hosts;
  for (const GeneratorEntry& entry : generator_catalogue()) hosts.push_back(entry.name);
  const ApPrngDesign design = read_design(options);
  return {design, options.choice("host", hosts)};
}

class ApPrngDraws final : public Draws {
 public:
  explicit ApPrngDraws(ApPrng generator) : generator_(std::move(generator)) {}

  void fill(const Block& block, std::span<std::uint32_t> words) override { generator_.fill(words.first(block.size())); }
  std::vector<std::byte> save() const override { return generator_.save(); }
  void restore(std::span<const std::byte> saved) override { generator_.restore(saved); }

 private:
  ApPrng generator_;
};

class ApPrngSource final : public DrawSource {
 public:
  explicit ApPrngSource(SourceOptions& options) : chip_(read_chip(options)) {}

  Access access() const override { return Access::in_order; }

  std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const override {
    const auto bits =
        philox_block(philox_key(shape.seed), address(Purpose::device_seeds, replicate, 0, 0, seed_detail));
    return std::make_unique<ApPrngDraws>(chip_.seeded(std::uint64_t{bits[1]} << 32 | bits[0]));
  }

  std::uint64_t bytes(const RunShape& /*shape*/) const override { return chip_.design.table_bits() / 8; }

 private:
  Chip chip_;
};

WordStream make_stream(SourceOptions& options, const StreamStart& start) {
  if (!start.key.empty() || !start.counter.empty() || !start.state.empty()) {
    options.fail("ap-prng takes a seed, not a key, a counter or a state");
  }
  return {.fill = [generator = read_chip(options).seeded(start.seed)](std::span<std::uint32_t> words) mutable {
    generator.fill(words);
  }};
}

}  // namespace

std::unique_ptr<DrawSource> make_ap_prng_source(SourceOptions& options) {
  return std::make_unique<ApPrngSource>(options);
}

GeneratorEntry ap_prng_entry() {
  return {{"ap-prng", "the host's", "the AP's Markov chains: 24 words for each of the host's; slow to start"},
          "device",
          32,
          ApPrngDesign().table_bits(),
          make_stream,
          make_ap_prng_source};
}

}  // namespace stochata
