// Markov chains as elements: Algorithm 1 of Wadden et al., "Generating efficient and high-quality pseudo-random
// behavior on Automata Processors".
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <stochata/hardware/ap/circuit/design.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata::ap {

/// Each row holds the probabilities of leaving one state for each state, and adds up to 1.
struct StochasticMatrix {
  std::vector<std::string> states;
  std::vector<std::vector<double>> rows;
};

enum class Form {
  /// A reporting node for each state, and an edge node between each two. Cycle 2t reports the state after t moves.
  two_cycle,

  /// The elements of `two_cycle`, with the edge nodes out of the first state also starting. Every cycle reports, but
  /// even and odd cycles are two separate walks: the output is one chain only if all the rows are alike, as in a die.
  every_cycle,

  /// An OR gate in place of each state node. Cycle t reports the state of one walk after t + 1 moves.
  gated,
};

struct ChainShape {
  Form form = Form::two_cycle;

  /// The states of a hidden chain. Each state then has a node and a table for each of them, and needs no further gate.
  unsigned hidden = 1;
};

/// A matrix in whole numbers of symbols.
struct RoundedChain {
  std::vector<std::string> states;
  std::vector<std::vector<unsigned>> symbols;
  Rounding rounding;
};

RoundedChain round_chain(const StochasticMatrix& matrix);

/// One chain for each starting state, each with tables of its own. A state's report code is its index.
Design chain_design(const RoundedChain& chain, ChainShape shape, std::span<const State> starts, SetupRandom& random);

/// The way out that the AP compiler offers when it refuses a feature.
constexpr std::string_view use_source_ap = "simulate the device with --rng ap";

/// One step of an experiment none of whose transitions is driven by contacts. Throws InputError.
StochasticMatrix matrix_of(const Experiment& experiment);

}  // namespace stochata::ap
