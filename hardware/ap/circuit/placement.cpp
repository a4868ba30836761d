#include <stochata/hardware/ap/circuit/placement.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include <stochata/base/ceiling.hpp>
#include <stochata/base/input_error.hpp>

namespace stochata::ap {
namespace {

struct Resource {
  const char* name;
  std::uint64_t ElementCounts::* count;
};

constexpr Resource resources[] = {
    {"STEs", &ElementCounts::stes}, {"reporting elements", &ElementCounts::reports}, {"gates", &ElementCounts::gates}};

const Resource& scarcest(const ElementCounts& need) {
  return *std::ranges::max_element(resources, {}, [&](const Resource& resource) {
    return static_cast<double>(need.*resource.count) / static_cast<double>(block_size.*resource.count);
  });
}

ElementCounts operator+(const ElementCounts& a, const ElementCounts& b) {
  return {a.stes + b.stes, a.reports + b.reports, a.gates + b.gates};
}

void require_fits_core(const ElementCounts& circuit, const Chip& chip, std::string_view description) {
  if (blocks_for(circuit) <= chip.blocks_per_core()) return;
  const Resource& resource = scarcest(circuit);
  throw InputError(fmt::format(
      "the design does not fit: {} needs {} {}, but a core has {}, and no wire joins two cores; make the circuit "
      "smaller, or raise --capacity",
      description, circuit.*resource.count, resource.name, block_size.*resource.count * chip.blocks_per_core()));
}

/// The footprint of each circuit, under the index of its first element.
std::map<ElementIndex, ElementCounts> circuits_of(const Design& design) {
  std::vector<ElementIndex> parent(design.elements.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](ElementIndex i) {
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
  };
  for (ElementIndex i = 0; i < parent.size(); ++i) {
    for (const ElementIndex output : design.elements[i].outputs) {
      const ElementIndex a = root(i), b = root(output);
      parent[std::max(a, b)] = std::min(a, b);
    }
  }
  std::map<ElementIndex, ElementCounts> circuits;
  for (ElementIndex i = 0; i < parent.size(); ++i) {
    const Element& element = design.elements[i];
    ElementCounts& circuit = circuits[root(i)];
    ++(element.kind == Kind::ste ? circuit.stes : circuit.gates);
    circuit.reports += element.report.has_value();
  }
  return circuits;
}

/// The bins that first fit, largest first, fills with these items.
template <class Size, class Fits>
std::uint64_t pack(std::vector<Size> items, Fits fits) {
  std::ranges::sort(items, std::greater());
  std::vector<Size> bins;
  std::size_t bin = 0;
  for (std::size_t i = 0; i < items.size(); ++i) {
    // A bin that refused an item refuses its equal.
    if (i > 0 && items[i] != items[i - 1]) bin = 0;
    while (bin < bins.size() && !fits(bins[bin] + items[i])) ++bin;
    if (bin == bins.size()) bins.emplace_back();
    bins[bin] = bins[bin] + items[i];
  }
  return bins.size();
}

}  // namespace

std::uint64_t blocks_for(const ElementCounts& footprint) {
  const Resource& resource = scarcest(footprint);
  return ceiling(footprint.*resource.count, block_size.*resource.count);
}

std::uint64_t copies_per_block(const ElementCounts& circuit) {
  const Resource& resource = scarcest(circuit);
  return block_size.*resource.count / circuit.*resource.count;
}

std::uint64_t copies_per_chip(const ElementCounts& circuit, const Chip& chip) {
  require_fits_core(circuit, chip, "one chain");
  if (blocks_for(circuit) > 1) return chip.blocks_per_core() / blocks_for(circuit) * cores_per_chip;
  // The paper scales the number of chains, which need not be a whole number of blocks.
  const std::uint64_t on_first_chip = copies_per_block(circuit) * first_blocks_per_core * cores_per_chip;
  return static_cast<std::uint64_t>(static_cast<double>(on_first_chip) * chip.capacity);
}

Layout place(const Design& design, const Chip& chip, std::uint64_t most_chips) {
  Layout layout;
  std::vector<ElementCounts> small;
  std::vector<std::uint64_t> runs_of_blocks;
  for (const auto& [first, circuit] : circuits_of(design)) {
    require_fits_core(circuit, chip, fmt::format("the circuit around \"{}\"", design.elements[first].id));
    layout.elements = layout.elements + circuit;
    ++layout.circuits;
    if (blocks_for(circuit) == 1) {
      small.push_back(circuit);
    } else {
      runs_of_blocks.push_back(blocks_for(circuit));
    }
  }
  const std::uint64_t shared_blocks = pack(small, [](const ElementCounts& sum) { return blocks_for(sum) == 1; });
  runs_of_blocks.insert(runs_of_blocks.end(), shared_blocks, 1);
  layout.blocks = std::accumulate(runs_of_blocks.begin(), runs_of_blocks.end(), std::uint64_t{0});
  layout.cores = pack(runs_of_blocks, [&](std::uint64_t sum) { return sum <= chip.blocks_per_core(); });
  layout.chips = ceiling(layout.cores, cores_per_chip);
  layout.limit = scarcest(layout.elements).name;
  if (layout.chips > most_chips) {
    throw InputError(fmt::format(
        "the design does not fit: its {} take {} blocks on {} chips of {} blocks; make it smaller, or pass --chips {}",
        layout.limit, layout.blocks, layout.chips, chip.blocks_per_core() * cores_per_chip, layout.chips));
  }
  return layout;
}

}  // namespace stochata::ap
