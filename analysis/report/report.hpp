#pragma once

#include <string>

namespace stochata {

struct Comparison;
struct Results;
struct Sweep;

/// One self-contained HTML page from a file that `run`, `compare` or `sweep` wrote. Throws InputError.
std::string report_of_file(const std::string& path);

/// The pages that `report_of_file` makes, from results in memory.
std::string report_of(const Results& results);
std::string report_of(const Comparison& comparison);
std::string report_of(const Sweep& sweep);

}  // namespace stochata
