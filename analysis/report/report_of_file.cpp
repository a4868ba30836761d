#include <stochata/analysis/report/report.hpp>

#include <stochata/analysis/compare/file.hpp>
#include <stochata/analysis/sweep/file.hpp>
#include <stochata/io/results/results.hpp>

namespace stochata {

std::string report_of_file(const std::string& path) {
  const std::string format = hdf5::open(path).text("format");
  if (format == comparison_format) return report_of(read_comparison(path));
  if (format == sweep_format) return report_of(read_sweep(path));
  return report_of(read_results(path));
}

}  // namespace stochata
