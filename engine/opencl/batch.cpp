// Agents, totals, thresholds and rows stay on the device, and the host queues steps without waiting for them. It keeps
// only the timetable, and sends the values that follow from the parameters when those change. If a trigger or an
// expression reads the counts, each replicate has a timetable of its own, and each step fetches the counts of all.
#include <stochata/engine/opencl/batch.hpp>

#include <algorithm>
#include <deque>

#include <stochata/base/ceiling.hpp>
#include <stochata/base/memory.hpp>
#include <stochata/base/parallel.hpp>
#include <stochata/engine/ensemble/memory_use.hpp>
#include <stochata/engine/opencl/transfer.hpp>
#include <stochata/engine/reference/stepper.hpp>
#include <stochata/models/hazard.hpp>

namespace stochata::opencl {
namespace {

/// With so many agents in all, a step takes the largest GPUs far longer than its launches do.
constexpr double agents_to_fill_a_device = 1 << 28;

/// Writers hold the rows of every replicate that is under way.
constexpr double most_slots = 1 << 14, share_of_host_memory = 0.25;

class DeviceBatch final : public Batch {
 public:
  DeviceBatch(const Plan& plan, const DrawSource& source, const ReplicateOptions& options, const Backend& backend,
              std::uint32_t replicates, std::uint32_t most)
      : experiment_(plan.experiment),
        source_(source),
        options_(options),
        layout_(plan, source, options),
        size_(choose_size(Device::open(*backend.device), replicates, most)),
        workspace_(layout_, Device::open(*backend.device), size_, backend.work_group),
        sizes_(workspace_.sizes),
        transfer_(layout_, workspace_) {
    while (timetables_.size() < (sizes_.values_by_slot != 0 ? size_.slots : 1)) timetables_.emplace_back(experiment_);
  }

  std::size_t capacity() const override { return size_.slots; }
  std::uint32_t steps_done() const override { return sizes_.step; }

  const BatchRows& start(std::span<const std::uint32_t> numbers) override {
    begin(numbers, 0);
    if (experiment_.initial.stored) {
      transfer_.send([&](std::uint32_t slot) { return on_host(slot).image(); });
    } else {
      place_agents();
    }
    sizes_.rows = 1;
    workspace_.take_census(0);
    return fetch_rows(0);
  }

  const BatchRows& advance(std::uint32_t steps_done) override {
    const std::uint64_t first_row = rows_after(sizes_.step);
    const std::uint32_t end = std::min(steps_done, experiment_.step_of_row(first_row + size_.rows - 1));
    sizes_.rows = rows_after(end) - first_row;
    while (sizes_.step < end) {
      prepare_step();
      const std::uint64_t rows = rows_after(sizes_.step + 1);
      workspace_.step_agents(rows > rows_after(sizes_.step) ? rows - 1 - first_row : none);
    }
    return fetch_rows(first_row);
  }

  void reorder(std::span<const std::uint32_t> parents) override {
    std::vector<ReplicateImage> images(sizes_.slots);
    for (std::uint32_t slot = 0; slot < sizes_.slots; ++slot) images[slot] = image_of(slot);
    take_images([&](std::uint32_t slot) {
      ReplicateImage image = images[parents[slot]];
      image.draws = images[slot].draws;
      return image;
    });
  }

  std::vector<std::byte> save(std::size_t replicate) override {
    ByteWriter head;
    std::vector<std::byte> saved;
    for (const ByteSpan part : copy_on_host(replicate).save(head)) saved.insert(saved.end(), part.begin(), part.end());
    return saved;
  }

  void load(std::span<const std::uint32_t> numbers, std::span<const std::vector<std::byte>> states) override {
    begin(numbers, Replicate::steps_in(states[0]));
    take_images([&](std::uint32_t slot) {
      Replicate& replicate = on_host(slot);
      replicate.restore(states[slot]);
      return replicate.image();
    });
  }

  FinalState final_state(std::size_t replicate) override { return copy_on_host(replicate).final_state(); }

 private:
  /// Batches of an ensemble are of about one size, in whole tiles.
  BatchSize choose_size(const Device& device, std::uint32_t replicates, std::uint32_t most) const {
    const MemoryUse use = memory_use(experiment_, source_);
    const double on_host =
        share_of_host_memory * static_cast<double>(memory_limit()) / (use.each_replicate + use.each_record);
    const double to_fill = std::max<double>(tile_slots, agents_to_fill_a_device / layout_.sizes.agents);
    auto slots = static_cast<std::uint32_t>(std::max(1.0, std::min<double>({to_fill, most_slots, on_host})));
    if (slots > tile_slots) slots -= slots % tile_slots;
    slots = std::min(slots, most);
    const std::uint64_t even = ceiling(replicates, ceiling(replicates, slots));
    return size_that_fits(layout_, device,
                          std::min<std::uint64_t>({slots, replicates, ceiling(even, tile_slots) * tile_slots}));
  }

  /// The rows that have been recorded once so many steps are done.
  std::uint64_t rows_after(std::uint64_t steps) const {
    return steps == experiment_.steps ? experiment_.rows() : steps / experiment_.recording.every + 1;
  }

  std::size_t timetables_in_use() const { return std::min<std::size_t>(timetables_.size(), sizes_.slots); }
  Timetable& timetable_of(std::uint32_t slot) { return timetables_[sizes_.values_by_slot != 0 ? slot : 0]; }

  void begin(std::span<const std::uint32_t> numbers, std::uint32_t step) {
    numbers_.assign(numbers.begin(), numbers.end());
    sizes_.slots = numbers.size();
    sizes_.step = step;
    sizes_.chains_step = none;
    workspace_.send(workspace_.columns.numbers, numbers_);
    for (Timetable& timetable : timetables_) timetable.restart();
    values_.clear();
  }

  void place_agents() {
    const std::uint64_t agents = sizes_.agents;
    const Columns& columns = workspace_.columns;
    const ColumnLengths lengths(layout_, size_);
    workspace_.fill(columns.planes, 0, lengths.planes);
    for (std::uint64_t plane = 0; plane < lengths.planes / agents; ++plane) {
      if ((layout_.unplaced >> plane % sizes_.planes & 1) != 0)
        workspace_.fill(columns.planes, ~0U, agents, plane * agents);
    }
    workspace_.fill(columns.stay_starts, 0, lengths.stay_starts);
    workspace_.fill(columns.flows, 0, 2 * lengths.flows);
    for (std::uint32_t choice = 0; choice < layout_.placements; ++choice) workspace_.choose_agents(choice);
    if (layout_.specialisation.source != linear_code) return;
    const RunShape shape = shape_of(experiment_, layout_.plan.automaton, options_);
    std::vector<std::byte> streams(sizes_.slots * transfer_.stream_bytes());
    parallel_for(sizes_.slots, [&](std::size_t slot) {
      std::ranges::copy(source_.start(shape, numbers_[slot])->save(), &streams[slot * transfer_.stream_bytes()]);
    });
    transfer_.send_streams(0, streams);
  }

  /// Applies the interventions of the coming step, and brings its thresholds up to date.
  void prepare_step() {
    const bool is_first = values_.empty(), has_timetable = !timetables_[0].empty();
    if (has_timetable) follow_timetables();
    const bool has_new_values = (is_first || has_timetable) && send_values();
    for (const auto& [intervention, choice] : layout_.choice_of_move) move_agents(intervention, choice);
    send_frames();
    workspace_.mix_groups();
    if (has_new_values || layout_.table_follows_counts) workspace_.fill_table();
  }

  void follow_timetables() {
    // A timetable that all share asks only whether anyone is left.
    constexpr std::uint64_t someone[] = {1};
    if (sizes_.values_by_slot == 0) return timetables_[0].begin_step(sizes_.step, someone);
    std::vector<std::uint64_t> totals;
    workspace_.fetch(workspace_.columns.totals, totals, std::uint64_t{sizes_.stages} * sizes_.padded_slots);
    parallel_for(ceiling(sizes_.slots, tile_slots), [&](std::size_t tile) {
      std::vector<std::uint64_t> counts;
      for (std::size_t slot = tile * tile_slots; slot < std::min<std::size_t>(sizes_.slots, (tile + 1) * tile_slots);
           ++slot) {
        counts.assign(sizes_.states, 0);
        for (std::size_t stage = 0; stage < sizes_.stages; ++stage) {
          if (stage != sizes_.vacant)
            counts[layout_.plan.automaton.reported[stage]] += totals[stage * sizes_.padded_slots + slot];
        }
        timetables_[slot].begin_step(sizes_.step, counts);
      }
    });
  }

  /// Returns whether they differ from those that the device had.
  bool send_values() {
    const std::size_t width = sizes_.values_by_slot != 0 ? sizes_.padded_slots : 1;
    std::vector<double> values(layout_.values.size() * width);
    std::vector<float> estimates(values.size());
    for (std::size_t place = 0; place < values.size(); ++place) {
      const auto& [quantity, transition] = layout_.values[place / width];
      const double value = quantity.value(timetables_[std::min(place % width, timetables_in_use() - 1)].parameters());
      values[place] = transition != nullptr ? force_of_all_branches(*transition, value, experiment_.dt) : value;
      estimates[place] = transition != nullptr ? estimate_of_force(values[place]) : estimate_of(value);
    }
    if (values == values_) return false;
    values_ = values;
    workspace_.send(workspace_.columns.values, std::move(values));
    workspace_.send(workspace_.columns.value_estimates, std::move(estimates));
    return true;
  }

  void move_agents(std::size_t intervention, std::uint32_t choice) {
    std::vector<PortionRecord> portions(timetables_in_use());
    bool is_due = false;
    for (std::size_t i = 0; i < portions.size(); ++i) {
      const std::optional<Portion>& portion = timetables_[i].portion_due(intervention);
      if (!portion) continue;
      portions[i] = {portion->count.value_or(0), portion->beyond_count, portion->fraction, portion->rounds_at_random};
      is_due = true;
    }
    if (!is_due) return;
    workspace_.send(workspace_.columns.portions, std::move(portions));
    workspace_.choose_agents(choice);
    workspace_.take_census(none);
  }

  void send_frames() {
    for (std::size_t layer = 0; layer < layout_.temporal.size(); ++layer) {
      const TemporalNetwork* const temporal = layout_.temporal[layer];
      if (temporal == nullptr) continue;
      std::vector<std::uint64_t> range(2);
      if (const auto frame = temporal->frame_at(sizes_.step))
        range = {temporal->offsets[*frame], temporal->offsets[*frame + 1]};
      workspace_.send(workspace_.columns.frames, std::move(range), 2 * layer);
    }
  }

  const BatchRows& fetch_rows(std::uint64_t first) {
    transfer_.forget();
    rows_.first = first;
    rows_.rows = sizes_.rows;
    workspace_.fetch(workspace_.columns.rows, rows_.numbers, rows_.rows * sizes_.slots * row_width(&sizes_));
    const std::size_t agents = sizes_.agents,
                      with_agents = experiment_.recording.agents ? rows_.rows * sizes_.slots : 0;
    rows_.agents.resize(with_agents * agents);
    for (std::uint32_t slot = 0; slot < with_agents; ++slot)
      transfer_.fetch_stages(slot, {&rows_.agents[slot * agents], agents});
    for (State& state : rows_.agents) state = layout_.plan.automaton.reported[state];
    return rows_;
  }

  /// A replicate on the processor, at the start of the one in that slot. It reads and writes the stored forms.
  Replicate& on_host(std::uint32_t slot) {
    if (!on_host_) on_host_.emplace(layout_.plan, source_, reference_stepper().prepare(layout_.plan).make, options_);
    on_host_->start(numbers_[slot]);
    return *on_host_;
  }

  ReplicateImage image_of(std::uint32_t slot) {
    ReplicateImage image = transfer_.fetch(slot);
    image.statuses = timetable_of(slot).statuses();
    return image;
  }

  Replicate& copy_on_host(std::uint32_t slot) {
    Replicate& replicate = on_host(slot);
    replicate.assume(image_of(slot));
    return replicate;
  }

  void take_images(const std::function<ReplicateImage(std::uint32_t)>& image_for) {
    transfer_.send([&](std::uint32_t slot) {
      ReplicateImage image = image_for(slot);
      timetable_of(slot).statuses() = image.statuses;
      return image;
    });
    workspace_.take_census(none);
  }

  const Experiment& experiment_;
  const DrawSource& source_;
  const ReplicateOptions options_;
  const Layout layout_;
  const BatchSize size_;
  Workspace workspace_;
  Dimensions& sizes_;
  Transfer transfer_;
  std::deque<Timetable> timetables_;  ///< by slot, or one for all
  std::vector<std::uint32_t> numbers_;
  std::vector<double> values_;  ///< as the device has them; empty before a batch's first step
  BatchRows rows_;
  std::optional<Replicate> on_host_;
};

}  // namespace

std::unique_ptr<Batch> make_batch(const Plan& plan, const DrawSource& source, const ReplicateOptions& options,
                                  const Backend& backend, std::uint32_t replicates, std::uint32_t most) {
  require_steppable(plan.experiment, source, "that it was given");
  return std::make_unique<DeviceBatch>(plan, source, options, backend, replicates, most);
}

}  // namespace stochata::opencl
