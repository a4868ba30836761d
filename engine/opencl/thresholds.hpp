#pragma once

#include <span>
#include <vector>

#include <stochata/engine/opencl/layout.hpp>
#include <stochata/engine/transitions/decision.hpp>

namespace stochata::opencl {

/// Works out one replicate's thresholds by the law that the processor's steppers use, and writes them as integers.
class ThresholdWriter {
 public:
  ThresholdWriter(const Plan& plan, const Layout& layout, const AgentStates& agent_states);

  void begin_step(std::uint32_t step, std::span<const double> parameters) { law_.begin_step(step, parameters); }

  /// Whether the tables change with the counts, and not only with the parameters.
  bool follows_counts() const { return law_.exposure().follows_states(); }

  void write_tables(Threshold* tables);

  /// Writes each hub's row, from what the kernel `count_for_hubs` found.
  void write_for_hubs(const uint* counts, Threshold* rows);

 private:
  void write_levels(Agent agent, State state, Threshold* rows);
  std::span<const double> with_contacts(Agent agent, State state, const uint* by_grade);

  const Plan& plan_;
  const Layout& layout_;
  const Memberships& memberships_;
  StepLaw law_;
  std::vector<double> room_;
};

}  // namespace stochata::opencl
