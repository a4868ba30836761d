#pragma once

#include <string_view>

#include <stochata/rng/battery/verdict.hpp>
#include <stochata/rng/word_stream.hpp>

namespace stochata {

/// Whether the build found L'Ecuyer and Simard's TestU01.
bool testu01_found();

/// Runs smallcrush, crush or bigcrush, and returns a result for each statistic. Throws InputError without TestU01.
/// TestU01 keeps global state and prints as it goes, so calls take turns, and the process's standard output is
/// discarded meanwhile.
std::vector<TestResult> run_testu01(std::string_view battery, const WordStream& stream);

}  // namespace stochata
