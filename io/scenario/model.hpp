// The [model] section.
#pragma once

#include <map>
#include <set>

#include <stochata/io/scenario/parameters.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata {

/// The labels of flows that are taken, each with the number of copies of it that have been tried, as in "S->I (2)".
using FlowNames = std::map<std::string, int>;

struct ModelSection {
  Automaton automaton;
  std::vector<const Node*> values;    ///< each transition's rate, probability or duration, as written
  std::vector<const Node*> branches;  ///< and its table of shares, or null
  std::vector<const Node*> tables;    ///< and all of its keys
  std::vector<const Node*> births;    ///< the table of each birth
};

/// Durations, shares, levels, the values of births and those that vary by attribute are left for read_traits, and the
/// newborns' groups for read_group_changes.
ModelSection read_model(const Node& section, ParameterBook& parameters);

/// A state's name, or a list of them without repeats.
std::vector<State> read_states(const Node& node, const Automaton& automaton);
/// For a key that may be absent, and then stands for every state.
std::vector<State> read_states_or_all(const Node* node, const Automaton& automaton);

/// A name, or a list of them, as rising places among `names`. The name that was written for a transition with several
/// `from` or `to` stands for all its pairs.
std::vector<std::uint32_t> read_transitions(const Node& node, const std::vector<std::string>& names);

/// The label of a column of flows: the table's `name`, or else `otherwise` made unique. It is added to `taken`.
std::string flow_name(const Node& table, const std::string& otherwise, FlowNames& taken);

/// Refuses literal probabilities out of one state that can sum to more than 1, for any kind of agent at any step.
void check_row_sums(const Experiment& experiment, const ModelSection& model);

/// Warns of each state whose literal probabilities leave its rates and contacts markedly less than the whole step.
/// Where stages cause that, it is refused unless whole steps are `meant`.
void validate_literal_rows(const Experiment& experiment, const ModelSection& model, bool meant, Remarks& remarks);

/// For durations in discrete time. Refuses what would hold up the end of a stay, and warns of stays that are too short
/// for the step. If whole steps are `meant`, it warns only where the mean cannot be kept.
void validate_stepped_stays(const Experiment& experiment, const ModelSection& model, bool meant, Remarks& remarks);

}  // namespace stochata
