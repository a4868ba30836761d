// The one list of generators, which drives the draw sources, the command line, the tests and the benchmarks.
#pragma once

#include <stochata/rng/source_options.hpp>
#include <stochata/rng/word.hpp>
#include <stochata/rng/word_stream.hpp>

namespace stochata {

/// Where a generator's own stream starts: from a seed, unless a key or a state is given.
struct StreamStart {
  std::uint64_t seed = 1;
  std::vector<Uint128> key, counter, state;
};

struct GeneratorFacts {
  std::string name;
  std::string period;  ///< in outputs
  std::string notes;   ///< what it is good or bad for
};

struct GeneratorEntry : GeneratorFacts {
  std::string family;  ///< counter-based, sequential or device
  int output_bits = 32;
  std::uint64_t state_bits = 0;
  /// Both read their options, and throw InputError.
  std::function<WordStream(SourceOptions&, const StreamStart&)> make_stream;
  std::function<std::unique_ptr<DrawSource>(SourceOptions&)> make_source;
};

const std::vector<GeneratorEntry>& generator_catalogue();

/// The entry of that name, or null.
const GeneratorEntry* find_generator(std::span<const GeneratorEntry> catalogue, std::string_view name);

}  // namespace stochata
