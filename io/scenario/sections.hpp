// The sections that refer to the model and to the agents.
#pragma once

#include <stochata/io/scenario/drawn_values.hpp>
#include <stochata/io/scenario/model.hpp>
#include <stochata/io/scenario/population.hpp>

namespace stochata {

/// Gives the experiment its movements and its groups, if agents can change those, and the model's newborns theirs. It
/// comes before anything else looks at the groups. `movements` is that section, if there is one.
void read_group_changes(const Node* movements, ModelSection& model, PopulationPlan& population,
                        ParameterBook& parameters, ScenarioFiles& files, Experiment& experiment);

/// Divides the agents into kinds by every attribute that something varies with, and fills in the transitions'
/// durations, shares and values by kind. `agents` is the [agents] section, if there is one.
Traits read_traits(const Node* agents, ModelSection& model, Roster& roster, ParameterBook& parameters,
                   DrawnValues drawn);

/// The placements are sure to fit, however the random ones fall.
Initial read_initial(const Node& section, const Automaton& automaton, Roster& roster);

/// The experiment has its automaton, movements, steps and dt.
std::vector<Intervention> read_interventions(const Node& section, const Experiment& experiment,
                                             PopulationPlan& population, ParameterBook& parameters, Remarks& remarks);

/// Reads an intervention that has the key `on`. `flow_names` are those taken, and it adds its own.
Tracing read_tracing(const Node& table, const Automaton& automaton, PopulationPlan& population,
                     ParameterBook& parameters, FlowNames& flow_names);

/// Once the experiment has its parameters: gives a move its number, where the parameter for that keeps one value.
void settle_sizes_of_moves(Experiment& experiment);

/// Warns if contacts drive some transition, but nobody can ever be in a state that drives one.
void validate_seeding(const Experiment& experiment, const Node& document, Remarks& remarks);

/// Warns where a share of the contacts seems to be meant as the probability of moving, which it is not.
void validate_responses(const Experiment& experiment, const ModelSection& model, Remarks& remarks);

/// Warns if the transmissions will be moves that are not infections.
void validate_transmissions(const Experiment& experiment, const Node& output, Remarks& remarks);

}  // namespace stochata
