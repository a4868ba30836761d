#include <stochata/models/features.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace stochata {
namespace {

/// Each function binds all the members of its structure by name. If one has stopped compiling, a member was added: give
/// it a Feature if anything that ignored it would go wrong, and then add it to the binding.
class FeatureFinder {
 public:
  std::vector<FeatureUse> uses;

  void find(const Experiment& experiment) {
    const auto& [automaton, parameters, population, traits, initial, interventions, steps, dt, seed, setup_seed,
                 recording, continuous, start, movements, groups, steered, elapsed] = experiment;
    continuous_ = continuous;
    if (continuous) {
      add(Feature::continuous_time, "the scenario is in continuous time", R"(set run.time = "discrete")");
    } else {
      add(Feature::discrete_time, "the scenario is in discrete time", R"(set run.time = "continuous")");
    }
    for (std::size_t i = 0; i < interventions.size(); ++i)
      find(interventions[i], fmt::format("intervention {}", i + 1));
    for (const Parameter& parameter : parameters) find(parameter);
    for (const Movement& movement : movements) find(movement);
    find(automaton);
    if (groups) add(Feature::changing_groups, "newborns join a group of their own", "leave out their `group`");
    find(*population);
    find(traits);
    find(initial);
  }

 private:
  void add(Feature feature, std::string statement, std::string remedy) {
    uses.push_back({feature, std::move(statement), std::move(remedy)});
  }

  void find(const Intervention& intervention, const std::string& subject) {
    const auto& [at, until, duration, when, release, repeat, set, move, every, tracing] = intervention;
    if (tracing) {
      [[maybe_unused]] const auto& [transitions, delay, layers, moves, among] = *tracing;
      add(Feature::tracing, subject + " traces contacts (on)", "remove it");
    }
    add(Feature::interventions, "the scenario has interventions", "remove them");
    if (when || release) {
      [[maybe_unused]] const auto& [states, above, threshold, of_living] = when ? *when : *release;
      add(Feature::triggers, fmt::format("{} has a trigger ({})", subject, when ? "when" : "release"),
          "give it times (at, until)");
    }
    if (move) find(*move);
  }

  void find(const Move& move) {
    const auto& [name, from, to, count, fraction, among, choice, parameter] = move;
    if (parameter) {
      add(Feature::expressions, fmt::format("the size of the move \"{}\" changes in the run", name),
          "give it a number");
    }
    if (choice == Move::Choice::random) return;
    add(Feature::moves_by_degree, fmt::format("the move \"{}\" chooses agents by degree", name),
        "choose them at random");
  }

  void find(const Parameter& parameter) {
    const auto& [name, value, schedule, interpolate, period, expression, range, subject, declared, constant_use] =
        parameter;
    if (expression) {
      add(Feature::expressions, fmt::format("{:?} is an expression whose value changes in the run", name),
          "give it one value, or a schedule");
    }
    if (schedule.empty()) return;
    add(Feature::schedules, fmt::format("the parameter {} has a schedule", name), "give it one value");
  }

  void find(const Movement& movement) {
    [[maybe_unused]] const auto& [name, states, routes, weight] = movement;
    add(Feature::changing_groups, "agents change their groups ([[movements]])", "remove the movements");
  }

  void find(const Automaton& automaton) {
    const auto& [states, transitions, infectiousness, births] = automaton;
    for ([[maybe_unused]] const auto& [name, to, parents, measure, values, group] : births) {
      add(Feature::births, fmt::format("the transition {} has births (enter)", name),
          "use replace, which keeps the size of the population");
    }
    for (const Transition& transition : transitions) {
      find(transition);
      const auto times_its_state = [&](const Transition& other) {
        return other.from == transition.from && (other.stages > 1 || other.durations);
      };
      if (transition.replaces && transition.to == transition.from &&
          std::ranges::any_of(transitions, times_its_state)) {
        add(Feature::renewed_stays,
            fmt::format("the transition {} has a newborn replace an agent in the midst of a stay", transition.name),
            "give that state neither stages nor a duration");
      }
    }
    if (!infectiousness.empty()) add(Feature::traits, "infectiousness differs by state", "make it 1 in all");
  }

  void find(const Transition& transition) {
    const auto& [name, from, to, by, measure, value, value_by_kind, stages, infection, durations, shares, replaces,
                 group, by_share, at_least] = transition;
    [[maybe_unused]] const auto& [constant, parameter] = value;
    const std::string subject = "the transition " + name;
    if (!by.empty()) add(Feature::contact_transitions, subject + " is driven by contacts", "leave out its `by`");
    if (to == outside) {
      add(Feature::departures, subject + " has agents leave the population (leave)",
          "use replace, or a state for them");
    }
    if (replaces) add(Feature::replacements, subject + " has newborns replace agents (replace)", "use to");
    if (by_share || !at_least.empty()) {
      add(Feature::responses,
          subject + (by_share ? R"( is a response (exposure = "share"))" : " is a response (at_least)"),
          continuous_ ? R"(set run.time = "discrete")" : "leave out exposure and at_least");
    }
    if (stages > 1) add(Feature::stages, subject + " has stages", "write each as a state");
    if (!value_by_kind.empty()) {
      add(Feature::values_by_kind, subject + " has values that differ between agents", "give it one value for all");
    }
    if (std::ranges::any_of(shares, [](double share) { return share != 1; })) {
      add(Feature::branches, subject + " is a branch", "write each branch as a transition of its own");
    }
    if (durations) find(*durations, subject);
  }

  void find(const Durations& durations, const std::string& subject) {
    const auto& [distinct, by_kind] = durations;
    add(Feature::durations, subject + " has a duration", "give it a rate or a probability");
    const std::optional<std::uint32_t> stages = distinct[0].stages();
    const auto has_other_stages = [&](const Duration& duration) { return duration.stages() != stages; };
    if (continuous_ && (!stages || *stages > max_states || std::ranges::any_of(distinct, has_other_stages))) {
      add(Feature::durations_with_memory, subject + " has a duration that is no sum of exponential stages",
          R"(give it a rate with stages, or set run.time = "discrete")");
    }
  }

  void find(const Population& population) {
    const auto& [agents, layers, ids, spare] = population;
    for (const auto& [name, contacts, weight] : layers) {
      contacts.match(
          [this](const Mixing& mixing) {
            [[maybe_unused]] const auto& [groups, matrix] = mixing;
            add(Feature::mixing, "the population has agents that mix", "use a network");
          },
          [this](const Lattice& lattice) {
            [[maybe_unused]] const auto& [width, height, neighbours, periodic] = lattice;
            add(Feature::lattice, "the population has a lattice", "use another kind");
          },
          [this](const Network& network) {
            [[maybe_unused]] const auto& [offsets, sources, weights, directed] = network;
            add(Feature::network, "the population has a network", "use another kind");
          },
          [this](const TemporalNetwork& temporal) {
            [[maybe_unused]] const auto& [period, loop, frames, offsets, meetings] = temporal;
            add(Feature::temporal_contacts, "the population has temporal contacts", "use kind = \"network\"");
          },
          [this](const Places& places) {
            [[maybe_unused]] const auto& [partition, nowhere, each] = places;
            add(Feature::places, "the population has places", R"(use kind = "groups" or "households")");
          },
          [this](const Partnerships& partnerships) {
            [[maybe_unused]] const auto& [mean_degree, duration] = partnerships;
            add(Feature::partnerships, "the population has partnerships", "use a fixed network");
          });
    }
  }

  void find(const Traits& traits) {
    const auto& [kinds, susceptibility, infectiousness, drawn_susceptibility, drawn_infectiousness] = traits;
    if (drawn_susceptibility || drawn_infectiousness) {
      add(Feature::drawn_traits, "the agents' traits are drawn from a distribution", "give them by attribute");
    }
    if (susceptibility.empty() && infectiousness.empty()) return;
    add(Feature::traits, "agents differ in susceptibility or infectiousness", "make them alike");
  }

  void find(const Initial& initial) {
    const auto& [placements, fixed, stored, generation] = initial;
    if (stored) add(Feature::stored_start, "the scenario starts from stored states (initial.from)", "give it counts");
    for ([[maybe_unused]] const auto& [state, agents, count, among] : placements) continue;
  }

  bool continuous_ = false;
};

}  // namespace

std::vector<FeatureUse> features_of(const Experiment& experiment) {
  FeatureFinder finder;
  finder.find(experiment);
  return std::move(finder.uses);
}

bool has_feature(const Experiment& experiment, Feature feature) {
  return std::ranges::count(features_of(experiment), feature, &FeatureUse::feature) > 0;
}

std::optional<FeatureUse> first_unhandled(const Experiment& experiment, const std::vector<Feature>& handles) {
  for (FeatureUse& use : features_of(experiment)) {
    if (std::ranges::count(handles, use.feature) == 0) return std::move(use);
  }
  return std::nullopt;
}

InputError refusal(const FeatureUse& use, std::string_view handler, std::string_view alternative) {
  return InputError(fmt::format("{}, which {} does not handle; {}{}{}", use.statement, handler, use.remedy,
                                alternative.empty() ? "" : ", or ", alternative));
}

void require_handled(const Experiment& experiment, const Handler& handler) {
  if (const auto use = first_unhandled(experiment, handler.handles))
    throw refusal(*use, handler.name, handler.alternative);
}

}  // namespace stochata
