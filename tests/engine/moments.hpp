#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "engine/record.hpp"

namespace stochata {

/// The sums of some figures over the replicates, and of their squares.
struct Moments {
  double replicates = 0;
  std::vector<double> sums, squares;

  /// Every count, flow and first entry, and the transmissions by source, by layer and in time.
  void add(const Experiment& experiment, const Record& record) {
    std::vector<double> figures(record.counts.begin(), record.counts.end());
    figures.insert(figures.end(), record.flows.begin(), record.flows.end());
    figures.insert(figures.end(), record.group_counts.begin(), record.group_counts.end());
    figures.insert(figures.end(), record.entry_times.begin(), record.entry_times.end());
    const std::size_t sources = figures.size(), layers = sources + experiment.population->slots();
    figures.resize(layers + experiment.population->layers.size());
    for (const Transmission& event : record.transmissions)
      ++figures[sources + event.source], ++figures[layers + event.layer];
    figures.push_back(std::accumulate(record.transmission_times.begin(), record.transmission_times.end(), 0.0));
    add(figures);
  }

  void add(const std::vector<double>& figures) {
    sums.resize(figures.size()), squares.resize(figures.size());
    for (std::size_t i = 0; i < figures.size(); ++i) sums[i] += figures[i], squares[i] += figures[i] * figures[i];
    ++replicates;
  }

  double mean(std::size_t i) const { return sums[i] / replicates; }
  double variance(std::size_t i) const { return std::max(0.0, squares[i] / replicates - mean(i) * mean(i)); }

  /// In standard errors. If the two agree they share a variance, and the larger estimate of it is taken: a sample that
  /// has missed a rare event would claim to have none.
  double furthest_from(const Moments& other) const {
    double furthest = 0;
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const double shared = std::max(variance(i), other.variance(i));
      const double error = std::sqrt(shared / replicates + shared / other.replicates) + 1e-6;
      furthest = std::max(furthest, std::abs(mean(i) - other.mean(i)) / error);
    }
    return furthest;
  }
};

}  // namespace stochata
