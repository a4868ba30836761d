// The parameters and moves of each step, by the schedules and interventions.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <stochata/models/experiment.hpp>

namespace stochata {

class Timeline {
 public:
  struct DueMove {
    std::size_t intervention = 0;
    Portion portion;
  };

  explicit Timeline(const Experiment& experiment);

  /// Call for each step in turn, with the agents in each state at its start. Only triggers read those.
  void begin(std::uint32_t step, std::span<const double> state_counts = {});

  const std::vector<double>& parameters() const { return parameters_; }

  /// The moves that are due before the step, in the order listed.
  const std::vector<DueMove>& moves() const { return moves_; }

  /// Whether the parameters or the contacts differ from those of the step before. True in step 0.
  bool changed() const { return changed_; }

 private:
  struct Status {
    std::optional<std::uint32_t> since;  ///< while in force
    bool used = false;
  };

  const Experiment& experiment_;
  std::vector<Status> statuses_;
  std::vector<std::size_t> in_force_;  ///< by rising precedence
  std::vector<DueMove> moves_;
  std::vector<double> parameters_;
  bool changed_ = true;
};

}  // namespace stochata
