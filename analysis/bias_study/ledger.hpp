// The study's findings as one CSV file, which also lets an interrupted study go on.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <stochata/analysis/bias_study/plan.hpp>

namespace stochata::bias_study {

/// One source set against Philox in one case.
struct Entry {
  std::string scenario, source;
  std::string fingerprint;  ///< of the scenario file and the version of the streams
  std::string verdict;
  double agents = 0, replicates = 0;
  double variance_ratio = undefined, ratio_low = undefined, ratio_high = undefined;  ///< of the `shown_outcome`
  double reference_mean = undefined, mean = undefined;                               ///< of the same
  /// The greatest effects whose intervals exclude no difference, over all outcomes and times. The shift of a mean is in
  /// Philox's standard deviations.
  double greatest_ratio = undefined, greatest_shift = undefined;
  double replicates_needed = undefined;
  double ap_seconds = undefined, ap_chips = undefined;  ///< modelled, for one replicate
  double cpu_seconds = 0;                               ///< the first source of a case also bears its reference
};

class Ledger {
 public:
  /// Reads the file if there is one. Throws InputError if it is not a ledger, or cannot be written.
  explicit Ledger(std::string path);

  const Entry* find(const Case& of, const std::string& source) const;

  /// Forgets the findings of a case that came from another scenario file or version of the streams.
  void drop_stale(const Case& of, const std::string& fingerprint);

  /// Also replaces the file.
  void add(Entry entry);

 private:
  void save() const;

  std::string path_;
  std::vector<Entry> entries_;
};

}  // namespace stochata::bias_study
