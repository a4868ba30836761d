// In continuous time, the rates hold for pieces of time. A piece ends at a point of a schedule, and is so short that no
// rate varies by more than 0.8% within it. The counts may add 0.2% before the rates are worked out again.
//
// A piece is found by halving, until the bounds on all rates over it are narrow enough. So the pieces close in on a
// jump, wherever it lies in a step.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <stochata/engine/timetable/expression_bounds.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// The parameters that are set to a value, in place of their schedules and expressions. A later entry wins.
using Settings = std::vector<std::pair<std::uint32_t, double>>;

class SteadyPieces {
 public:
  struct Piece {
    double begin = 0, end = 0;
    bool is_level = true;  ///< no rate varies with the time in it
  };

  /// The experiment is in continuous time.
  explicit SteadyPieces(const Experiment& experiment);

  /// Forgets all earlier pieces. The settings hold until `limit`, where the last piece will end.
  void restart(double limit, const Settings& settings);

  /// Returns whether the rates must be worked out again, for `piece`. Throws InputError if the pieces would never end.
  bool update(double now, std::span<const std::uint64_t> counts);

  const Piece& piece() const { return piece_; }
  /// The number of events after which `update` must be called again, if the piece has not ended by then.
  std::uint64_t events_left() const { return events_left_; }

 private:
  struct Scheduled {
    std::uint32_t parameter = 0;
    Parameter::Segment segment;
  };

  void cut(double now);
  void find_slack();
  void enclose(std::uint64_t slack, std::vector<Enclosure>& bounds);
  bool is_steady();
  std::uint64_t drift(std::span<const std::uint64_t> counts) const;

  const Experiment& experiment_;
  std::vector<std::uint32_t> varying_;  ///< the parameters of rates that have expressions or interpolated schedules
  std::vector<Scheduled> schedules_;    ///< of the parameters of rates and of their operands, as are the next
  std::vector<std::pair<std::uint32_t, ExpressionBounds>> expressions_;
  std::vector<State> counted_;  ///< by those expressions
  bool counts_living_ = false;  ///< they read N, and that can change

  double limit_ = 0;
  std::vector<bool> is_set_;
  Piece piece_;
  double length_to_try_ = 0;
  std::uint64_t short_pieces_ = 0;     ///< since the restart
  std::vector<std::uint64_t> counts_;  ///< when the rates were last worked out
  std::uint64_t slack_ = 0;            ///< by which each count may differ from those
  std::uint64_t events_left_ = UINT64_MAX;
  std::vector<Enclosure> bounds_, wider_bounds_;  ///< by parameter, over the piece: at `counts_`, and with some slack
  std::vector<double> peaks_;                     ///< by parameter, since the restart
  const Parameter* unsteady_ = nullptr;           ///< the last that made a piece shorter
  std::vector<Enclosure> operands_;
};

}  // namespace stochata
