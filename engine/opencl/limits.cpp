#include <stochata/engine/opencl/limits.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/base/number_text.hpp>
#include <stochata/engine/opencl/batch.hpp>

namespace stochata::opencl {

const Handler& handler() {
  using enum Feature;
  static const Handler stepper{
      .name = "the opencl backend",
      .handles = {discrete_time, mixing, lattice, network, contact_transitions, stages, branches, values_by_kind,
                  traits, schedules, expressions, interventions, triggers, moves_by_degree, departures, replacements,
                  renewed_stays, stored_start},
      .alternative = "leave out --backend"};
  return stepper;
}

void require_steppable(const Experiment& experiment) {
  require_handled(experiment, handler());
  // These limits are finer than the features.
  const auto refuse_if = [](bool is_used, const char* statement, const char* remedy) {
    if (is_used) throw refusal({.statement = statement, .remedy = remedy}, handler().name, handler().alternative);
  };
  const Population& population = *experiment.population;
  const Network* const network = sole_layer<Network>(population);
  refuse_if(population.layers.size() > 1, "the population has several layers", "keep one");
  refuse_if(network != nullptr && !network->weights.empty(), "the network has weights", "read it without them");
  refuse_if(!experiment.traits.infectiousness.empty() && sole_layer<Mixing>(population) == nullptr,
            "agents on a lattice or a network differ in infectiousness", "give it by state");
  refuse_if(experiment.recording.transmissions, "the scenario records output.transmissions", "set it to false");
  refuse_if(experiment.recording.first_entry, "the scenario records output.first_entry", "set it to false");
}

double seats_that_fit(const Layout& layout, const Device& device) {
  const BatchMemory use(layout);
  const auto require = [&](double needed, std::uint64_t limit, const char* where) {
    if (needed <= static_cast<double>(limit)) return;
    throw InputError(
        fmt::format("a replicate of {} agents needs about {} {} of {}, but the limit there is {}; make it "
                    "smaller, or leave out --backend",
                    with_commas(layout.sizes.agents), size_text(needed), where, device.description,
                    size_text(static_cast<double>(limit))));
  };
  require(use.shared + use.each_seat, device.memory, "in the memory");
  require(std::max(use.largest_shared, use.largest_of_a_seat), device.largest_buffer, "in one buffer");
  constexpr double share_of_memory = 0.5;  // as a screen or another job may be using the device too
  return std::max(1.0, std::min((share_of_memory * static_cast<double>(device.memory) - use.shared) / use.each_seat,
                                static_cast<double>(device.largest_buffer) / use.largest_of_a_seat));
}

std::vector<std::string> warnings_of(const Layout& layout) {
  const Dimensions& sizes = layout.sizes;
  const double singled_out = static_cast<double>(sizes.hubs) + sizes.parts;
  if (singled_out <= std::max(100.0, sizes.agents / 10.0)) return {};
  return {
      fmt::format("the processor must attend to {} {} at every step, among {} agents, so the device will gain little",
                  with_commas(std::max(sizes.hubs, sizes.parts)),
                  sizes.hubs > sizes.parts ? "agents with more contacts than the device's tables hold"
                                           : "groups and kinds of agents",
                  with_commas(sizes.agents))};
}

}  // namespace stochata::opencl
