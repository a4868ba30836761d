#pragma once

#include <stochata/rng/catalogue.hpp>

#include "cli/command.hpp"

namespace stochata::cli {

void declare_rng_stream(Command& rng);
void declare_rng_test(Command& rng);
void declare_rng_bench(Command& rng);

/// Which words `rng stream` and `rng test` take.
struct StreamFlags {
  static constexpr std::uint32_t default_agents = 16 * block_agents, default_steps = 1000;

  std::string name;
  std::optional<std::uint64_t> seed, agents, steps;
  std::optional<std::string> view;
  bool engine_order = false;

  std::vector<Option> options();
  bool in_engine_order() const;
  WordStream open(const StreamStart& start) const;
};

}  // namespace stochata::cli
