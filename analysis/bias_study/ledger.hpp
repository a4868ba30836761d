// What the study has found so far, as CSV files, which also let an interrupted study go on.
#pragma once

#include <string>
#include <vector>

#include <stochata/analysis/bias_study/plan.hpp>
#include <stochata/analysis/predict/prediction.hpp>

namespace stochata::bias_study {

/// What a row of any ledger is about.
struct Subject {
  std::string scenario, source;
  std::string fingerprint;  ///< of the scenario file and the version of the streams
  double agents = 0, replicates = 0;
  double cpu_seconds = 0;  ///< that the row took
};

/// One source set against Philox in one case. The first source of a case also bears the time of its reference.
struct Entry : Subject {
  std::string verdict;
  Estimate variance_ratio;                              ///< of the `shown_outcome`
  double reference_mean = undefined, mean = undefined;  ///< of the same
  Estimate infections_ratio, infections_shift;          ///< of the `infections_outcome`

  /// The greatest effects whose intervals exclude no difference, over all outcomes and times. The shift of a mean is in
  /// Philox's standard deviations.
  double greatest_ratio = undefined, greatest_shift = undefined;
  double replicates_needed = undefined;
  double ap_seconds = undefined, ap_chips = undefined;  ///< modelled, for one replicate

  /// Where replicates share tables: the variance of a set's mean infections, over that of as many independent ones.
  double design_effect = undefined;
};

/// One prediction. Its agents are the pilot's, and its replicates the pairs of twins.
struct Forecast : Subject {
  Estimate critical_agents, safe_agents;  ///< the first of the `infections_outcome`, the second of all outcomes

  /// At `forecast_agents`, of the same outcomes as in an Entry.
  Estimate variance_ratio, infections_ratio, infections_shift;
};

/// A time measured on one core: under Philox that of a replicate, and under `ap` that of drawing one set of tables.
struct Timing : Subject {
  double seconds = 0;
};

template <class Row>
class Ledger {
 public:
  /// Reads the file if there is one. Throws InputError if it is not such a ledger, or cannot be written.
  explicit Ledger(std::string path);

  const Row* find(const Case& of, const std::string& source) const;

  /// Forgets the rows of a scenario that came from another file or version of the streams.
  void drop_stale(const std::string& scenario, const std::string& fingerprint);

  /// Also replaces the file. Returns the row as the file holds it.
  const Row& add(Row row);

 private:
  void save();

  std::string path_;
  std::vector<Row> rows_;
};

struct Ledgers {
  explicit Ledgers(const std::string& folder)
      : findings(folder + "/findings.csv"), forecasts(folder + "/predictions.csv"), timings(folder + "/timings.csv") {}

  Ledger<Entry> findings;
  Ledger<Forecast> forecasts;
  Ledger<Timing> timings;
};

}  // namespace stochata::bias_study
