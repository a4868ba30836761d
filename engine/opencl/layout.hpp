// An experiment and its source as the kernels read them, worked out once for all replicates. records.cl has the forms.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <vector>

#include <stochata/engine/opencl/records.hpp>
#include <stochata/engine/opencl/table.hpp>
#include <stochata/engine/replicate/replicate.hpp>

namespace stochata::opencl {

struct Tables {
#define STOCHATA_MEMBER(type, name) Table<type> name;
  STOCHATA_TABLES(STOCHATA_MEMBER)
#undef STOCHATA_MEMBER

  /// In the order of the kernels' arguments.
  void for_each(const auto& visit) const {
#define STOCHATA_VISIT(type, name) visit(name);
    STOCHATA_TABLES(STOCHATA_VISIT)
#undef STOCHATA_VISIT
  }
};

/// What the kernels are built for. Scenarios that agree in these share one build.
struct Specialisation {
  SourceCode source = philox_code;
  std::uint32_t most_planes = 2, most_exits = 32;
  bool estimates = false;
  bool weighs_contacts = false, values_by_slot = false;  ///< in its estimates
};

/// A number that the host works out for each step from the parameters: a layer's weight, or a transition's force.
struct StepValue {
  Quantity quantity;
  const Transition* transition = nullptr;
};

class Layout {
 public:
  /// The experiment and the source must be ones that a device handles. The plan must outlive this.
  Layout(const Plan& planned, const DrawSource& source, const ReplicateOptions& options);

  const Plan& plan;
  Tables tables;
  Dimensions sizes{};  ///< but for those of a batch and of a launch
  Specialisation specialisation;

  std::vector<StepValue> values = {{.quantity = {.constant = 1}}};
  std::vector<const TemporalNetwork*> temporal;  ///< by layer; null for the other kinds
  bool table_follows_counts = false;             ///< if not, it changes only with the values

  /// The first choices are the placements, which take agents out of this stage.
  std::uint32_t placements = 0, unplaced = 0;
  std::map<std::size_t, std::uint32_t> choice_of_move;  ///< by intervention

 private:
  // layout.cpp
  std::uint32_t partition_of(const Partition& partition);
  std::uint32_t ledger_of(const Partition& partition, bool weighed);
  std::uint32_t value_of(const Quantity& quantity, const Transition* transition = nullptr);
  void lay_out_traits();
  LayerRecord lay_out_layer(const PlannedLayer& layer);
  LayerRecord lay_out_mixing(const PlannedMixing& mixing);

  // automaton_layout.cpp
  void lay_out_exits();
  std::vector<Agent> find_classes();
  void lay_out_stages();
  void lay_out_channels(const std::vector<StageRecord>& stages);

  // choice_layout.cpp
  void lay_out_choices();
  const Partition& marks_of(const Subset& subset);

  bool lists_contacts_ = false, has_weighted_edges_ = false;
  std::vector<const Partition*> partitions_;
  std::deque<Partition> own_partitions_;
  std::vector<LedgerRecord> ledgers_;
};

}  // namespace stochata::opencl
