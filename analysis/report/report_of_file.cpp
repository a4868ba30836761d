#include <stochata/analysis/report/report.hpp>

#include <stochata/analysis/compare/file.hpp>
#include <stochata/analysis/sweep/file.hpp>
#include <stochata/io/results/results.hpp>

namespace stochata {

Report report_of_file(const std::string& path, OutbreakCut cut) {
  // The files of version 0.1.0 hold absolute paths, which a report must not pass on.
  const hdf5::Group root = hdf5::open(path);
  const auto report_on = [&](auto findings) {
    store_paths(findings, read_provenance(root).paths_for(folder_of(path)));
    return make_report(findings, cut);
  };
  if (root.text("format") == comparison_format) return report_on(read_comparison(path));
  if (root.text("format") == sweep_format) return report_on(read_sweep(path));
  Results results = read_results(path);
  results.store_paths(results.folder);
  return make_report(results, cut);
}

}  // namespace stochata
