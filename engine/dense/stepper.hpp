#pragma once

#include <memory>
#include <vector>

#include <stochata/engine/dense/contact_levels.hpp>
#include <stochata/engine/dense/estimator.hpp>
#include <stochata/engine/dense/stay_screen.hpp>
#include <stochata/engine/stepper.hpp>

namespace stochata {

/// Steps blocks of agents a vector at a time. Its cost follows the number of agents.
class DenseStepper final : public Stepper {
 public:
  DenseStepper(const StepperSetup& setup, const Screening& screening);

  void step(const StepInput& input, StepResult& result) override;
  void states_changed() override;
  void restarted() override;
  void step_skipped() override;
  DenseStepper* dense() override { return this; }

  const AgentStates& agent_states() const { return agent_states_; }
  ContactLevels& levels() { return levels_; }
  TallySums& sums() { return sums_; }

  /// By exit, in the last step. They show how much there will be to push in the next.
  std::span<const std::uint64_t> last_moves() const { return last_moves_; }

 private:
  /// Consecutive blocks that one thread works through, with what it found there.
  struct alignas(64) BlockRange {
    std::size_t first_block = 0, end_block = 0;
    StepResult result;
    Estimator::Scratch estimates;
    std::vector<double> thresholds;
  };

  void rebuild_tables(bool new_parameters);
  std::size_t segment_of(Agent agent) const;
  void step_range(const StepInput& input, BlockRange& range);
  void settle(const Block& block, const AgentBytes& agents, State* next, std::uint64_t* open, StepResult& result) const;
  void decide_open(const StepInput& input, const Block& block, const AgentBytes& agents, std::span<std::uint16_t> open,
                   DrawBuffer& buffer, BlockRange& range);
  std::size_t decide_by_estimates(const Block& block, std::span<std::uint16_t> open, std::uint32_t* words,
                                  BlockRange& range);

  const Plan& plan_;
  const Screening& screening_;
  const StagedAutomaton& automaton_;
  AgentStates& agent_states_;
  std::vector<BlockRange> ranges_;
  StepLaw law_;
  ContactLevels levels_;
  TallySums sums_;
  Estimator estimator_;
  StayScreen stays_;
  std::vector<BandTable> tables_;  ///< by segment
  std::vector<std::uint64_t> last_moves_;
};

StepperKind dense_stepper();

/// Whether one replicate of the experiment has work for more than one thread.
bool worth_threads(const Experiment& experiment);

}  // namespace stochata
