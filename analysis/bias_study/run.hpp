#pragma once

#include <optional>
#include <string>

#include <stochata/analysis/bias_study/ledger.hpp>
#include <stochata/analysis/compare/reference.hpp>

namespace stochata::bias_study {

/// Where a study reads its scenarios and keeps its findings.
struct Workshop {
  std::string scenarios;  ///< the folder
  Ledgers ledgers;
  unsigned threads = 0;
};

/// Reads the case's scenario file, so that a fault in it shows before any long work, and drops its stale findings.
void validate_case(const Case& of, Workshop& workshop);

/// One case at work. Each question is answered from the ledgers if they can, and else run and added to them.
class CaseRunner {
 public:
  CaseRunner(Case of, Workshop& workshop) : case_(std::move(of)), workshop_(workshop) {}

  /// The finding that `compare` gives for that source alone.
  Entry compare(const std::string& source, const Progress& progress);
  Forecast predict(const std::string& source, const Progress& progress);

  /// See Timing.
  double seconds(const std::string& source);

  const Scenario& scenario();

 private:
  Subject subject(const std::string& source) const;

  Case case_;
  Workshop& workshop_;
  std::optional<Scenario> scenario_;
  std::optional<Reference> reference_;
};

}  // namespace stochata::bias_study
