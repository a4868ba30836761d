#pragma once

#include <string>

namespace stochata {

struct Comparison;

/// One self-contained HTML page from a file that `run`, `compare` or `sweep` wrote. Throws InputError.
std::string report_of_file(const std::string& path);

/// The same page as for the comparison's file. Write it with an OutputFile made before the comparison ran.
std::string report_of(const Comparison& comparison);

}  // namespace stochata
