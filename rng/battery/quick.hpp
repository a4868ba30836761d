#pragma once

#include <stochata/rng/battery/verdict.hpp>
#include <stochata/rng/word_stream.hpp>

namespace stochata {

/// The built-in battery. Its tests take successive parts of the stream, about five million words in all, and read
/// only the bits that it has. The last two compare replicates of `source` under `seed`: the first 32 in round 0,
/// the next 32 in round 1, and so on.
std::vector<TestResult> run_quick_battery(const WordStream& stream, const DrawSource& source, std::uint64_t seed,
                                          std::uint32_t round = 0);

}  // namespace stochata
