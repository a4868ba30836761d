#include <stochata/analysis/report.hpp>

#include <stochata/io/results.hpp>

namespace stochata {

std::string report_of_file(const std::string& path) { return report_of(read_results(path)); }

}  // namespace stochata
