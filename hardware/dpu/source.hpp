// The source `dpu`: each tasklet of each UPMEM DPU has a generator of its own, and a run of agents.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include <stochata/rng/source_options.hpp>

namespace stochata::dpu {

constexpr std::uint64_t most_tasklets = 24;

/// A tasklet issues an instruction at most once in this many cycles, so this many tasklets fill the pipeline.
constexpr std::uint64_t issue_interval = 11;

/// The six of Geis, "Random number generation in the PIM-architecture", fastest first as he measured them.
enum class Generator { xorshift32, swc, mt19937, chacha20, lehmer, pcg32 };

/// In the order of `Generator`.
std::vector<std::string> generator_names();

struct Options {
  Generator generator = Generator::xorshift32;
  std::uint64_t dpus = 1;
  std::uint64_t tasklets = issue_interval;
  bool author_seeding = false;  ///< a tasklet's id + 1, whatever the DPU, the seed and the replicate
};

Options read_options(SourceOptions& options);

std::unique_ptr<DrawSource> make_source(SourceOptions& options);

}  // namespace stochata::dpu
