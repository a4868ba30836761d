#pragma once

#include <cstdint>
#include <span>

namespace stochata {

/// Some agents, in any order and perhaps repeated, at one step.
struct Scatter {
  std::uint32_t step = 0;
  std::span<const std::uint32_t> agents;
  const std::uint8_t* states = nullptr;  ///< of all agents, at the start of the step
};

/// What a `Draws` may be as well, if it can give a few agents their words without drawing for their blocks. Each step
/// is then drawn for in one way or the other, and the words are the same.
class ScatteredDraws {
 public:
  virtual ~ScatteredDraws() = default;

  /// Roughly the time for one agent's byte, in units of what a step through whole blocks spends on one agent.
  virtual double scattered_cost() const = 0;

  virtual void scattered_bytes(const Scatter& scatter, std::uint8_t* leading) = 0;

  /// For agents whose bytes were drawn, given beside them.
  virtual void scattered_words(const Scatter& scatter, const std::uint8_t* leading, std::uint32_t* words) = 0;

  /// Ends each step that was drawn for in this way.
  virtual void end_scattered_step() {}
};

}  // namespace stochata
