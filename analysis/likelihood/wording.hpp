#pragma once

#include <string>
#include <vector>

#include <stochata/analysis/likelihood/likelihood.hpp>
#include <stochata/io/json.hpp>

namespace stochata {

/// Warnings of an estimate that is 0, or that rests on too few particles.
std::vector<std::string> doubts_about(const Likelihood& likelihood);

std::string text_of(const Likelihood& likelihood);
Json json_of(const Likelihood& likelihood);

}  // namespace stochata
