// A comparison for a terminal.
#pragma once

#include <span>
#include <string>

#include <stochata/analysis/compare/comparison.hpp>

namespace stochata {

/// To three significant digits.
std::string rounded(double value);
std::string rounded(const Interval& interval);
std::string rounded(double value, const Interval& interval);  ///< "1.2 (0.9 to 1.6)"

/// "a, b and c"
std::string in_a_list(std::span<const std::string> names);

std::string text_of(const Comparison& comparison);

/// The parts that a sweep's text has too. An effect's cell is "1.2 (0.9 to 1.6)", with a star if it differs, and
/// a dagger if its margin was waived.
std::string record_heading(const StudyRecord& record, const std::string& what);
std::string criteria_line(const StudyRecord& record);
std::string effect_cell(const Effect& effect, bool waived = false);

constexpr std::string_view waiver_key =
    "† the margin was waived, as too few replicates vary there; for a curve, at some times";

}  // namespace stochata
