#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace stochata {

/// What a particle filter found of a scenario's observed data.
struct Likelihood {
  struct Series {
    std::string label;
    std::string counted;  ///< "I + H", or a transition's name
    std::string noise;
    std::uint64_t values = 0;  ///< that were used
  };

  /// A time at which something was observed.
  struct Moment {
    double time = 0;
    double log_likelihood = 0;  ///< of its values, given all earlier ones
    double effective_size = 0;  ///< of the particles, once weighed by them: (Σ w)² / Σ w²
  };

  /// The values that no particle could have given. The filter ends there.
  struct Unexplained {
    double time = 0;
    std::string reason;
  };

  /// The estimate of the likelihood itself is unbiased, so its logarithm tends to be too low. It is −∞ if something is
  /// unexplained.
  double log_likelihood = 0;
  std::vector<Moment> moments;
  std::optional<Unexplained> unexplained;
  std::vector<Series> series;

  std::uint32_t particles = 0;
  std::uint32_t ancestors = 0;  ///< those of the first particles that have descendants at the end
  std::uint64_t seed = 0;       ///< of the particles
  std::string rng;
  std::vector<std::string> warnings;  ///< of the scenario, the source and the data

  /// The moment whose effective size is the least.
  const Moment& weakest() const;
};

}  // namespace stochata
