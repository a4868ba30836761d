#include <stochata/engine/opencl/batch.hpp>

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>
#include <utility>

#include <stochata/base/ceiling.hpp>
#include <stochata/base/parallel.hpp>

namespace stochata::opencl {
namespace {

template <class Values>
std::span<std::byte> bytes_of(Values& values) {
  return std::as_writable_bytes(std::span(values));
}

/// Enough to cover a small replicate, in whole slices, and otherwise a size that suits the common GPUs.
std::size_t usual_work_group(Agent agents) {
  return std::clamp<std::size_t>(std::bit_ceil(ceiling(agents, block_bytes)), slice_agents, 256);
}

}  // namespace

BatchMemory::BatchMemory(const Layout& layout) {
  const Dimensions& sizes = layout.sizes;
  const auto size = [](const auto& values) { return static_cast<double>(std::span(values).size_bytes()); };
  const double agents = sizes.agents, hubs = sizes.hubs;
  const auto of_all = {size(layout.part_of),  size(layout.table_of),   size(layout.slices),
                       size(layout.contacts), size(layout.hub_starts), size(layout.hub_lists)};
  const auto of_each = {agents,
                        agents,
                        static_cast<double>(sizeof(Threshold)) * sizes.tables * sizes.table_size,
                        static_cast<double>(sizeof(uint)) * sizes.parts * sizes.exits,
                        hubs * sizeof(Threshold) * sizes.most_exits,
                        hubs * sizeof(uint) * (sizes.grades + 1)};
  shared = std::reduce(of_all.begin(), of_all.end());
  each_seat = std::reduce(of_each.begin(), of_each.end());
  largest_shared = std::max(of_all);
  largest_of_a_seat = std::max(of_each);
}

Seat::Seat(Batch& batch, uint place, const StepperSetup& setup)
    : batch_(batch),
      place_(place),
      agent_states_(setup.agent_states),
      writer_(setup.plan, batch.layout_, agent_states_) {}

void Seat::enter(std::uint32_t replicate, std::uint32_t step, std::span<const double> parameters) {
  batch_.records_[place_] = {.steps = 1, .replicate = replicate, .step = step, .tables = place_};
  parameters_ = parameters;
  writer_.begin_step(step, parameters);
}

void Seat::step(const StepInput& /*input*/, StepResult& result) {
  const std::vector<Exit>& exits = batch_.plan_.automaton.exits;
  std::size_t bin = place_ * batch_.moves_each_;
  for (const Agent agent : batch_.layout_.one_of_part) {
    for (std::size_t exit = 0; exit < exits.size(); ++exit, ++bin) {
      const uint moves = batch_.moves_[bin] - batch_.earlier_moves_[bin];
      if (moves == 0) continue;
      result.moves[exit] += moves;
      agent_states_.count_moves_elsewhere(agent, exits[exit].from, exits[exit].to, moves);
    }
  }
  result.listed = true;  // with nobody on the list, so the host's states are left alone
}

void Seat::states_changed() {
  changed_by_host_ = true;
  current_at_ = batch_.launches_;
}

void Seat::fetch_states() {
  if (std::exchange(current_at_, batch_.launches_) != batch_.launches_)
    agent_states_.catch_up(batch_.states_in(place_));
}

Batch::Batch(const Plan& plan, const Layout& layout, Device& device, const Dimensions& sizes, uint seats,
             uint work_group)
    : plan_(plan),
      layout_(layout),
      device_(device),
      sizes_(sizes),
      thresholds_each_(std::size_t{sizes.tables} * sizes.table_size),
      moves_each_(std::size_t{sizes.parts} * sizes.exits),
      step_agents_(device, "step_agents"),
      count_for_hubs_(device, "count_for_hubs"),
      work_group_(
          std::min(work_group > 0 ? work_group : usual_work_group(sizes.agents), step_agents_.largest_work_group())),
      // Most hubs have too few contacts to keep a larger one busy.
      work_group_of_hubs_(std::min({work_group_, std::size_t{2} * slice_agents, count_for_hubs_.largest_work_group()})),
      records_(seats),
      states_(std::size_t{seats} * sizes.agents),
      tables_(seats * thresholds_each_),
      hub_thresholds_(std::size_t{seats} * sizes.hubs * sizes.most_exits),
      moves_(seats * moves_each_),
      earlier_moves_(moves_),
      hub_counts_(std::size_t{seats} * sizes.hubs * (sizes.grades + 1)),
      // Copies, where mere room would do, make a driver find the memory now and not at the first launch.
      on_device_{device.copy_of(layout.stages),     device.copy_of(layout.targets),   device.copy_of(layout.part_of),
                 device.copy_of(layout.table_of),   device.copy_of(layout.slices),    device.copy_of(layout.contacts),
                 device.copy_of(layout.hub_starts), device.copy_of(layout.hub_lists), device.copy_of(records_),
                 device.copy_of(states_),           device.copy_of(states_),          device.copy_of(tables_),
                 device.copy_of(hub_thresholds_),   device.copy_of(moves_),           device.copy_of(hub_counts_)} {}

/// After an error, the device may still be reading the host's copies.
Batch::~Batch() { device_.finish_quietly(); }

std::unique_ptr<Stepper> Batch::new_seat(const StepperSetup& setup) {
  const std::scoped_lock lock(mutex_);
  auto seat = std::make_unique<Seat>(*this, seats_.size(), setup);
  seats_.push_back(seat.get());
  return seat;
}

void Batch::launch() {
  if (std::ranges::count(records_, 1, &SeatRecord::steps) == 0) return;
  send_states();
  send_tables();
  if (sizes_.hubs > 0) send_thresholds_of_hubs();
  auto& on = on_device_;
  device_.write(on.records, 0, bytes_of(records_));
  step_agents_.launch({ceiling(sizes_.agents, work_group_ * block_bytes), seats_.size()}, work_group_, sizes_,
                      on.records, on.stages, on.targets, on.part_of, on.table_of, on.slices, on.contacts, on.tables,
                      on.hub_thresholds, on.now, on.next, on.moves, LocalMemory{work_group_ * block_bytes},
                      LocalMemory{sizeof(uint) * std::max(1U, sizes_.local_bins)});
  earlier_moves_.swap(moves_);
  device_.read(on.moves, bytes_of(moves_));
  std::swap(on.now, on.next);
  std::ranges::fill(records_, SeatRecord{});
  ++launches_;
}

/// All go in one transfer. That harms no other seat: the host changes a replicate's states only after fetching them,
/// which fetches those of all, or else to start it, when none is under way.
void Batch::send_states() {
  if (std::ranges::none_of(seats_, &Seat::changed_by_host_)) return;
  for (Seat* seat : seats_) {
    if (!std::exchange(seat->changed_by_host_, false)) continue;
    std::copy_n(seat->agent_states_.now(), sizes_.agents, &states_[std::size_t{seat->place_} * sizes_.agents]);
  }
  device_.write(on_device_.now, 0, bytes_of(states_));
}

/// Unless the tables follow the counts, seats with the same parameters all read those of the first of them.
void Batch::send_tables() {
  const auto is_less = [](auto one, auto other) { return std::ranges::lexicographical_compare(one, other); };
  std::map<std::span<const double>, uint, decltype(is_less)> first_with;
  std::vector<Seat*> outdated;
  for (Seat* seat : seats_) {
    SeatRecord& record = records_[seat->place_];
    if (record.steps == 0) continue;
    if (!seat->writer_.follows_counts()) {
      record.tables = first_with.try_emplace(seat->parameters_, seat->place_).first->second;
      auto& known = seat->parameters_of_tables_;
      if (record.tables != seat->place_ || (known && std::ranges::equal(*known, seat->parameters_))) continue;
      known.emplace(seat->parameters_.begin(), seat->parameters_.end());
    }
    outdated.push_back(seat);
  }
  if (outdated.empty()) return;
  parallel_for(outdated.size(), [&](std::size_t i) {
    outdated[i]->writer_.write_tables(&tables_[outdated[i]->place_ * thresholds_each_]);
  });
  const std::size_t each = sizeof(Threshold) * thresholds_each_, first = outdated.front()->place_ * each;
  device_.write(on_device_.tables, first,
                bytes_of(tables_).subspan(first, (outdated.back()->place_ + 1) * each - first));
}

void Batch::send_thresholds_of_hubs() {
  auto& on = on_device_;
  count_for_hubs_.launch({sizes_.hubs, seats_.size()}, work_group_of_hubs_, sizes_, on.stages, on.hub_starts,
                         on.hub_lists, on.now, on.hub_counts, LocalMemory{sizeof(uint) * sizes_.grades});
  device_.read(on.hub_counts, bytes_of(hub_counts_));
  parallel_for(seats_.size(), [&](std::size_t place) {
    if (records_[place].steps == 0) return;
    seats_[place]->writer_.write_for_hubs(&hub_counts_[place * sizes_.hubs * (sizes_.grades + 1)],
                                          &hub_thresholds_[place * sizes_.hubs * sizes_.most_exits]);
  });
  device_.write(on.hub_thresholds, 0, bytes_of(hub_thresholds_));
}

std::span<const State> Batch::states_in(uint place) {
  const std::scoped_lock lock(mutex_);
  if (std::exchange(states_current_at_, launches_) != launches_) device_.read(on_device_.now, bytes_of(states_));
  return std::span(states_).subspan(std::size_t{place} * sizes_.agents, sizes_.agents);
}

}  // namespace stochata::opencl
