// Interacting SI and SIS agents as elements, one step a cycle.
//
// Each directed contact is an STE, enabled while its source is infected, whose class holds a share of the symbols
// equal to the contact's probability. The classes are independent, so with k infected contacts an agent escapes
// with probability (1 - p)^k, and nothing has to count them.
//
// With a hidden chain beside each agent, every class has a version for each hidden state of the agent that enables it:
// the source of a contact, or the one who recovers.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/hardware/ap/circuit/design.hpp>
#include <stochata/hardware/ap/circuit/hidden_chain.hpp>
#include <stochata/models/experiment.hpp>

namespace stochata::ap {

/// An SI or SIS experiment in whole numbers of symbols.
struct Contagion {
  struct Contact {
    Agent source = 0;
    Agent target = 0;
    unsigned symbols = 0;  ///< positive
  };

  State infected = 1;
  std::vector<Contact> contacts;
  std::vector<unsigned> recovery;  ///< for each agent
  Rounding rounding;
};

/// Throws InputError if the experiment is not SI or SIS on fixed contacts, or has more contacts than `most_contacts`.
Contagion contagion_of(const Experiment& experiment, std::uint64_t most_contacts);

/// The symbols on which each contact transmits, and on which each agent recovers.
struct ContagionTables {
  unsigned hidden = 1;
  std::vector<SymbolClass> transmission;  ///< contact × hidden state
  std::vector<SymbolClass> recovery;      ///< agent × hidden state
  std::vector<HiddenTables> chains;       ///< for each agent
};

ContagionTables draw_tables(const Contagion& contagion, SetupRandom& random, unsigned hidden = 1);

/// In cycle t, the agents that are infected after t + 1 steps report, each with its index as the code. The wiring
/// does not depend on the tables.
Design contagion_design(const Contagion& contagion, const ContagionTables& tables, std::span<const State> initial);

}  // namespace stochata::ap
