// The reproduction number and the epidemic threshold, from the next-generation matrix.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <stochata/io/json.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// Infections for each infection, while it is rare. The threshold is at 1, and they are infinite if nobody recovers.
struct Reproduction {
  std::string disease;

  /// In the scenario's own uninfected states at time 0.
  double at_start = 0;
  /// At the disease-free equilibrium, if that is known and has another number than the start.
  std::optional<double> at_equilibrium;
  /// At the start, if the agents in the `immune` states, which this disease cannot strike, were susceptible.
  std::optional<double> without_immunity;
  std::vector<std::string> immune;

  /// The generations after which it is back in the same kind of host: 2 for a host and its vector.
  unsigned cycle = 1;

  /// Where one transition with one value drives the epidemic: the value that puts `number` at the threshold.
  struct Critical {
    std::string transition;
    Measure measure = Measure::probability;
    double value = 0;
  };
  std::optional<Critical> critical;

  /// Below 1, the disease can spread neither at the start nor at the equilibrium.
  double number() const { return at_equilibrium > at_start ? *at_equilibrium : at_start; }
};

/// The mean field, linearised about the uninfected population. Parameters are those of the first step, before any
/// intervention, and temporal contacts are averaged over their period.
struct Threshold {
  /// Of the agents' matrix of contact weights, summed over the layers. For groups it is that of the contact matrix.
  double eigenvalue = 0;
  bool converged = true;  ///< if not, the iteration ran out of work, and the figures are approximate

  std::vector<Reproduction> diseases;         ///< none if there is a `note`
  std::optional<double> reproduction_number;  ///< the greatest of theirs

  /// The mean field takes every contact for a new agent. On a fixed network contacts repeat, which makes the number an
  /// upper bound. Temporal contacts also come in an order, and then it is not even that. With several layers, the
  /// latest of their kinds in this list counts.
  enum class Contacts { mixing, fixed, temporal };
  Contacts contacts = Contacts::mixing;

  /// Infections for each infection on a network with these degrees and no short cycles, allowing for repeated contact.
  /// Only for one undirected, unweighted network of like agents, and one infection that nobody catches twice.
  std::optional<double> network_reproduction_number;

  bool changes_later = false;  ///< by schedules, expressions or interventions, which the figures leave out
  std::string note;            ///< why there is no reproduction number
};

/// Takes a few seconds at most on a million agents, and refuses nothing.
Threshold epidemic_threshold(const Experiment& experiment);

/// Lines for a person to read, as (label, text).
std::vector<std::pair<std::string, std::string>> describe(const Threshold& threshold);

/// Adds `eigenvalue`, `reproduction_number`, `threshold` and the fields that qualify them to an object.
void add_threshold(Json& object, const Threshold& threshold);

}  // namespace stochata
