#include <fmt/format.h>

#include <stochata/base/input_error.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/io/sources/word_streams.hpp>

#include "cli/commands/rng/subcommands.hpp"

namespace stochata::cli {

std::vector<Option> StreamFlags::options() {
  return {
      {"name", &name, "A generator or any other draw source, with its options", true},
      {"--seed", &seed, "The seed (default 1)"},
      {.names = "--view",
       .target = &view,
       .help = "Which bits of each 64 to take, and in which order",
       .choices = view_names()},
      {"--engine-order", &engine_order,
       "Take the words that a run would use: by agent, then step, then replicate. Implied by --agents, --steps, the "
       "option streams, and a device other than ap-prng"},
      {.names = "--agents",
       .target = &agents,
       .help = fmt::format("The agents of that run; each {} have a stream (default {})", block_agents, default_agents),
       .least = 1,
       .most = UINT32_MAX},
      {.names = "--steps",
       .target = &steps,
       .help = fmt::format("The steps of each of its replicates (default {})", default_steps),
       .least = 1,
       .most = UINT32_MAX},
  };
}

bool StreamFlags::in_engine_order() const { return engine_order || agents || steps || !has_own_stream(name); }

WordStream StreamFlags::open(const StreamStart& start) const {
  if (!in_engine_order()) return viewed(open_stream(name, start), view.value_or("both"));
  const RunShape shape = {start.seed,
                          static_cast<std::uint32_t>(agents.value_or(default_agents)),
                          static_cast<std::uint32_t>(steps.value_or(default_steps)),
                          {true}};
  make_source(name)->review(shape, {});  // for its refusals
  if (!start.key.empty() || !start.counter.empty() || !start.state.empty()) {
    throw InputError("the engine's streams start from a seed; use --seed in place of --key, --counter and --state");
  }
  return viewed(open_engine_order(name, shape), view.value_or("both"));
}

}  // namespace stochata::cli
