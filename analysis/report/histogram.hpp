#pragma once

#include <optional>
#include <string>
#include <vector>

#include <stochata/analysis/plot/plot.hpp>

namespace stochata {

struct WeightedValues {
  std::string label;
  std::vector<double> values;
  std::vector<double> weights;  ///< counts or probabilities; empty means 1 for all
};

/// The distributions overlaid on common bins, as shares. Nothing, if all hold one and the same value.
std::optional<Plot> histogram(const std::string& title, const std::string& quantity,
                              const std::vector<WeightedValues>& samples);

}  // namespace stochata
