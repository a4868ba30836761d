#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <stochata/models/experiment.hpp>

namespace stochata {

/// Follows which interventions are in force in one replicate, and so the parameters of each step.
class Timetable {
 public:
  struct Status {
    enum class Phase : std::uint32_t { waiting, in_force, over };
    Phase phase = Phase::waiting;
    std::uint32_t since = 0;
  };

  explicit Timetable(const Experiment& experiment);

  /// `counts` are by the user's states, and all triggers read them before any move of this step.
  void begin_step(std::uint32_t step, std::span<const std::uint64_t> counts);

  std::span<const double> parameters() const { return parameters_; }

  /// What the intervention's move takes in this step, if it is due.
  std::optional<Portion> portion_due(std::size_t intervention, std::uint32_t step) const;

  /// Whether nothing but the steps themselves ever changes anything.
  bool empty() const { return empty_; }

  std::vector<Status>& statuses() { return statuses_; }

 private:
  const Experiment& experiment_;
  bool empty_;
  std::vector<Status> statuses_;
  std::vector<double> parameters_;
};

}  // namespace stochata
