#include <stochata/models/population.hpp>

namespace stochata {

std::vector<double> pair_weights(const Mixing& mixing, Agent agents) {
  const auto sizes = mixing.groups.sizes(agents);
  std::vector<double> weights = mixing.matrix;
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    for (std::size_t j = 0; j < sizes.size(); ++j) {
      const double others = static_cast<double>(sizes[j]) - (i == j ? 1 : 0);
      weights[i * sizes.size() + j] = others > 0 ? weights[i * sizes.size() + j] / others : 0;
    }
  }
  return weights;
}

}  // namespace stochata
