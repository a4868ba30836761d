#include <stochata/analysis/exact/uniformised_chain.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/exact/count_laws.hpp>
#include <stochata/analysis/exact/solvers.hpp>
#include <stochata/base/input_error.hpp>

namespace stochata {
namespace {

/// A step is taken in parts with at most so many disturbances, so that the probability of none does not underflow.
constexpr double most_disturbances_at_once = 500;

constexpr double negligible_poisson_weight = 1e-20;

}  // namespace

UniformisedChain::UniformisedChain(CountChain& chain, std::span<const double> parameters, std::uint32_t step)
    : codes_(chain.codes()) {
  for (const std::uint32_t code : codes_) {
    double leaving = 0;
    chain.row(code, parameters, step).for_each(1, [&](std::uint32_t to, double rate) {
      moves_.push_back({to, rate});
      leaving += rate;
    });
    row_ends_.push_back(moves_.size());
    staying_.push_back(leaving);
    rate_ = std::max(rate_, leaving);
  }
  if (rate_ == 0) return;
  for (double& staying : staying_) staying = 1 - staying / rate_;
  for (CountChain::Term& move : moves_) move.probability /= rate_;
}

void UniformisedChain::disturb(const std::vector<double>& law, std::vector<double>& next) const {
  next.assign(law.size(), 0);
  for (std::size_t i = 0; i < codes_.size(); ++i) {
    const double here = law[codes_[i]];
    if (here < negligible_probability) continue;
    next[codes_[i]] += here * staying_[i];
    for (std::size_t move = i == 0 ? 0 : row_ends_[i - 1]; move < row_ends_[i]; ++move) {
      next[moves_[move].code] += here * moves_[move].probability;
    }
  }
}

void UniformisedChain::take_step(std::vector<double>& law, double length) const {
  if (!(passes_for(rate_) * static_cast<double>(law.size() + moves_.size()) <= most_work)) {
    throw InputError("the rates and weights are too high for the exact law to be worked out; lower them, or use run");
  }
  const auto parts = static_cast<std::uint64_t>(std::ceil(rate_ * length / most_disturbances_at_once));
  std::vector<double> disturbed, next;
  for (std::uint64_t part = 0; part < parts; ++part) {
    const double mean = rate_ * length / static_cast<double>(parts);
    disturbed.assign(law.size(), 0);
    disturbed.swap(law);
    double weight = std::exp(-mean);
    for (int count = 1;; ++count) {
      if (weight > negligible_poisson_weight) {
        for (std::size_t code = 0; code < law.size(); ++code) law[code] += weight * disturbed[code];
      }
      weight *= mean / count;
      if (count > mean && weight < negligible_poisson_weight) break;
      disturb(disturbed, next);
      disturbed.swap(next);
    }
  }
}

double disturbances_of_an_agent(const Dynamics& dynamics) {
  const Experiment& experiment = dynamics.experiment;
  std::vector<double> greatest;
  greatest.reserve(experiment.parameters.size());
  for (std::uint32_t i = 0; i < experiment.parameters.size(); ++i) {
    greatest.push_back(extremes_of({.parameter = i}, experiment).second);
  }
  // No configuration exposes anyone more than one with every agent in every stage would.
  CellCounts crowded;
  for (std::uint32_t c = 0; c < dynamics.classes.count(); ++c) {
    crowded.insert(crowded.end(), dynamics.stages.size(), dynamics.classes.size(c));
  }
  StepLaws laws(dynamics);
  laws.prepare(crowded, greatest, 0);
  double sum = 0;
  for (std::uint32_t c = 0; c < dynamics.classes.count(); ++c) {
    double busiest = 0;
    for (std::uint32_t stage = 0; stage < dynamics.stages.size(); ++stage) {
      double leaving = 0;
      for (const WayOut& exit : laws.of(c, stage).exits) leaving += exit.probability;
      busiest = std::max(busiest, leaving);
    }
    sum += busiest * dynamics.classes.size(c);
  }
  return sum / experiment.population->agents;
}

double passes_for(double disturbances) {
  return disturbances + 10 * std::max(std::sqrt(disturbances), disturbances / std::sqrt(most_disturbances_at_once)) +
         15;
}

}  // namespace stochata
