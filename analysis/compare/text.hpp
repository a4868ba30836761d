// A comparison for a terminal.
#pragma once

#include <string>

#include <stochata/analysis/compare/comparison.hpp>

namespace stochata {

/// To three significant digits.
std::string rounded(double value);
std::string rounded(const Interval& interval);
std::string rounded(double value, const Interval& interval);  ///< "1.2 (0.9 to 1.6)"

std::string text_of(const Comparison& comparison);

/// The parts that a sweep's text has too. An effect's cell is "1.2 (0.9 to 1.6)", with a star if it differs.
std::string record_heading(const StudyRecord& record, const std::string& what);
std::string criteria_line(const StudyRecord& record);
std::string effect_cell(const Effect& effect);

}  // namespace stochata
