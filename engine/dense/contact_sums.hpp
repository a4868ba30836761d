#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <stochata/engine/dense/push_kernels.hpp>
#include <stochata/engine/dense/tallies.hpp>
#include <stochata/engine/replicate/agent_states.hpp>

namespace stochata {

/// One replicate's sums (see tallies.hpp). On fixed layers, agents whose weight as a contact has changed push the
/// difference along their ties. On a temporal layer the step's contacts are summed afresh.
class ContactSums {
 public:
  ContactSums(const Plan& plan, const Tallies& tallies, const AgentStates& agent_states);

  /// Padded to whole chunks.
  const std::uint32_t* of_tally(std::size_t tally) const { return kept_[tally].sums.data(); }

  /// Makes the sums those of the current states, and of the step's contacts.
  void begin_step(std::uint32_t step);

  void states_changed();

  /// The states have nothing in common with those that were last summed.
  void restarted();

  /// For a caller that writes every agent's sum itself, as `begin_step` would for the coming step. It must do so for
  /// all of the tallies on fixed layers, or for none.
  std::uint32_t* overwrite(std::size_t tally);

 private:
  struct Kept {
    LargeVector<std::uint32_t> sums;
    bool current = false;      ///< overwritten since the last step
    std::vector<Push> pushes;  ///< of which the first `waiting` are still to be made
    std::size_t waiting = 0;

    /// On a temporal layer: the contacts that were summed, unless the sums were overwritten.
    std::optional<std::span<const TemporalNetwork::Contact>> frame{std::in_place};
  };

  void push_changes();
  void sum_frame(std::size_t tally, std::uint32_t step);

  const Plan& plan_;
  const Tallies& tallies_;
  const AgentStates& agent_states_;
  std::vector<Kept> kept_;
  LargeVector<State> summed_;  ///< the states that the fixed layers' sums stand for
  State blank_ = no_state;     ///< a state that counts in no sum
  bool fixed_current_ = false, forgotten_ = true;
};

}  // namespace stochata
