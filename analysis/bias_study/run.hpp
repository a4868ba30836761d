#pragma once

#include <string>

#include <stochata/analysis/bias_study/ledger.hpp>
#include <stochata/analysis/compare/run.hpp>

namespace stochata::bias_study {

/// Reads the case's scenario file from the folder, so that a fault in it shows before any long work, and drops the
/// case's stale findings.
void validate_case(const Case& of, const std::string& folder, Ledger& ledger);

/// Runs those sources of the case that the ledger lacks. Each finding is the one that `compare` gives for that source
/// alone.
void run_case(const Case& of, const std::string& folder, unsigned threads, const Progress& progress, Ledger& ledger);

}  // namespace stochata::bias_study
