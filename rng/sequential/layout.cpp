#include <stochata/rng/sequential/layout.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace stochata {
namespace {

/// (sqrt(5) - 1) / 2, in units of 2^-128. With fewer bits, pcg64's streams would lie multiples of 2^64 apart, and so
/// share the low half of their states.
constexpr Uint128 golden = Uint128{0x9E3779B97F4A7C15} << 64 | 0xF39CC0605CEDC835;

/// The high half of the product.
Uint128 fraction_of(Uint128 length, Uint128 fraction) {
  const auto low = [](Uint128 x) { return x & UINT64_MAX; };
  const Uint128 middle = (length >> 64) * low(fraction) + (low(length) * low(fraction) >> 64);
  const Uint128 other = low(length) * (fraction >> 64) + low(middle);
  return (length >> 64) * (fraction >> 64) + (middle >> 64) + (other >> 64);
}

/// The least distance between the offsets of the first replicates, as a share of their stretch. Those that come
/// closest are a Fibonacci number apart.
double least_replicate_gap(std::uint32_t replicates) {
  double gap = 1;
  for (std::uint64_t apart = 1, before = 1; apart < replicates; before = std::exchange(apart, apart + before)) {
    gap = static_cast<double>(std::min(apart * golden, -(apart * golden))) * 0x1p-128;
  }
  return gap;
}

std::optional<std::string> overlap_warning(const Capacity& capacity, Layout layout, const RunShape& shape,
                                           const Demand& demand) {
  const auto period = static_cast<double>(capacity.period);
  const double words = static_cast<double>(shape.agents) * shape.steps * demand.replicates;
  const double words_an_output = capacity.output_bits == 64 ? 2 : 1;
  const char* remedy = "use a generator with a longer period, such as philox4x32";
  if (words > period * words_an_output) {
    return fmt::format("{}: this run needs {:.3g} words, but the period holds {:.3g}, so words will repeat; {}",
                       capacity.name, words, period * words_an_output, remedy);
  }

  const auto blocks = static_cast<double>(shape.blocks());
  const double step_outputs = std::ceil(std::min<double>(shape.agents, block_agents) / words_an_output);
  if (layout == Layout::tree) {
    const double streams = blocks * demand.replicates;
    const double pairs = streams * (streams - 1) * step_outputs * shape.steps / period;
    if (pairs < 0.5) return std::nullopt;
    return fmt::format(
        "{}: with streams=tree, about {:.3g} pairs of this run's {} streams will overlap in the period of {:.3g}; "
        "use streams=split, or {}",
        capacity.name, pairs, streams, period, remedy);
  }
  if (layout == Layout::naive) return std::nullopt;

  const double stretch =
      layout == Layout::split ? static_cast<double>(block_spacing(capacity.period, shape.blocks())) : period / blocks;
  const double safe_steps = std::floor(stretch * least_replicate_gap(demand.replicates) / step_outputs);
  if (shape.steps <= safe_steps) return std::nullopt;
  return fmt::format(
      "{}: this run needs {:.0f}% of the period, and after {} steps a stream runs into words that another has used; {}",
      capacity.name, 100 * words / (period * words_an_output), safe_steps, remedy);
}

}  // namespace

Layout read_layout(SourceOptions& options, bool cheap_jump) {
  if (!options.text("streams")) return cheap_jump ? Layout::split : Layout::tree;
  const std::vector<std::string> names = {"split", "leapfrog", "tree", "naive"};
  const auto layout = static_cast<Layout>(std::ranges::find(names, options.choice("streams", names)) - names.begin());
  if (layout == Layout::leapfrog && !cheap_jump) {
    options.fail(fmt::format(
        "{} cannot use streams=leapfrog, which would jump its whole state for every word; use split, tree or naive",
        options.name()));
  }
  return layout;
}

/// Streams exactly a half or a third of a period apart are simple functions of each other in the congruential and
/// shift-register generators, so an irrational 0.06% is taken off the even share.
Uint128 block_spacing(Uint128 period, std::size_t blocks) {
  if (blocks <= 1) return period;
  const Uint128 share = period / blocks;
  return (share - fraction_of(share, golden / 1024) - 1) | 1;
}

Uint128 replicate_offset(Uint128 length, std::uint32_t replicate) { return fraction_of(length, replicate * golden); }

std::vector<std::string> validate_streams(const Capacity& capacity, Layout layout, const RunShape& shape,
                                          const Demand& demand) {
  std::vector<std::string> warnings;
  if (auto overlap = overlap_warning(capacity, layout, shape, demand)) warnings.push_back(*std::move(overlap));
  if (layout == Layout::naive) {
    warnings.push_back(fmt::format(
        "{}: streams=naive is a mistake kept for study: its streams may be correlated, and neighbouring seeds share "
        "them; leave the option out for a sound layout",
        capacity.name));
  }
  // Within 8 bits of the resolution, rounding changes a probability by about 1% or more.
  if (capacity.output_bits < 32 && demand.least_probability < std::ldexp(1, 8 - capacity.output_bits)) {
    warnings.push_back(fmt::format(
        "{}: its {} bits are too coarse for the probability {:.3g}, which will fire too often; use philox4x32",
        capacity.name, capacity.output_bits, demand.least_probability));
  }
  return warnings;
}

}  // namespace stochata
