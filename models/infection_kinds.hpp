// Which infections of a model belong together, and in which states an agent has each.
//
// An infection leads on to another if it puts the agent on the way to a state that drives that one, and the agent was
// not on that way before. Infections that are linked so, or that the same states drive, are one disease. A disease is
// one kind of infection, unless it passes strictly in turn through several hosts, as from humans to mosquitoes and
// back.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <stochata/models/experiment.hpp>

namespace stochata {

/// One disease in one kind of host.
struct InfectionKind {
  std::string name;           ///< that of its first transmission
  std::uint32_t disease = 0;  ///< numbered from 0, in the order of the kinds

  std::vector<bool> infected;  ///< by state: it drives this infection, or lies on the way from catching it to that

  /// By flow: the transmissions that give it, those that its cases drive, and the other flows that begin a case.
  std::vector<bool> caught_by, passed_on_by, imported_by;

  /// Whether an agent can have two infections at once that this kind does not tell apart.
  bool overlaps = false;

  /// A move without contact from a susceptible state, which was taken for a relapse but could be an imported case.
  std::optional<std::uint32_t> doubtful_relapse;
};

/// The flows are those of `flows_of`. There is no kind if none of them is a transmission.
std::vector<InfectionKind> infection_kinds(const Automaton& automaton, std::span<const Flow> flows);

}  // namespace stochata
