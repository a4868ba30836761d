#include <stochata/hardware/ap/circuit/chain.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/base/input_error.hpp>
#include <stochata/hardware/ap/circuit/hidden_chain.hpp>
#include <stochata/models/features.hpp>
#include <stochata/models/hazard.hpp>

namespace stochata::ap {
namespace {

/// ANML ids allow few characters, so a state's name only follows its index, as a hint.
std::string state_id(const std::string& prefix, std::size_t state, std::string name) {
  std::erase_if(name, [](unsigned char c) { return c >= 0x80 || !std::isalnum(c); });
  return fmt::format("{}s{}{}{}", prefix, state, name.empty() ? "" : "_", name);
}

/// The symbols that lead from each node to each other. Node state × k + hidden state stands for that pair.
using Classes = std::vector<std::vector<SymbolClass>>;

/// The product of the chain and a hidden one: a pair moves on the symbols that move both of its parts.
Classes product_classes(const RoundedChain& chain, const std::vector<bool>& has_row, const HiddenTables& hidden,
                        SetupRandom& random) {
  Classes classes(chain.states.size() * hidden.size());
  for (std::size_t node = 0; node < classes.size(); ++node) {
    if (!has_row[node / hidden.size()]) continue;
    for (const SymbolClass& own : deal_symbols(chain.symbols[node / hidden.size()], random)) {
      for (const SymbolClass& beside : hidden[node % hidden.size()]) classes[node].push_back(own & beside);
    }
  }
  return classes;
}

/// The nodes into which some walk from `start` can move, given for each node a list that is nonzero where it can.
template <class Rows>
std::vector<bool> enterable(const Rows& rows, std::size_t start) {
  std::vector<bool> entered(rows.size());
  for (std::vector<std::size_t> open = {start}; !open.empty();) {
    const auto& row = rows[open.back()];
    open.pop_back();
    for (std::size_t to = 0; to < row.size(); ++to) {
      if (row[to] == 0 || entered[to]) continue;
      open.push_back(to);
      entered[to] = true;
    }
  }
  return entered;
}

void add_chain(Design& design, const RoundedChain& chain, ChainShape shape, State first_state,
               const std::string& prefix, SetupRandom& random) {
  const bool gated = shape.form == Form::gated;
  const std::size_t hidden = shape.hidden, start = first_state * hidden;
  // A gate must have an input, so the gated form leaves out what the walk can never enter. Such states are dealt no
  // symbols either, which would change the tables that a seed gives to the others.
  std::vector<bool> has_row = gated ? enterable(chain.symbols, first_state) : std::vector(chain.states.size(), true);
  has_row[first_state] = true;
  const Classes classes = product_classes(chain, has_row, draw_hidden_tables(shape.hidden, random), random);
  const std::vector<bool> has_node = gated ? enterable(classes, start) : std::vector(classes.size(), true);
  const auto suffix = [&](std::size_t node) { return hidden > 1 ? fmt::format("_h{}", node % hidden) : ""; };

  std::vector<ElementIndex> nodes(classes.size());
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    if (!has_node[node]) continue;
    const std::size_t state = node / hidden;
    nodes[node] = design.add({.id = state_id(prefix, state, chain.states[state]) + suffix(node),
                              .kind = gated ? Kind::or_gate : Kind::ste,
                              .symbols = gated ? SymbolClass() : SymbolClass().set(),
                              .start = node == start && !gated ? Start::start_of_data : Start::never,
                              .report = std::to_string(state)});
  }
  for (std::size_t from = 0; from < nodes.size(); ++from) {
    if (!has_node[from] && from != start) continue;
    // The paper starts one edge node, but that walk would end unless the first symbol were in that node's class.
    const bool starts = from == start && shape.form != Form::two_cycle;
    for (std::size_t to = 0; to < nodes.size(); ++to) {
      if (classes[from][to].none()) continue;
      const ElementIndex edge =
          design.add({.id = fmt::format("{}e{}{}_{}{}", prefix, from / hidden, suffix(from), to / hidden, suffix(to)),
                      .symbols = classes[from][to],
                      .start = starts ? Start::start_of_data : Start::never,
                      .outputs = {nodes[to]}});
      if (has_node[from]) design.wire(nodes[from], edge);
    }
  }
}

/// Probabilities hold literally, and the hazards compete in what they leave.
std::vector<double> row_of(const Experiment& experiment, State from) {
  const auto parameters = scheduled_values(experiment, 0);
  std::vector<double> row(experiment.automaton.states.size()), hazards(row.size());
  double remainder = 1, total_hazard = 0;
  for (const Transition& transition : experiment.automaton.transitions) {
    if (transition.from != from) continue;
    const double force = force_of(transition, 0, transition.value.value(parameters), experiment.dt);
    if (is_literal(transition)) {
      row[transition.to] += force;
      remainder = std::max(remainder - force, 0.0);
    } else {
      hazards[transition.to] += force;
      total_hazard += force;
    }
  }
  const double leaving = remainder * probability_of(total_hazard);
  for (std::size_t to = 0; to < row.size() && total_hazard > 0; ++to) row[to] += leaving * hazards[to] / total_hazard;
  row[from] += remainder - leaving;
  return row;
}

}  // namespace

RoundedChain round_chain(const StochasticMatrix& matrix) {
  RoundedChain chain{.states = matrix.states};
  for (const auto& row : matrix.rows) chain.symbols.push_back(chain.rounding.apportion(row));
  return chain;
}

Design chain_design(const RoundedChain& chain, ChainShape shape, std::span<const State> starts, SetupRandom& random) {
  Design design{.name = "markov_chains"};
  for (std::size_t i = 0; i < starts.size(); ++i) {
    add_chain(design, chain, shape, starts[i], fmt::format("c{}_", i), random);
  }
  return design;
}

StochasticMatrix matrix_of(const Experiment& experiment) {
  using enum Feature;
  // No transition reads the contacts, so they may be of any kind.
  require_handled(experiment, {"the AP compiler",
                               {mixing, lattice, network, temporal_contacts, traits, branches, discrete_time},
                               use_source_ap});
  const auto parameters = scheduled_values(experiment, 0);
  for (const Transition& transition : experiment.automaton.transitions) {
    if (std::isfinite(transition.value.value(parameters))) continue;
    throw InputError(
        fmt::format("the transition {} needs a finite value to be part of a stochastic matrix", transition.name));
  }
  StochasticMatrix matrix{.states = experiment.automaton.states};
  for (std::size_t from = 0; from < matrix.states.size(); ++from) matrix.rows.push_back(row_of(experiment, from));
  return matrix;
}

}  // namespace stochata::ap
