// A run's summary on a terminal.
#pragma once

#include <stochata/analysis/results/summary_tables.hpp>

namespace stochata::cli {

/// The times that the plot needs: with this many, the summary has at least one for each of its columns.
constexpr std::uint64_t plotted_times = 129;

/// The most times in JSON, unless the user asks for more.
constexpr std::uint64_t json_times = 1001;

/// The title, a plot of the mean counts, and the tables of outcomes.
void print_summary(const Results& results, const RunSummary& summary);

void print_tables(const std::vector<SummaryTable>& tables);

}  // namespace stochata::cli
