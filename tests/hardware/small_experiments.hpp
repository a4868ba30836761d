#pragma once

#include <memory>

#include <stochata/models/experiment.hpp>

namespace stochata {

/// SIS, or SI without recovery, in which agent 0 starts infected.
inline Experiment sis_on(Layer layer, Agent agents, double infection, double recovery, std::uint32_t steps) {
  Experiment experiment{.automaton = {.states = {"S", "I"}}, .steps = steps, .seed = 1};
  auto& transitions = experiment.automaton.transitions;
  transitions.push_back({.name = "infection", .from = 0, .to = 1, .by = {1}, .value = {infection}});
  if (recovery > 0) transitions.push_back({.name = "recovery", .from = 1, .to = 0, .value = {recovery}});
  experiment.population = std::make_shared<Population>(Population{.agents = agents, .layers = {std::move(layer)}});
  experiment.initial.placements = {{.state = 1, .agents = {0}}};
  return experiment;
}

inline Experiment sis_on_grid(std::uint32_t width, std::uint32_t height, double infection, double recovery,
                              std::uint32_t steps) {
  const Lattice grid = {.width = width, .height = height, .periodic = false};
  return sis_on({.contacts = grid}, width * height, infection, recovery, steps);
}

}  // namespace stochata
