#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <stdexcept>

#include <stochata/io/results.hpp>
#include <stochata/io/results/replicate_array.hpp>
#include <stochata/io/results/transmission_table.hpp>

namespace stochata {
namespace {

/// Signed, so that users' differences do not wrap round, and narrow where that is safe, which halves the work.
hdf5::Element integer_for(double largest) {
  return largest <= std::numeric_limits<std::int32_t>::max() ? hdf5::Element::i32 : hdf5::Element::i64;
}

void write_settings(const hdf5::Group& root, const Scenario& scenario, const ResultsWriter::Options& options) {
  const Experiment& experiment = scenario.experiment;
  write_provenance(root, scenario);
  root.set_text("scenario_file", full_path(options.scenario_path));
  root.set_text("command", options.command);
  root.set_texts("warnings", options.warnings);
  root.set_integer("agents", experiment.population->agents);
  root.set_integer("steps", experiment.steps);
  root.set_number("dt", experiment.dt);
  root.set_integer("every", experiment.recording.every);
  for (const Layer& layer : experiment.population->layers) {
    if (const auto* lattice = std::get_if<Lattice>(&layer.contacts)) {
      root.set_integer("lattice_width", lattice->width);
      root.set_integer("lattice_height", lattice->height);
      break;
    }
  }
}

void write_automaton(const hdf5::Group& root, const Experiment& experiment) {
  const std::vector<std::string>& states = experiment.automaton.states;
  std::vector<std::uint8_t> infectious(states.size()), by_contact;
  for (const Transition& transition : experiment.automaton.transitions) {
    for (const State state : transition.by) infectious[state] = 1;
  }
  hdf5::Names names, from, to;
  for (const Flow& flow : flows_of(experiment)) {
    names.push_back(flow.name);
    from.push_back(states[flow.from]);
    to.push_back(states[flow.to]);
    by_contact.push_back(flow.by_contact ? 1 : 0);
  }
  root.add_axis("state", states);
  root.add_axis("transition", names);
  root.write<std::uint8_t>("state_infectious", {"state"}, infectious);
  root.write_labels("transition_from", {"transition"}, from);
  root.write_labels("transition_to", {"transition"}, to);
  root.write<std::uint8_t>("transition_by_contact", {"transition"}, by_contact);
}

void add_axis_or_indices(const hdf5::Group& root, const std::string& name, const hdf5::Names& labels,
                         std::uint64_t size) {
  if (labels.empty()) {
    root.add_index_axis(name, size);
  } else {
    root.add_axis(name, labels);
  }
}

void write_population(const hdf5::Group& root, const Population& population, const Recording& recording) {
  if (recording.agents || recording.transmissions || recording.first_entry) {
    add_axis_or_indices(root, "agent", population.ids, population.agents);
  }
  if (const auto& groups = recording.groups) {
    add_axis_or_indices(root, "group", groups->names, groups->parts);
    const std::vector<std::uint64_t> sizes = groups->sizes(population.agents);
    root.create("group_size", {"group"}, hdf5::Element::i64).write<std::uint64_t>({0}, {sizes.size()}, sizes);
  }
  if (recording.transmissions) {
    hdf5::Names layers;
    for (const Layer& layer : population.layers) layers.push_back(layer.name);
    root.add_axis("layer", layers);
  }
}

void write_observations(const hdf5::Group& root, const Scenario& scenario) {
  hdf5::Names labels, states;
  std::vector<double> times, values;
  for (const Observations& series : scenario.observations) {
    labels.insert(labels.end(), series.times.size(), series.label);
    states.insert(states.end(), series.times.size(), scenario.experiment.automaton.states[series.state]);
    times.insert(times.end(), series.times.begin(), series.times.end());
    values.insert(values.end(), series.values.begin(), series.values.end());
  }
  if (times.empty()) return;
  const hdf5::Group group = root.add_group("observations");
  group.add_index_axis("observation", times.size());
  group.write_labels("label", {"observation"}, labels);
  group.write_labels("state", {"observation"}, states);
  group.write<double>("time", {"observation"}, times);
  group.write<double>("value", {"observation"}, values);
}

}  // namespace

StepClock::StepClock(double dt) : ticks_(dt) {
  double scale = 1;
  for (int decimals = 0; decimals <= 9; ++decimals, scale *= 10) {
    if (std::round(dt * scale) / scale != dt) continue;
    ticks_ = std::round(dt * scale);
    ticks_per_unit_ = scale;
    return;
  }
}

struct ResultsWriter::File {
  File(const std::string& path, const Scenario& scenario, const Options& options);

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
};

ResultsWriter::File::File(const std::string& path, const Scenario& scenario, const Options& options)
    : writer(path, results_format, results_format_version, files_read(options.scenario_path, scenario)),
      clock(scenario.experiment.dt),
      states(scenario.experiment.automaton.states.size()),
      first_replicate(options.first_replicate),
      replicates(options.replicates) {
  const Experiment& experiment = scenario.experiment;
  const Recording& recording = experiment.recording;
  const hdf5::Group& root = writer.root();
  write_settings(root, scenario, options);
  root.add_index_axis("replicate", replicates, first_replicate);
  root.add_axis("time", experiment.rows(), [&](std::uint64_t row) { return clock(experiment.step_of_row(row)); });
  write_automaton(root, experiment);
  write_population(root, *experiment.population, recording);
  write_observations(root, scenario);

  const double agents = experiment.population->agents;
  add_array(counts, "counts", {"replicate", "time", "state"}, integer_for(agents), "agents in the state");
  add_array(flows, "flows", {"replicate", "time", "transition"}, integer_for(agents * (recording.every + 1.0)),
            "moves since the time before");
  if (recording.groups) {
    add_array(group_counts, "group_counts", {"replicate", "time", "group", "state"}, integer_for(agents),
              "agents of the group in the state");
  }
  if (recording.agents) {
    add_array(agent_state, "agent_state", {"replicate", "time", "agent"}, hdf5::Element::u8, "position in /state");
  }
  if (recording.first_entry) {
    add_array(first_entry, "first_entry", {"replicate", "agent", "state"}, hdf5::Element::f64,
              "time of first being in the state, or NaN");
  }
  if (recording.transmissions) {
    transmissions.emplace(root.add_group("transmissions"), path, first_replicate, clock, lock);
  }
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
    for (const Transmission& event : row.transmissions) {
      events_.push_back(event);
      if (events_.size() < TransmissionTable::chunk_events) continue;
      file_.transmissions->add(replicate_, events_, false);
      events_.clear();
    }
  }

  void finish(std::span<const std::uint32_t> first_entry) override {
    if (file_.transmissions) file_.transmissions->add(replicate_, events_, true);
    ReplicateArray::Cursor entries = cursor(file_.first_entry);
    std::vector<double> times(file_.states);
    for (; !first_entry.empty(); first_entry = first_entry.subspan(times.size())) {
      std::ranges::transform(first_entry.first(times.size()), times.begin(), [&](std::uint32_t step) {
        return step == never_entered ? std::numeric_limits<double>::quiet_NaN() : file_.clock(step);
      });
      entries.append(std::as_bytes(std::span(times)));
    }
    ++file_.finished;
  }

 private:
  ReplicateArray::Cursor cursor(std::optional<ReplicateArray>& array) const {
    return array ? ReplicateArray::Cursor(*array, replicate_ - file_.first_replicate) : ReplicateArray::Cursor();
  }

  File& file_;
  std::uint32_t replicate_;
  ReplicateArray::Cursor counts_ = cursor(file_.counts), flows_ = cursor(file_.flows);
  ReplicateArray::Cursor group_counts_ = cursor(file_.group_counts), agent_state_ = cursor(file_.agent_state);
  std::vector<Transmission> events_;
};

ResultsWriter::ResultsWriter(const std::string& path, const Scenario& scenario, const Options& options)
    : file_(std::make_unique<File>(path, scenario, options)) {}

ResultsWriter::~ResultsWriter() = default;

ObserverFactory ResultsWriter::observers() {
  return [this](std::uint32_t replicate) { return std::make_unique<Recorder>(*file_, replicate); };
}

Results ResultsWriter::commit() {
  if (file_->finished != file_->replicates) throw std::logic_error("a results file is missing replicates");
  if (file_->transmissions) file_->transmissions->finish();
  return read_results(file_->writer.commit_and_open());
}

}  // namespace stochata
