// The parameters and moves of a run, by the engine's own timetable. In continuous time a step has a part for each
// stretch of time in which the parameters hold and no move is due. In discrete time it has one part.
#pragma once

#include <span>
#include <vector>

#include <stochata/engine/timetable/timetable.hpp>

namespace stochata {

class Timeline {
 public:
  struct DueMove {
    std::size_t intervention = 0;
    Portion portion;
  };

  /// The experiment has no expressions.
  explicit Timeline(const Experiment& experiment);

  /// Goes to the first part of a step. Call for each step in turn, with the agents in each state at its start. Only
  /// triggers read those.
  void begin(std::uint32_t step, std::span<const double> state_counts = {});

  /// Goes to the step's next part, and returns false if it has none.
  bool next_part();

  /// The length of the part, in steps.
  double length() const { return length_; }

  const std::vector<double>& parameters() const { return parameters_; }

  /// The moves that are due before the part, in the order listed.
  const std::vector<DueMove>& moves() const { return moves_; }

  /// Whether the parameters or the contacts differ from those of the part before. True in the first.
  bool changed() const { return changed_; }

 private:
  void enter_part();

  const Experiment& experiment_;
  Timetable timetable_;
  double now_ = 0, step_begin_ = 0, step_end_ = 0, length_ = 1;
  std::vector<DueMove> moves_;
  std::vector<double> parameters_;
  bool changed_ = true;
};

}  // namespace stochata
