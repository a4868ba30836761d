#include <stochata/analysis/compare/pilot.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/compare/fixed_outcomes.hpp>
#include <stochata/hardware/ap/sources/options.hpp>
#include <stochata/io/sources/registry.hpp>

namespace stochata {
namespace {

/// Beyond those of any comparison, which has one for each candidate.
constexpr std::uint32_t first_pilot_arm = 1U << 31;

/// Enough to know a variance to about a tenth.
constexpr double usual_pilot_replicates = 300;

/// What the pilot draws from in both arms. Philox stands in for a source whose replicates are independent: it is quick,
/// and a source that ignores the seed or reads a file would give the pilot the very words that are to be judged.
std::string stand_in_for(const std::string& source, const std::string& reference) {
  if (replicates_in_a_set(source) > 1) return source;
  return replicates_in_a_set(reference) > 1 ? reference : std::string(default_reference);
}

}  // namespace

PilotAdvice run_pilot(const Scenario& scenario, const std::vector<std::string>& sources, std::size_t candidates,
                      std::uint64_t most_replicates, const ComparisonOptions& options) {
  const Experiment& experiment = scenario.experiment;
  std::vector<std::pair<std::string, std::uint64_t>> cases;  // the stand-in, and the size of a set
  for (const std::string& source : sources) {
    const std::pair next(stand_in_for(source, options.reference), common_set_size(source, options.reference));
    if (std::ranges::count(cases, next) == 0) cases.push_back(next);
  }
  PilotAdvice advice;
  double done = 0;
  const auto arms = static_cast<double>(2 * cases.size());
  for (const auto& [stand_in, set_size] : cases) {
    const TestSetup setup{.criteria = without_fixed_outcomes(options.criteria, {&experiment}),
                          .candidates = static_cast<std::uint32_t>(candidates),
                          .seed = experiment.seed,
                          .threads = options.threads,
                          .set_size = set_size,
                          .pilot = true};
    const double for_sets = set_size > 1 ? std::ceil(setup.fewest_sets()) * static_cast<double>(set_size) : 0;
    const auto replicates = static_cast<std::uint32_t>(
        std::min(std::max(usual_pilot_replicates, for_sets), static_cast<double>(most_replicates)));
    const auto source = make_source(stand_in);
    const auto arm = [&](std::uint32_t number) {
      ++done;
      return measure(experiment, *source,
                     {.replicates = replicates,
                      .threads = options.threads,
                      .arm = first_pilot_arm + number,
                      .backend = options.backend,
                      .progress = part_of(options.progress, (done - 1) / arms, done / arms)});
    };
    const Measurements candidate = arm(0);
    // The test against the exact law has bounds of its own, which ask for other numbers.
    const Finding finding = options.reference == exact_name
                                ? judge(exact_reference(experiment, replicates, options.progress), candidate, setup)
                                : judge(arm(1), candidate, setup);
    advice = {std::max(advice.replicates, replicates), std::max(advice.needed, finding.replicates_needed.value())};
  }
  return advice;
}

}  // namespace stochata
