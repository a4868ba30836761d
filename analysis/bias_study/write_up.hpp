// The study's tables and figures, from whatever the ledger holds so far.
#pragma once

#include <array>
#include <string>
#include <utility>
#include <vector>

#include <stochata/analysis/bias_study/ledger.hpp>

namespace stochata::bias_study {

/// In Markdown: for each case and source the verdict, and the greatest differences found.
std::string table_of(const Part& part, const Ledger& ledger);

inline constexpr std::array figure_names = {"headline.svg", "size.svg", "cost.svg"};

/// As (file name, SVG). A figure with nothing to show is left out.
std::vector<std::pair<std::string, std::string>> figures_of(const std::vector<Part>& parts, const Ledger& ledger);

}  // namespace stochata::bias_study
