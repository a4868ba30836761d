// What the reports of comparisons and of sweeps share.
#pragma once

#include <string>
#include <vector>

#include <stochata/analysis/compare/comparison.hpp>
#include <stochata/analysis/report/page.hpp>

namespace stochata {

std::string record_facts(const StudyRecord& record);

/// Of a verdict on a source of randomness.
Page::Tone tone_of(Verdict verdict, bool marginal);

std::string capitalised(std::string words);

/// What the verdicts mean at the record's confidence and margins.
std::string verdict_key(const StudyRecord& record);

/// "1.2 (0.9 to 1.6)", with a dagger if the margin was waived.
std::string with_interval(const Effect& effect, bool waived = false);

/// In standard deviations of the reference. Undefined where the reference is constant and the means agree.
Effect standardised_difference(const OutcomeEffects& outcome);

/// No difference, and the margin around it.
std::vector<Guide> difference_guides(const Margins& margins);
std::vector<Guide> ratio_guides(const Margins& margins);

void append(Series& series, double x, const Effect& effect);
void append(Series& series, double x, const Spread& spread);

}  // namespace stochata
