// One agent in a population where infection is so rare that no contact reaches it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/analysis/exact/agent_law.hpp>
#include <stochata/analysis/exact/visit_solver.hpp>

namespace stochata {

/// The experiment and the parameters must outlive it. A `kind` is a kind of agent.
class LoneAgent {
 public:
  LoneAgent(const Experiment& experiment, std::span<const double> parameters);

  /// A state with a duration has one stage. A last one, beyond the model's states, is where the ends of life lead.
  const StageNumbers& stages() const { return stages_; }

  /// The kind, or 0 if all kinds have the same values.
  std::uint32_t first_alike(std::uint32_t kind) const { return alike_ ? 0 : kind; }

  /// A duration stands in it as the constant chance of ending that gives the same mean stay, against the other ways out
  /// and against `stops`. The probability of each way out is then the same too.
  AgentLaw law_in(std::uint32_t stage, std::uint32_t kind, double stops = 0) const;

  /// The probability of a transition by contact in a step, for each unit of a tiny hazard. It is below the branch's
  /// share where other ways out of the state compete with it in discrete time.
  double response(std::uint32_t transition, std::uint32_t kind) const;

  /// The children that a parent is expected to have in a step.
  double fertility(const Birth& birth, std::uint32_t kind) const;

  /// For the steps that it spends in each stage until it leaves the `infected` states. In each stage they are also cut
  /// short with the probability in `stopping`, if that is given.
  VisitSolver course(const std::vector<bool>& infected, std::uint32_t kind,
                     std::span<const double> stopping = {}) const;

  /// The expected sum of a figure for each stage over such a course, from `entry`. It may be infinite.
  double sum_over(const VisitSolver& course, State entry, std::span<const double> figures) const;

 private:
  Experiment model_;  ///< only its automaton and its time, and every transition by contact has the hazard 1
  std::span<const double> parameters_;
  StageNumbers stages_;
  bool alike_;
};

}  // namespace stochata
