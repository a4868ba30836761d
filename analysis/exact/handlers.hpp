// The features that each part of the exact solver handles. docs/exact.md has the same table.
#pragma once

#include <stochata/models/features.hpp>

namespace stochata {

/// `Dynamics`, on which all the parts rest. The mean field and drawn trajectories handle all that it does.
inline Handler exact_dynamics_handler() {
  using enum Feature;
  return {"exact",
          {mixing, lattice, network, temporal_contacts, contact_transitions, stages, values_by_kind, traits, schedules,
           interventions, triggers, branches, durations, replacements, discrete_time, continuous_time},
          "use run"};
}

inline Handler exact_law_handler() {
  using enum Feature;
  return {"the exact law",
          {mixing, lattice, network, temporal_contacts, contact_transitions, stages, values_by_kind, traits, schedules,
           interventions, branches, durations, replacements, discrete_time, continuous_time},
          "use --mean-field"};
}

/// The long run needs every step to be alike, and agents that do not age.
inline Handler long_run_handler() {
  using enum Feature;
  return {"the long run",
          {mixing, lattice, network, contact_transitions, stages, values_by_kind, traits, branches, replacements,
           discrete_time, continuous_time}};
}

/// The threshold describes the first step, before any intervention, with temporal contacts averaged over their period
/// and partnerships over their turnover. A case that leaves or is replaced infects no more.
inline Handler threshold_handler() {
  using enum Feature;
  return {"the threshold", {mixing,         lattice,         network,     temporal_contacts, contact_transitions,
                            stages,         values_by_kind,  traits,      schedules,         interventions,
                            triggers,       moves_by_degree, branches,    durations,         durations_with_memory,
                            places,         partnerships,    births,      departures,        replacements,
                            renewed_stays,  tracing,         expressions, stored_start,      discrete_time,
                            continuous_time}};
}

}  // namespace stochata
