// The final states in a results file. docs/results.md describes their layout.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include <stochata/io/results/replicate_array.hpp>
#include <stochata/io/scenario/document.hpp>
#include <stochata/io/scenario/scenario.hpp>

namespace stochata {

/// What a run must know of an earlier one to start from its final states.
struct FinalStateLayout {
  std::uint64_t setup_seed = 0;
  std::uint32_t generation = 0;
  std::vector<std::uint8_t> stages;  ///< by state: their number
  std::vector<std::uint8_t> timed;   ///< by state: 1 if it has a duration
  bool has_founders = false;
  bool has_stay_groups = false;
  hdf5::Names groups;              ///< if agents change them
  hdf5::Names partnership_layers;  ///< by the layer's place, and empty for a layer of another kind
};

FinalStateLayout final_state_layout(const Experiment& experiment);

/// Nothing, if the results have no final states.
std::optional<FinalStateLayout> read_final_state_layout(const hdf5::Group& root);

/// `position` is that of the replicate in the file. Everything in the result is in range.
FinalState read_final_state(const hdf5::Group& root, const FinalStateLayout& layout, std::uint64_t position);

/// Takes each replicate's final state once, from any thread.
class FinalStateWriter {
 public:
  /// The root has the axes of replicates, agents and states. `file_lock` guards every call of the HDF5 library.
  FinalStateWriter(const hdf5::Group& root, const FinalStateLayout& layout, std::mutex& file_lock);

  void add(std::uint64_t position, const FinalState& final_state);

 private:
  FinalStateLayout layout_;
  std::map<std::string, ReplicateArray> arrays_;
  std::optional<hdf5::Group> partnerships_;
  std::uint64_t first_replicate_, agents_;
  std::mutex& file_lock_;
};

/// A results file, as far as another run can start from it.
struct StoredRun {
  InputFile file;
  FinalStateLayout layout;
  std::uint64_t agents = 0;
  hdf5::Names states, ids;  ///< there are no ids if agents are known by their numbers
  /// Their lists end at the last slot in which someone lives, or after the agents of the start.
  std::shared_ptr<const std::vector<FinalState>> final_states;

  Node scenario;  ///< as it was recorded
  StepClock clock;
  std::uint64_t steps = 0;
  std::optional<double> start;
  bool acts_between_steps = false;  ///< its interventions did not wait for the start of a step
  bool filtered = false;            ///< by observed data
  /// Under stream version 1, a model in which no transition had `by` kept no partnerships.
  bool may_lack_partnerships = false;
};

/// Reads all replicates, or the one of that number. Throws InputError.
StoredRun read_stored_run(const std::string& path, std::optional<std::uint64_t> replicate);

}  // namespace stochata
