#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <stdexcept>

#include <stochata/io/input/date.hpp>
#include <stochata/io/results/infection_kind_table.hpp>
#include <stochata/io/results/observed_series.hpp>
#include <stochata/io/results/replicate_array.hpp>
#include <stochata/io/results/results.hpp>
#include <stochata/io/results/transmission_table.hpp>

namespace stochata {
namespace {

/// Signed, so that users' differences do not wrap round, and narrow where that is safe, which halves the work.
hdf5::Element integer_for(double largest) {
  return largest <= std::numeric_limits<std::int32_t>::max() ? hdf5::Element::i32 : hdf5::Element::i64;
}

void write_settings(const hdf5::Group& root, RunHeading layout, const std::string& place) {
  layout.store_paths(place);
  write_provenance(root, layout);
  root.set_text("command", layout.command);
  root.set_texts("warnings", layout.warnings);
  root.set_integer("agents", layout.agents);
  if (layout.slots > layout.agents) root.set_integer("capacity", layout.slots);
  root.set_integer("steps", layout.steps);
  root.set_number("dt", layout.clock.dt());
  root.set_integer("every", layout.every);
  if (layout.continuous) root.set_integer("continuous", 1);
  if (layout.start) root.set_text("start", iso_text(*layout.start));
  if (layout.lattice) {
    root.set_integer("lattice_width", layout.lattice->width);
    root.set_integer("lattice_height", layout.lattice->height);
  }
}

/// The times again, in the convention of CF and netCDF, which xarray and R's readers show as dates.
void write_dates(const hdf5::Group& root, const RunLayout& layout) {
  constexpr std::uint64_t block = 1 << 16;
  const hdf5::Dataset dates = root.create("date", {"time"}, hdf5::Element::i64);
  dates.set_text("units", "seconds since 1970-01-01");
  dates.set_text("calendar", "proleptic_gregorian");
  for (std::uint64_t first = 0; first < layout.rows; first += block) {
    std::vector<std::int64_t> seconds(std::min(block, layout.rows - first));
    for (std::size_t i = 0; i < seconds.size(); ++i) {
      seconds[i] = std::llround(*layout.start + layout.time_of(first + i) * seconds_a_day);
    }
    dates.write<std::int64_t>({first}, {seconds.size()}, seconds);
  }
}

/// A bound on one flow between two rows.
double most_moves(const RunLayout& layout) {
  Automaton automaton{.states = layout.states};
  for (const Flow& flow : layout.transitions) {
    if (flow.from == outside && layout.continuous) return HUGE_VAL;
    automaton.transitions.push_back({.from = flow.from, .to = flow.to});
  }
  const bool unbounded = layout.continuous && state_on_a_cycle(automaton, std::vector(layout.transitions.size(), true));
  return unbounded ? HUGE_VAL : static_cast<double>(layout.slots) * (layout.every + 1.0);
}

void write_automaton(const hdf5::Group& root, const RunLayout& layout) {
  std::vector<std::uint8_t> infectious(layout.infectious.begin(), layout.infectious.end()), by_contact, infection;
  hdf5::Names from, to;
  for (const Flow& flow : layout.transitions) {
    from.push_back(layout.name_of(flow.from));
    to.push_back(layout.name_of(flow.to));
    by_contact.push_back(flow.by_contact ? 1 : 0);
    infection.push_back(flow.infection ? 1 : 0);
  }
  root.add_axis("state", layout.states);
  root.add_axis("transition", layout.transition_names());
  root.write<std::uint8_t>("state_infectious", {"state"}, infectious);
  root.write_labels("transition_from", {"transition"}, from);
  root.write_labels("transition_to", {"transition"}, to);
  root.write<std::uint8_t>("transition_by_contact", {"transition"}, by_contact);
  root.write<std::uint8_t>("transition_infection", {"transition"}, infection);
}

void add_axis_or_indices(const hdf5::Group& root, const std::string& name, const hdf5::Names& labels,
                         std::uint64_t size) {
  if (labels.empty()) {
    root.add_index_axis(name, size);
  } else {
    root.add_axis(name, labels);
  }
}

void write_population(const hdf5::Group& root, const RunLayout& layout) {
  if (layout.agent_state || layout.transmissions || layout.first_entry || layout.final_state) {
    add_axis_or_indices(root, "agent", *layout.ids, layout.slots);
  }
  if (const std::vector<std::uint64_t>& sizes = layout.group_sizes; !sizes.empty()) {
    add_axis_or_indices(root, "group", layout.groups, sizes.size());
    root.create("group_size", {"group"}, hdf5::Element::i64).write<std::uint64_t>({0}, {sizes.size()}, sizes);
  }
  if (layout.transmissions) root.add_axis("layer", layout.layers);
}

/// Copies a part's array to the replicates from `first` on.
template <class T>
void copy_array(const hdf5::Dataset& from, ReplicateArray& to, std::uint64_t first) {
  ReplicateArray::Cursor cursor;
  for_each_row<T>(from, [&](std::uint64_t replicate, std::uint64_t row, std::span<const T> values) {
    if (row == 0) cursor = ReplicateArray::Cursor(to, first + replicate);
    if constexpr (std::is_same_v<T, std::uint64_t>) {
      cursor.append_counts(values);
    } else {
      cursor.append(std::as_bytes(values));
    }
  });
}

void copy_transmissions(const Results& part, TransmissionTable& table) {
  const std::uint64_t end = part.first_replicate + part.replicates;
  std::uint64_t turn = part.first_replicate;
  for_each_transmission(part, [&](std::uint32_t replicate, const TimedTransmission& event) {
    if (replicate < turn || replicate >= end) part.root.damaged("its transmissions are out of order");
    for (; turn < replicate; ++turn) table.add(turn, {}, true);
    table.add(replicate, {&event, 1}, false);
  });
  for (; turn < end; ++turn) table.add(turn, {}, true);
}

/// Whether a part's array is there just if the whole's is, and has its shape beyond the replicates.
bool fits(const std::optional<hdf5::Dataset>& part, const std::optional<ReplicateArray>& whole) {
  if (!part || !whole) return !part && !whole;
  hdf5::Extent shape = part->shape();
  shape[0] = whole->dataset().shape()[0];
  return shape == whole->dataset().shape();
}

}  // namespace

struct ResultsWriter::File {
  File(const std::string& path, const RunLayout& layout, const std::string& place);

  void add_array(std::optional<ReplicateArray>& array, const std::string& name, const hdf5::Names& axes,
                 hdf5::Element element, const std::string& meaning) {
    array.emplace(writer.root(), name, axes, element, lock).dataset().set_text("long_name", meaning);
  }

  hdf5::Writer writer;
  std::mutex lock;
  StepClock clock;
  std::size_t states;
  std::uint32_t first_replicate, replicates;
  std::atomic<std::uint32_t> finished = 0;
  std::optional<ReplicateArray> counts, flows, group_counts, agent_state, first_entry;
  std::optional<TransmissionTable> transmissions;
  std::optional<FinalStateWriter> final_states;
};

ResultsWriter::File::File(const std::string& path, const RunLayout& layout, const std::string& place)
    : writer(path, results_format, results_format_version, layout.files()),
      clock(layout.clock),
      states(layout.states.size()),
      first_replicate(layout.first_replicate),
      replicates(layout.replicates) {
  const hdf5::Group& root = writer.root();
  write_settings(root, layout, place);
  root.add_index_axis("replicate", replicates, first_replicate);
  root.add_axis("time", layout.rows, [&](std::uint64_t row) { return layout.time_of(row); });
  if (layout.start) write_dates(root, layout);
  write_automaton(root, layout);
  write_population(root, layout);
  write_observations(root, layout);
  write_infection_kinds(root, layout);

  const double agents = layout.slots;
  add_array(counts, "counts", {"replicate", "time", "state"}, integer_for(agents), "agents in the state");
  add_array(flows, "flows", {"replicate", "time", "transition"}, integer_for(most_moves(layout)),
            "moves since the time before");
  if (!layout.group_sizes.empty()) {
    add_array(group_counts, "group_counts", {"replicate", "time", "group", "state"}, integer_for(agents),
              "agents of the group in the state");
  }
  if (layout.agent_state) {
    add_array(agent_state, "agent_state", {"replicate", "time", "agent"}, hdf5::Element::u8,
              layout.changes_size() ? "position in /state, or 255 where nobody lives" : "position in /state");
  }
  if (layout.first_entry) {
    add_array(first_entry, "first_entry", {"replicate", "agent", "state"}, hdf5::Element::f64,
              "time of first being in the state, or NaN");
  }
  if (layout.transmissions) {
    transmissions.emplace(root.add_group("transmissions"), path, first_replicate, lock);
  }
  if (layout.final_state) final_states.emplace(root, *layout.final_state, lock);
}

class ResultsWriter::Recorder final : public Observer {
 public:
  Recorder(File& file, std::uint32_t replicate) : file_(file), replicate_(replicate) {}

  void record(const Row& row) override {
    counts_.append_counts(row.counts);
    flows_.append_counts(row.flows);
    group_counts_.append_counts(row.group_counts);
    agent_state_.append(std::as_bytes(row.agents));
    if (!file_.transmissions) return;
    for (std::size_t i = 0; i < row.transmissions.size(); ++i) {
      const Transmission& event = row.transmissions[i];
      events_.push_back({event, row.transmission_times.empty() ? file_.clock(event.step) : row.transmission_times[i]});
      if (events_.size() < TransmissionTable::chunk_events) continue;
      file_.transmissions->add(replicate_, events_, false);
      events_.clear();
    }
  }

  void record_entry_times(std::span<const double> times) override {
    ReplicateArray::Cursor entries = cursor(file_.first_entry);
    for (; !times.empty(); times = times.subspan(file_.states))
      entries.append(std::as_bytes(times.first(file_.states)));
    has_true_entries_ = true;
  }

  void record_final_state(const FinalState& final_state) override {
    file_.final_states->add(replicate_ - file_.first_replicate, final_state);
  }

  void finish(std::span<const std::uint32_t> first_entry) override {
    if (file_.transmissions) file_.transmissions->add(replicate_, events_, true);
    if (!has_true_entries_) record_entry_steps(first_entry);
    ++file_.finished;
  }

 private:
  void record_entry_steps(std::span<const std::uint32_t> steps) const {
    ReplicateArray::Cursor entries = cursor(file_.first_entry);
    std::vector<double> times(file_.states);
    for (; !steps.empty(); steps = steps.subspan(times.size())) {
      std::ranges::transform(steps.first(times.size()), times.begin(), [&](std::uint32_t step) {
        return step == never_entered ? std::numeric_limits<double>::quiet_NaN() : file_.clock(step);
      });
      entries.append(std::as_bytes(std::span(times)));
    }
  }

  ReplicateArray::Cursor cursor(std::optional<ReplicateArray>& array) const {
    return array ? ReplicateArray::Cursor(*array, replicate_ - file_.first_replicate) : ReplicateArray::Cursor();
  }

  File& file_;
  std::uint32_t replicate_;
  ReplicateArray::Cursor counts_ = cursor(file_.counts), flows_ = cursor(file_.flows);
  ReplicateArray::Cursor group_counts_ = cursor(file_.group_counts), agent_state_ = cursor(file_.agent_state);
  std::vector<TimedTransmission> events_;
  bool has_true_entries_ = false;
};

ResultsWriter::ResultsWriter(const std::string& path, const RunLayout& layout, const std::optional<std::string>& place)
    : file_(std::make_unique<File>(path, layout, place.value_or(folder_of(path)))) {}

ResultsWriter::~ResultsWriter() = default;

const hdf5::Group& ResultsWriter::root() const { return file_->writer.root(); }

ObserverFactory ResultsWriter::observers() {
  return [this](std::uint32_t replicate) { return std::make_unique<Recorder>(*file_, replicate); };
}

void ResultsWriter::append(const Results& part) {
  File& file = *file_;
  const std::uint64_t first = file.finished;
  const std::optional<FinalStateLayout> ends = read_final_state_layout(part.root);
  const bool sound = part.first_replicate == file.first_replicate + first &&
                     first + part.replicates <= file.replicates && fits(part.counts, file.counts) &&
                     fits(part.flows, file.flows) && fits(part.group_counts, file.group_counts) &&
                     fits(part.agent_state, file.agent_state) && fits(part.first_entry, file.first_entry) &&
                     part.transmissions.has_value() == file.transmissions.has_value() &&
                     ends.has_value() == file.final_states.has_value();
  if (!sound) part.root.damaged("its arrays do not continue those of the shard before");
  copy_array<std::uint64_t>(part.counts, *file.counts, first);
  copy_array<std::uint64_t>(part.flows, *file.flows, first);
  if (part.group_counts) copy_array<std::uint64_t>(*part.group_counts, *file.group_counts, first);
  if (part.agent_state) copy_array<std::uint8_t>(*part.agent_state, *file.agent_state, first);
  if (part.first_entry) copy_array<double>(*part.first_entry, *file.first_entry, first);
  if (part.transmissions) copy_transmissions(part, *file.transmissions);
  for (std::uint64_t position = 0; ends && position < part.replicates; ++position) {
    file.final_states->add(first + position, read_final_state(part.root, *ends, position));
  }
  file.finished += part.replicates;
}

Results ResultsWriter::commit() {
  if (file_->finished != file_->replicates) throw std::logic_error("a results file is missing replicates");
  if (file_->transmissions) file_->transmissions->finish();
  return read_results(file_->writer.commit_and_open());
}

}  // namespace stochata
