// How the times in a scenario's files become the run's steps. All its temporal layers and observations share one clock.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <stochata/io/input/networks/edge_list.hpp>
#include <stochata/io/scenario/document.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// What the temporal layers say of the run's time, where they say it.
struct Calendar {
  std::optional<double> start;  ///< t = 0, in seconds since 1970
  std::optional<double> step;   ///< in seconds
};

/// Contacts by frame, which is a step's worth of a file's time. One that spans several frames is in each.
struct FramedContacts {
  LargeVector<Edge> edges;
  std::vector<std::uint64_t> frames;
  std::vector<double> weights;
  double time_a_weight = 1;  ///< the time in contact that a weight of 1 stands for
};

/// Where a temporal layer's frames lie. All times are in the units of its file.
struct Framing {
  Framing() = default;
  /// From the layer's keys. Until share_one_clock, its first frame opens at `start`, or else at its earliest time.
  /// Turns the contacts' durations, if they have those, into ends.
  Framing(const Node& layer, EdgeList& contacts);

  /// Throws the errors that need no file.
  static void check_keys(const Node& layer);

  /// The frames from the origin to the last contact.
  std::uint64_t span() const;

  /// How many contacts `cut` gives.
  double pieces(const EdgeList& contacts) const;

  /// `edges` stand for those of `contacts`. What comes before the origin is left out.
  FramedContacts cut(std::span<const Edge> edges, const EdgeList& contacts) const;

  const Node* table = nullptr;
  TimeScale scale;
  double window = 1;
  double duration = 0;              ///< that a row lasts beyond its time, or beyond its end
  double earliest = 0, latest = 0;  ///< of the times, starts and ends that are not left open
  bool has_ends = false, loop = false;
  double origin = 0;
  std::uint64_t period = 0;   ///< in frames; it loops after these
  std::uint64_t skipped = 0;  ///< frames that an earlier run has gone through; `cut` numbers them from there
};

/// Gives the layers without a `start` of their own one origin, and those of them that loop one period. The
/// experiment has its steps, dt, start and elapsed.
Calendar share_one_clock(std::span<Framing* const> layers, const Experiment& experiment, Remarks& remarks);

}  // namespace stochata
