#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include <stochata/engine/timetable/steady_pieces.hpp>
#include <stochata/models/experiment.hpp>
#include <stochata/models/parameter_expressions.hpp>

namespace stochata {

/// Follows which interventions are in force in one replicate, and so its parameters and the moves that are due.
///
/// `counts` are by the user's states. Whatever takes them throws InputError if a value leaves its range.
class Timetable {
 public:
  struct Status {
    enum class Phase : std::uint32_t { waiting, in_force, over };
    Phase phase = Phase::waiting;
    std::uint32_t since = 0;
    std::uint64_t moves = 0;  ///< in continuous time: those that it has made since it last started
  };

  explicit Timetable(const Experiment& experiment);

  /// Another replicate begins.
  void restart();

  /// Reads the triggers, before any move of this step; `holds` does so in place of the counts, if it is given. In
  /// discrete time it also finds the parameters and the moves of the whole step.
  using Holds = std::function<bool(const Trigger&)>;
  void begin_step(std::uint32_t step, std::span<const std::uint64_t> counts, const Holds& holds = {});

  std::span<const double> parameters() const { return parameters_; }
  /// In discrete time, whether it is in force in this step. In continuous time, when it is.
  bool in_force(std::size_t intervention) const { return statuses_[intervention].phase == Status::Phase::in_force; }
  Intervention::Period period_of(std::size_t intervention) const { return period_of(intervention, statuses_); }
  /// What the intervention's move takes now, if it is due.
  const std::optional<Portion>& portion_due(std::size_t intervention) const { return portions_[intervention]; }

  // In continuous time a step is a series of stretches. Call `find_moves` at its start and at the end of each stretch
  // but the last, make those moves, and then call `follow` for the next stretch.

  struct Stretch {
    double end = 0;
    std::uint64_t most_events = UINT64_MAX;  ///< after which the counts must be read again
  };

  void find_moves(double now, std::span<const std::uint64_t> counts);
  /// Finds the parameters from now on, and for how long they hold with no move due.
  Stretch follow(double now, std::span<const std::uint64_t> counts);
  /// Goes on within this step. Nothing then depends on earlier calls, but through the statuses.
  void resume(std::uint32_t step);

  /// What the parameters would be at the start of that step. It throws what `begin_step` would.
  std::vector<double> foresee(std::uint32_t step, std::span<const std::uint64_t> counts);

  /// The parameters that are set from outside. Each keeps its value, whatever else would give it one.
  using Held = std::map<std::uint32_t, double>;
  const Held& held() const { return held_; }
  void hold(Held held);

  /// The other is of the same experiment.
  void copy_from(const Timetable& other);

  /// Whether nothing but the steps themselves ever changes anything.
  bool empty() const { return empty_; }

  std::vector<Status>& statuses() { return statuses_; }

 private:
  void read_triggers(std::uint32_t step, const Holds& holds, std::vector<Status>& statuses) const;
  Intervention::Period period_of(std::size_t intervention, const std::vector<Status>& statuses) const;
  double time_of_next_move(std::size_t intervention) const;
  Settings settings_of(std::vector<std::pair<double, std::size_t>> starts) const;
  Settings settings_at(double time, const std::vector<Status>& statuses) const;
  Settings settings_in_step(const std::vector<Status>& statuses) const;
  void work_out(double time, const Settings& settings, std::span<const std::uint64_t> counts,
                std::vector<double>& parameters);
  Portion portion_of(std::size_t intervention, std::uint64_t first, std::uint64_t end,
                     std::span<const std::uint64_t> counts);
  void average_over_piece(std::span<const std::uint64_t> counts);

  const Experiment& experiment_;
  const StepClock clock_;
  ParameterExpressions expressions_;
  bool empty_;
  /// Whether each step must check that the literal probabilities out of each state sum to at most 1, since not all
  /// their values were known before the run.
  bool checks_probabilities_;
  Held held_;
  std::vector<Status> statuses_;
  std::vector<double> parameters_, other_parameters_;
  std::vector<std::uint32_t> set_parameters_;
  std::vector<std::optional<Portion>> portions_;

  // Only in continuous time.
  std::optional<SteadyPieces> pieces_;
  Settings settings_;
  double settings_end_ = 0, step_end_ = 0;
};

}  // namespace stochata
