// A feature is handled or refused, never ignored.
//
// Each stepper, solver, compiler and cost model lists the features that it handles, so it refuses a new one until that
// is added to its list. `features_of` names every member of an experiment, so a new member does not compile until it is
// decided there whether it makes a feature.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/base/input_error.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// The kind of time, and what an experiment may have beyond agents that move by themselves at fixed values.
enum class Feature {
  mixing,
  lattice,
  network,  ///< weighted or not, directed or not
  temporal_contacts,
  places,
  partnerships,
  contact_transitions,
  stages,
  values_by_kind,
  traits,  ///< susceptibility or infectiousness, by agent or by state
  schedules,
  interventions,  ///< that set parameters, or move agents at random
  triggers,
  moves_by_degree,
  branches,
  durations,
  durations_with_memory,  ///< in continuous time, those that are no sum of a few exponential stages
  births,
  departures,
  replacements,
  renewed_stays,  ///< a newborn replaces an agent in its own state, which has stages or a duration
  changing_groups,
  tracing,
  responses,
  expressions,  ///< those that change in a run; and any parameter that gives the size of a move
  drawn_traits,
  stored_start,
  discrete_time,
  continuous_time,
};

/// One place where an experiment has a feature.
struct FeatureUse {
  Feature feature;
  std::string statement;  ///< "intervention 2 has a trigger (when)"
  std::string remedy;     ///< "give it times (at, until)"
};

std::vector<FeatureUse> features_of(const Experiment& experiment);

bool has_feature(const Experiment& experiment, Feature feature);

/// Something that takes experiments, and the features that it handles.
struct Handler {
  std::string_view name;  ///< "the exact law"
  std::vector<Feature> handles;
  std::string_view alternative{};  ///< what a user can do in its place, if anything: "use --mean-field"
};

/// The first use of a feature that is not on the list, if there is one.
std::optional<FeatureUse> first_unhandled(const Experiment& experiment, const std::vector<Feature>& handles);

/// The error for such a use. It names the feature, what does not handle it, and the remedies.
InputError refusal(const FeatureUse& use, std::string_view handler, std::string_view alternative = {});

/// Throws that error for the first use that the handler does not list.
void require_handled(const Experiment& experiment, const Handler& handler);

}  // namespace stochata
