// Where the observed data fall among a run's steps, and what each of some replicates in lockstep shows there.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <stochata/analysis/likelihood/noise.hpp>
#include <stochata/engine/ensemble/lockstep.hpp>

namespace stochata {

class Surveillance {
 public:
  struct Point {
    std::uint32_t series = 0;
    std::uint32_t index = 0;  ///< within the series
  };

  /// A step at which the replicates must pause.
  struct Pause {
    std::uint32_t step = 0;
    std::vector<Point> points;
    std::vector<std::uint32_t> counted_anew;  ///< the series whose next value is of the moves from here on
  };

  /// The observations and the experiment must outlive it.
  Surveillance(const std::vector<Observations>& observations, const Experiment& experiment, std::size_t members);

  /// By rising step.
  const std::vector<Pause>& pauses() const { return pauses_; }

  /// Of the values that the run does not cover. They are in no pause.
  const std::vector<std::string>& warnings() const { return warnings_; }
  /// Why a value within the run is in no pause, if one is.
  const std::optional<std::string>& fault() const { return fault_; }

  /// Whether the members must be shown to `follow` after each step, since some moves are reported at a changing share.
  bool follows_steps() const { return !followed_.empty(); }
  /// Different members may be shown at the same time.
  void follow(std::size_t member, const Replicate& replicate);

  /// At a pause; it holds until that is left. Throws InputError if a dispersion has become 0.
  Reporting reporting(const Lockstep& lockstep, std::size_t member, std::uint32_t series) const;

  /// Call when leaving a pause, after any replacement of members.
  void leave(const Pause& pause, const Lockstep& lockstep);
  /// Follows Lockstep::replace.
  void replace(std::span<const std::uint32_t> parents);

 private:
  /// One member's moves of one series.
  struct Tally {
    std::uint64_t before = 0;         ///< until they were last counted anew
    std::uint64_t followed = 0;       ///< until the last call of `follow`
    std::vector<MovesAtShare> parts;  ///< between those two
  };

  bool changes(const Quantity& quantity) const;
  void place(std::uint32_t series);
  Pause& pause_at(std::uint32_t step);

  const std::vector<Observations>& observations_;
  const Experiment& experiment_;
  std::vector<Pause> pauses_;
  std::vector<std::string> warnings_;
  std::optional<std::string> fault_;
  std::vector<std::vector<Tally>> tallies_;  ///< by series and member
  std::vector<std::uint32_t> followed_;      ///< the series of moves whose share changes
  mutable Timetable foresight_;              ///< working memory of `reporting`
};

}  // namespace stochata
