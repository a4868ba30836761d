#pragma once

#include <stochata/analysis/compare/comparison.hpp>
#include <stochata/io/json.hpp>

namespace stochata {

/// An infinite end of an interval, and a figure that is undefined, become null.
Json json_of(const Finding& finding);
Json json_of(const Comparison& comparison);

/// The parts that a sweep's JSON has too.
Json record_json(const StudyRecord& record);
void add_arm(Json& json, const Arm& arm);
void add_finding(Json& json, const Finding& finding);

}  // namespace stochata
