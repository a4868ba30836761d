// The results file of a run. docs/results.md describes its layout.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <stochata/engine/observer.hpp>
#include <stochata/io/provenance.hpp>
#include <stochata/io/results/final_states.hpp>
#include <stochata/io/results/timed_transmission.hpp>
#include <stochata/models/infection_kinds.hpp>

namespace stochata {

constexpr const char* results_format = "stochata-results";
constexpr int results_format_version = 1;

/// A run's settings and labels.
struct RunHeading : Provenance {
  std::string command;  ///< repeats the run, given an output
  std::vector<std::string> warnings;
  std::uint64_t agents = 0, steps = 0, every = 1, first_replicate = 0, replicates = 0, rows = 0;
  std::uint64_t slots = 0;  ///< the length of the axis of agents: those at the start, and any room for births
  StepClock clock;
  bool continuous = false;
  std::optional<double> start;  ///< the date of time 0, in seconds since 1970

  std::vector<std::string> states;
  std::vector<bool> infectious;  ///< for each state, whether contact with it drives a transmission
  std::vector<Flow> transitions;
  std::vector<InfectionKind> infection_kinds;  ///< if transmissions are recorded
  std::vector<std::string> groups;
  std::vector<std::uint64_t> group_sizes;
  std::optional<Lattice> lattice;  ///< only its width and height
  /// Only what a drawing needs: no noise, and `reported` as a constant, which is NaN if it changes in the run.
  std::vector<Observations> observations;

  std::vector<std::string> transition_names() const { return names_of(transitions); }
  /// Empty for `outside`.
  std::string name_of(State state) const { return state == outside ? "" : states[state]; }
  /// Whether agents enter or leave.
  bool changes_size() const;
  double time_of(std::uint64_t row) const { return clock(std::min(row * every, steps)); }

  /// With a start: whether the dates of some rows have a time of day.
  bool rows_need_clock() const;

  /// Gives its texts the paths that a file in the folder `place` stores.
  void store_paths(const std::string& place);
};

/// An open results file. Its labels are in memory, and its arrays, whose shapes fit them, are read on demand.
struct Results : RunHeading {
  hdf5::Group root;
  hdf5::Dataset counts, flows;
  std::optional<hdf5::Dataset> group_counts, agent_state, first_entry;
  std::optional<hdf5::Group> transmissions;
};

/// Both throw InputError.
Results read_results(const std::string& path);
Results read_results(const hdf5::Group& root);

/// For each position in the file, whether that replicate is chosen. An empty one chooses all.
using ChosenReplicates = std::vector<bool>;
inline bool selects(const ChosenReplicates& among, std::uint64_t replicate) {
  return among.empty() || among[replicate];
}

/// Calls `visit(replicate, row, values)` for each row of an array of replicate × row × ..., in order, reading a
/// bounded block at a time. `replicate` is a position in the file.
template <class T, class Visit>
void for_each_row(const hdf5::Dataset& array, const Visit& visit) {
  constexpr std::uint64_t block_values = 1 << 16;
  const hdf5::Extent shape = array.shape();
  const std::uint64_t width = hdf5::elements({shape.begin() + 2, shape.end()});
  if (width == 0) return;
  const std::uint64_t rows = std::max<std::uint64_t>(1, block_values / width);
  const std::uint64_t replicates = std::max<std::uint64_t>(1, rows / shape[1]);
  hdf5::Extent start(shape.size()), count = shape;
  for (; start[0] < shape[0]; start[0] += replicates) {
    for (start[1] = 0; start[1] < shape[1]; start[1] += rows) {
      count[0] = std::min(replicates, shape[0] - start[0]);
      count[1] = std::min(rows, shape[1] - start[1]);
      const std::vector<T> block = array.read<T>(start, count);
      const T* values = block.data();
      for (std::uint64_t replicate = start[0]; replicate < start[0] + count[0]; ++replicate) {
        for (std::uint64_t row = start[1]; row < start[1] + count[1]; ++row, values += width) {
          visit(replicate, row, std::span(values, width));
        }
      }
    }
  }
}

/// Calls `visit` for each recorded transmission in order, with its replicate's number. Its indices are in range.
void for_each_transmission(const Results& results,
                           const std::function<void(std::uint32_t replicate, const TimedTransmission&)>& visit);

/// All that a results file holds apart from its replicates.
struct RunLayout : RunHeading {
  bool agent_state = false, first_entry = false, transmissions = false;  ///< whether each is recorded
  std::shared_ptr<const hdf5::Names> ids;  ///< of the agents; if there are none, they are numbered, as are groups
  hdf5::Names layers;
  std::optional<FinalStateLayout> final_state{};
};

/// For all of the scenario's replicates. The command and the warnings are left empty.
RunLayout layout_of(const Scenario& scenario, const std::string& scenario_file = "");
RunLayout layout_of(const Results& results);

/// Streams replicates into a results file, which replaces `path` on `commit`. Every replicate of the layout's range
/// must be given once, by the engine or by another file.
class ResultsWriter {
 public:
  /// Throws InputError if the file cannot be written, or is one of the run's inputs. The paths that it stores start in
  /// `place`, or by default in the file's own folder.
  ResultsWriter(const std::string& path, const RunLayout& layout, const std::optional<std::string>& place = {});
  ResultsWriter(const ResultsWriter&) = delete;
  ResultsWriter& operator=(const ResultsWriter&) = delete;
  ~ResultsWriter();

  const hdf5::Group& root() const;

  ObserverFactory observers();

  /// Copies the replicates that come next from a file of the same layout.
  void append(const Results& part);

  Results commit();

 private:
  struct File;
  class Recorder;
  std::unique_ptr<File> file_;
};

}  // namespace stochata
