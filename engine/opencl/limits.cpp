#include <stochata/engine/opencl/limits.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/base/ceiling.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/engine/opencl/source_layout.hpp>

namespace stochata::opencl {
namespace {

/// A screen or another job may be using the device too, so a batch of several replicates leaves it half of its memory.
constexpr std::uint64_t memory_over_batch = 2;

/// The rows that wait on the device take at most this much, and at most a small share of its memory.
constexpr std::uint64_t most_row_bytes = 64 << 20, memory_over_rows = 16;

struct Need {
  std::uint64_t in_all = 0, in_one_buffer = 0;

  Need(const Layout& layout, BatchSize size) {
    const auto add = [this](std::uint64_t bytes) { in_all += bytes, in_one_buffer = std::max(in_one_buffer, bytes); };
    layout.tables.for_each([&](const auto& table) { add(table.bytes()); });
    std::ranges::for_each(ColumnLengths(layout, size).bytes(), add);
  }
};

}  // namespace

const Handler& handler() {
  using enum Feature;
  static const Handler stepper{
      .name = "the opencl backend",
      .handles =
          {discrete_time, mixing,    lattice,         network,    temporal_contacts, contact_transitions, stages,
           branches,      durations, values_by_kind,  traits,     drawn_traits,      schedules,           expressions,
           interventions, triggers,  moves_by_degree, departures, replacements,      renewed_stays,       stored_start},
      .alternative = "leave out --backend"};
  return stepper;
}

void require_steppable(const Experiment& experiment, const DrawSource& source, std::string_view source_name) {
  require_handled(experiment, handler());
  for (const auto& [is_recorded, key] : {std::pair(experiment.recording.transmissions, "transmissions"),
                                         {experiment.recording.first_entry, "first_entry"}}) {
    if (!is_recorded) continue;
    throw refusal({.statement = fmt::format("the scenario records output.{}", key), .remedy = "set it to false"},
                  handler().name, handler().alternative);
  }
  if (code_of(source)) return;
  throw InputError(fmt::format("{} does not have the source {}; use {}, or {}", handler().name, source_name,
                               device_sources, handler().alternative));
}

ColumnLengths::ColumnLengths(const Layout& layout, BatchSize size) {
  const Dimensions& sizes = layout.sizes;
  const std::uint64_t agents = sizes.agents, slots = size.slots, tiles = ceiling(slots, tile_slots),
                      padded = tiles * tile_slots;
  numbers = slots;
  planes = tiles * sizes.planes * agents;
  masks = tiles * 2 * sizes.grades * agents;
  stay_starts = layout.tables.stay_hazards.size() > 0 ? slots * agents : 0;
  source_state = sizes.input.hidden > 1 ? slots * ceiling(agents, run_agents) * (run_agents / sizeof(std::uint32_t))
                                        : 2 * slots * sizes.blocks * sizes.stream_words;
  values = value_estimates = sizes.values * (sizes.values_by_slot != 0 ? padded : 1);
  frames = 2 * std::uint64_t{sizes.layers};
  portions = sizes.values_by_slot != 0 ? slots : 1;
  cells = padded * sizes.parts * sizes.cells_of_part * 2;
  totals = padded * sizes.parts * sizes.stages;
  flows = padded * sizes.flows;
  part_sums = sizes.groups > 0 ? padded * sizes.parts * (sizes.channels + 1) : 0;
  group_sums = padded * sizes.groups * (sizes.channels + 1);
  mixing_estimates = padded * sizes.groups * sizes.channels;
  thresholds = padded * sizes.thresholds;
  threshold_planes = tiles * sizes.thresholds * 8;
  rows = slots * size.rows * row_width(&sizes);
}

std::vector<std::uint64_t> ColumnLengths::bytes() const {
#define STOCHATA_BYTES(type, name) sizeof(type) * (name),
  return {STOCHATA_COLUMNS(STOCHATA_BYTES)};
#undef STOCHATA_BYTES
}

BatchSize size_that_fits(const Layout& layout, const Device& device, std::uint32_t wanted) {
  const Experiment& experiment = layout.plan.experiment;
  const std::uint64_t row_bytes = std::min({most_row_bytes, device.memory / memory_over_rows, device.largest_buffer});
  // The agents' states are fetched for each row, so those come one at a time.
  const std::uint64_t most_rows = experiment.recording.agents ? 1 : experiment.rows();
  // What a single replicate needs is not held to half of the memory.
  const Need least(layout, {});
  const std::uint64_t room = least.in_all + (device.memory - std::min(device.memory, least.in_all)) / memory_over_batch;
  for (std::uint32_t slots = wanted; slots > 0; slots -= slots > tile_slots ? (slots - 1) % tile_slots + 1 : 1) {
    const std::uint64_t rows = row_bytes / (slots * row_width(&layout.sizes) * sizeof(std::uint64_t));
    const BatchSize size{slots, static_cast<std::uint32_t>(std::clamp<std::uint64_t>(rows, 1, most_rows))};
    const Need need(layout, size);
    if (need.in_all <= std::min(room, device.memory) && need.in_one_buffer <= device.largest_buffer) return size;
  }
  const auto require = [&](std::uint64_t needed, std::uint64_t limit, const char* where) {
    if (needed <= limit) return;
    throw InputError(
        fmt::format("a replicate of {} agents needs about {} {} of {}, but the limit there is {}; make it "
                    "smaller, or leave out --backend",
                    with_commas(layout.sizes.agents), size_text(static_cast<double>(needed)), where, device.description,
                    size_text(static_cast<double>(limit))));
  };
  require(least.in_all, device.memory, "in the memory");
  require(least.in_one_buffer, device.largest_buffer, "in one buffer");
  return {};
}

}  // namespace stochata::opencl
