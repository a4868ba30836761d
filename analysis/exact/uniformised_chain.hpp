// A chain in continuous time, by uniformisation: let every configuration be disturbed at the rate of the busiest, and
// make up the difference with moves that change nothing. The number of disturbances in a step is then Poisson, and the
// law after it is a mixture of the laws after so many moves of a chain in discrete time. Nothing is subtracted from a
// law.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <stochata/analysis/exact/count_chain.hpp>

namespace stochata {

class UniformisedChain {
 public:
  /// Under these parameters, and the contacts of this step.
  UniformisedChain(CountChain& chain, std::span<const double> parameters, std::uint32_t step);

  /// The law is by code, and the length is in steps. Throws InputError if the step would take too long.
  void take_step(std::vector<double>& law, double length) const;

 private:
  void disturb(const std::vector<double>& law, std::vector<double>& next) const;

  std::span<const std::uint32_t> codes_;
  std::vector<std::size_t> row_ends_;  ///< for each code, where its moves end
  std::vector<double> staying_;        ///< for each code, the probability that a disturbance changes nothing
  std::vector<CountChain::Term> moves_;
  double rate_ = 0;  ///< of the disturbances, for a step
};

/// The disturbances in a step, for each agent. It is an upper bound, unless temporal contacts are busier later
/// than in the first step.
double disturbances_of_an_agent(const Dynamics& dynamics);

/// Roughly the passes over the chain that a step takes, if so many disturbances are expected in it.
double passes_for(double disturbances);

}  // namespace stochata
