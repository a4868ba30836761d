// initial.from: starting from the final states of an earlier run.
#pragma once

#include <map>
#include <memory>
#include <string>

#include <stochata/io/results/final_states.hpp>
#include <stochata/io/scenario/files.hpp>

namespace stochata {

/// Where an override has set initial.from, removes the start that the scenario itself gives.
void drop_replaced_start(Node& document);

/// If the scenario starts from stored states, takes over their run's draws and clock: in the experiment, which has its
/// [run] section, and in the document, whose nodes it may move. It comes before the other sections are read.
void follow_stored_run(Node& document, Experiment& experiment, ScenarioFiles& files,
                       std::map<std::string, std::shared_ptr<const StoredRun>>& known);

/// The key `from` of the [initial] section, unless there is none or it is a state's name.
const Node* find_stored_start(const Node& section, const Automaton& automaton);

/// Reads the file that it names, unless that is among the `known`.
std::shared_ptr<const StoredRun> open_stored_run(const Node& from, ScenarioFiles& files,
                                                 std::map<std::string, std::shared_ptr<const StoredRun>>& known);

/// The start that the file gives, with the automaton's own numbers for the states. Refuses a file of other states.
Initial stored_start(const Node& from, const StoredRun& run, const Automaton& automaton);

/// Once the experiment is whole: refuses a file with other agents, or with anything that the experiment has no place
/// for, and puts the stored partnerships on the experiment's own layers.
void fit_stored_start(const Node& document, const StoredRun& run, Experiment& experiment);

}  // namespace stochata
