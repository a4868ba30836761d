// The study's tables, in Markdown, from whatever the ledgers hold so far.
#pragma once

#include <string>
#include <vector>

#include <stochata/analysis/bias_study/answer.hpp>

namespace stochata::bias_study {

/// For each case and source the verdict, and the greatest differences found.
std::string table_of(const Part& part, const Ledger<Entry>& ledger);

std::string table_of(const Part& part, const Ledger<Forecast>& ledger);

/// Ends with a sentence that says which chips win.
std::string table_of(const Answers& answers);

}  // namespace stochata::bias_study
