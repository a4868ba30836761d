#include <stochata/engine/opencl/workspace.hpp>

#include <algorithm>

#include <stochata/base/ceiling.hpp>
#include <stochata/engine/opencl/programs.hpp>

namespace stochata::opencl {
namespace {

/// A work-group of the step takes up to four agents for each work-item, so that its sums are handed in less often. It
/// takes fewer if there would otherwise be too few work-groups to fill a large GPU.
constexpr std::uint64_t most_agents_each = 4, work_groups_to_fill_a_device = 2048;

}  // namespace

Workspace::Workspace(const Layout& layout, Device& device, BatchSize size, unsigned work_group)
    : sizes(layout.sizes),
      device_(device),
      work_group_(work_group),
      arguments_(allocate(layout, size)),
      step_(launcher(step_program(device, layout.specialisation), "step_agents", 128)),
      census_(launcher(bookkeeping_program(device, layout.specialisation), "take_census", 128)),
      totals_(launcher(bookkeeping_program(device, layout.specialisation), "update_totals", 64)),
      mixing_(launcher(bookkeeping_program(device, layout.specialisation), "mix_groups", 64)),
      table_(launcher(bookkeeping_program(device, layout.specialisation), "fill_table", 64)),
      choice_(launcher(bookkeeping_program(device, layout.specialisation), "choose_agents", 256)) {
  const std::uint64_t tiles = ceiling(size.slots, tile_slots);
  const std::uint64_t each = std::clamp<std::uint64_t>(
      tiles * sizes.agents / (step_.items * work_groups_to_fill_a_device), 1, most_agents_each);
  sizes.capacity = size.slots;
  sizes.padded_slots = tiles * tile_slots;
  sizes.span = ceiling(std::min<std::uint64_t>(longest_span, each * step_.items), run_agents) * run_agents;
}

/// After an error, the device may still be reading what was sent.
Workspace::~Workspace() { device_.finish_quietly(); }

std::vector<Buffer> Workspace::allocate(const Layout& layout, BatchSize size) {
  std::vector<Buffer> buffers;
  layout.tables.for_each([&](const auto& table) {
    const Buffer& buffer = buffers.emplace_back(device_.buffer(table.bytes()));
    std::size_t offset = 0;
    for (const ByteSpan piece : table.pieces())
      device_.write(buffer, std::exchange(offset, offset + piece.size()), piece);
    device_.finish();
  });
  auto column = static_cast<std::ptrdiff_t>(buffers.size());
  // Filling them also makes the driver find the memory now, and not at the first launch.
  for (const std::uint64_t bytes : ColumnLengths(layout, size).bytes()) {
    device_.fill(buffers.emplace_back(device_.buffer(bytes)), 0, bytes, 0);
  }
  device_.finish();
#define STOCHATA_NEXT(type, name) columns.name = buffers[column++];
  STOCHATA_COLUMNS(STOCHATA_NEXT)
#undef STOCHATA_NEXT
  return buffers;
}

Workspace::Launcher Workspace::launcher(Program program, const char* name, std::size_t usual_items) const {
  Kernel kernel(device_, program, name, arguments_);
  const std::size_t items = std::min(work_group_ > 0 ? work_group_ : usual_items, kernel.largest_work_group());
  return {std::move(kernel), items};
}

void Workspace::for_each_slot(Launcher& launcher, std::uint64_t things, const auto&... arguments) {
  if (things == 0) return;
  launcher.kernel.launch({ceiling(things * sizes.slots, launcher.items), 1}, launcher.items, sizes, arguments...);
}

void Workspace::for_each_span(Launcher& launcher) {
  const LocalMemory cells{sizeof(std::uint64_t) * tile_slots * sizes.local_cells};
  launcher.kernel.launch({ceiling(sizes.agents, sizes.span), ceiling(sizes.slots, tile_slots)}, launcher.items, sizes,
                         cells);
}

void Workspace::choose_agents(std::uint32_t choice) {
  choice_.kernel.launch({sizes.slots, 1}, choice_.items, sizes, choice,
                        LocalMemory{sizeof(std::uint32_t) * choice_.items});
}

void Workspace::take_census(std::uint32_t row) {
  for_each_span(census_);
  sizes.row = row;
  for_each_slot(totals_, sizes.parts, 1U);
}

void Workspace::mix_groups() { for_each_slot(mixing_, sizes.groups); }

void Workspace::fill_table() { for_each_slot(table_, sizes.table_rows); }

void Workspace::step_agents(std::uint32_t row) {
  for_each_span(step_);
  sizes.row = row;
  for_each_slot(totals_, sizes.parts, 0U);
  sizes.chains_step = sizes.step++;
}

void Workspace::finish() {
  device_.finish();
  on_their_way_.clear();
}

}  // namespace stochata::opencl
