// A finding in words: what it showed, on how much evidence, what it leaves open, and what to do.
#pragma once

#include <vector>

#include <stochata/analysis/compare/judge.hpp>

namespace stochata {

struct NamedDifference {
  const OutcomeEffects* outcome;
  Effect OutcomeEffects::* aspect;
};

/// The plainest variance and the plainest mean that differ, or else the plainest shape. None if nothing differs.
std::vector<NamedDifference> named_differences(const Finding& finding);

/// For a scenario, `horizon` is the clause that limits the finding to the span of the run, if one is needed.
std::string sentence_for(const Finding& finding, std::size_t replicates, const TestSetup& setup,
                         const std::string& horizon);

/// For an arm whose dependence voids the intervals.
std::string no_verdict_sentence(std::string_view arm, std::size_t replicates, double effective_replicates);

/// Names the margins that were waived. It starts with a space, and is empty if none was.
std::string waivers_sentence(const Finding& finding);

/// "p = 0.03", or "p < 0.001" unless the finding is marginal.
std::string p_value_text(const Finding& finding);

}  // namespace stochata
