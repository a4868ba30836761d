// The study's figures, from whatever the ledgers hold so far.
#pragma once

#include <array>
#include <string>
#include <utility>
#include <vector>

#include <stochata/analysis/bias_study/answer.hpp>

namespace stochata::bias_study {

inline constexpr std::array figure_names = {"headline.svg", "size.svg",     "hidden.svg", "cost.svg",
                                            "means.svg",    "rounding.svg", "answer.svg"};

/// As (file name, SVG). A figure with nothing to show is left out.
std::vector<std::pair<std::string, std::string>> figures_of(const std::vector<Part>& parts, const Ledgers& ledgers,
                                                            const std::vector<Answers>& populations);

}  // namespace stochata::bias_study
