#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include <stochata/engine/census.hpp>
#include <stochata/rng/draw_source.hpp>
#include <stochata/rng/purpose.hpp>

namespace stochata {

/// An agent fires the first exit whose cumulative probability, times 2^32, exceeds its word plus this fraction. The
/// fraction matters once in 2^32 decisions, and keeps a smaller probability than that from becoming 0.
struct Dither {
  std::uint64_t seed = 0;
  std::uint32_t replicate = 0;

  double operator()(std::uint32_t step, Agent agent) const {
    const auto block = philox_block(philox_key(seed), address(Purpose::dither, replicate, step, agent));
    return static_cast<double>((std::uint64_t{block[0]} << 32 | block[1]) >> 11) * 0x1p-53;
  }
};

/// Probabilities that are meant to sum to 1, as 0.1 + 0.2 + 0.7, do so within this.
constexpr double rounding_slack = 1e-12;

/// Works out every agent's next state.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Fills the census's next states and its marks of change, and adds to `result`.
  virtual void step(std::uint32_t step, std::span<const double> parameters, StepResult& result) = 0;

  /// The current states were changed by something other than a step.
  virtual void states_changed() {}
};

/// What a stepper works on. All of it outlives the stepper.
struct StepperSetup {
  const Plan& plan;
  Census& census;
  Draws& draws;
  Dither dither;
  unsigned threads = 1;  ///< that one replicate may use
};

/// One agent at a time, straight from the definition of a step.
std::unique_ptr<Stepper> make_reference_stepper(const StepperSetup& setup);

/// The same result, fast.
std::unique_ptr<Stepper> make_tuned_stepper(const StepperSetup& setup);

}  // namespace stochata
