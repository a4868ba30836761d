#include <stochata/analysis/predict/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/compare/text.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/base/terminal_layout.hpp>

namespace stochata {
namespace {

/// A number of agents, to two digits.
std::string about(double agents) {
  if (std::isinf(agents)) return "∞";
  const double second_digit = std::max(1.0, std::pow(10, std::floor(std::log10(agents)) - 1));
  return with_commas(std::round(agents / second_digit) * second_digit);
}

std::string size_cell(const Estimate& size) {
  const auto [low, high] = size.interval;
  if (std::isinf(high)) return std::isinf(low) ? "no limit" : "over " + about(low);
  return fmt::format("{} ({} to {})", about(size.value), about(low), about(high));
}

std::string label_of(const PredictedOutcome& outcome) {
  return outcome.time ? fmt::format("{} at {:g}", outcome.name, *outcome.time) : outcome.name;
}

std::string open_ended_clause(const Estimate& safe) {
  if (std::isinf(safe.interval.low)) return "safe at any size";
  if (safe.interval.low == 0) return "not shown to be safe or unsafe at any size";
  return fmt::format("safe up to at least {} agents, and the pilot found no limit", about(safe.interval.low));
}

/// The variance that is most surely too large at the given size, and the mean most surely off, if one is beyond its
/// margin. `ratio` and `shift` are those for that size.
std::string effects_clause(const Prediction& prediction, std::uint64_t agents, Estimate PredictedOutcome::* ratio,
                           Estimate PredictedOutcome::* shift) {
  const auto& outcomes = prediction.outcomes;
  const auto& wide =
      *std::ranges::max_element(outcomes, {}, [&](const auto& each) { return (each.*ratio).interval.low; });
  std::string clause = fmt::format("{} agents the variance of {} is {} times that of independent agents ({})",
                                   with_commas(static_cast<double>(agents)), label_of(wide),
                                   rounded((wide.*ratio).value), rounded((wide.*ratio).interval));
  const auto least_shift = [&](const PredictedOutcome& each) {
    return std::max((each.*shift).interval.low, -(each.*shift).interval.high);
  };
  const auto& off = *std::ranges::max_element(outcomes, {}, least_shift);
  if (least_shift(off) <= prediction.record.margins.mean) return clause;
  return fmt::format("{}, and the mean of {} is {} standard deviations too {}", clause, label_of(off),
                     readable(std::abs((off.*shift).value), 2), (off.*shift).value > 0 ? "high" : "low");
}

std::string outcome_table(const Prediction& prediction) {
  std::vector<std::vector<std::string>> rows = {
      {"outcome", "critical size", "variance ratio", "shift of the mean, SD", "safe up to"}};
  for (const PredictedOutcome& outcome : prediction.outcomes) {
    rows.push_back({label_of(outcome), size_cell(outcome.critical_agents), estimate_cell(outcome.variance_ratio),
                    estimate_cell(outcome.mean_shift), size_cell(outcome.safe_agents)});
  }
  return fmt::format("\nAt {} agents:\n", with_commas(static_cast<double>(prediction.agents))) + lined_up(rows);
}

/// All that is known where the law does not apply.
std::string pilot_table(const Prediction& prediction) {
  std::vector<std::vector<std::string>> rows = {{"outcome", "ratio in the pilot", "shift of the mean, SD"}};
  for (const PredictedOutcome& outcome : prediction.outcomes) {
    rows.push_back(
        {label_of(outcome), estimate_cell(outcome.pilot_variance_ratio), estimate_cell(outcome.pilot_mean_shift)});
  }
  return fmt::format("\nAt the pilot's {} agents:\n", with_commas(static_cast<double>(prediction.pilot_agents))) +
         lined_up(rows);
}

/// Outcomes with one reason share a line.
std::string left_out_lines(std::vector<LeftOutOutcome> left_out) {
  std::string text = "\nThe law does not cover\n";
  while (!left_out.empty()) {
    const std::string reason = left_out.front().reason;
    std::vector<std::string> names;
    std::erase_if(left_out, [&](const LeftOutOutcome& outcome) {
      if (outcome.reason == reason) names.push_back(outcome.name);
      return outcome.reason == reason;
    });
    text += lined_up({{fmt::format("{}: {}", fmt::join(names, ", "), reason)}});
  }
  return text;
}

}  // namespace

std::string estimate_cell(const Estimate& estimate) { return rounded(estimate.value, estimate.interval); }

std::string safety_clause(const PredictedOutcome& outcome, bool by_mean, const Margins& margins) {
  const auto& [size, interval] = outcome.safe_agents;
  if (std::isinf(interval.high)) return open_ended_clause(outcome.safe_agents);
  const std::string fault =
      by_mean
          ? fmt::format("the mean of {} is off by more than {:g} standard deviations", label_of(outcome), margins.mean)
          : fmt::format("the variance of {} is off by more than a factor of {:g}", label_of(outcome), margins.variance);
  if (interval.high == 0) return "not safe at any size: " + fault;
  if (size == 0)
    return fmt::format("not safe beyond {} agents, where {}; the pilot cannot tell below that", about(interval.high),
                       fault);
  return fmt::format("safe up to about {} agents ({} to {}); beyond that {}", about(size), about(interval.low),
                     about(interval.high), fault);
}

std::string sentence_for(const Prediction& prediction) {
  const std::string instead = "Run compare at the size that you need.";
  if (!prediction.limits.empty()) {
    const std::string measured =
        prediction.outcomes.empty()
            ? ""
            : fmt::format("With {}, at the pilot's {}. ", prediction.rng,
                          effects_clause(prediction, prediction.pilot_agents, &PredictedOutcome::pilot_variance_ratio,
                                         &PredictedOutcome::pilot_mean_shift));
    return fmt::format("The law does not apply to this scenario: {}. {}{}", fmt::join(prediction.limits, ". Also, "),
                       measured, instead);
  }
  if (prediction.outcomes.empty()) return "The law covers none of these outcomes. " + instead;
  const Estimate& safe = prediction.safe_agents;
  if (std::isinf(safe.interval.high)) {
    return fmt::format("{} is {}.{}", prediction.rng, open_ended_clause(safe),
                       std::isinf(safe.interval.low) ? "" : " More --pilot-agents or --replicates would see further.");
  }
  const auto first_to_fail = std::ranges::find_if(prediction.outcomes, [&](const PredictedOutcome& outcome) {
    return outcome.safe_agents.value == safe.value && outcome.safe_agents.interval.high == safe.interval.high;
  });
  return fmt::format(
      "{} is {}. At {}.", prediction.rng, first_to_fail->sentence,
      effects_clause(prediction, prediction.agents, &PredictedOutcome::variance_ratio, &PredictedOutcome::mean_shift));
}

std::string text_of(const Prediction& prediction) {
  const StudyRecord& record = prediction.record;
  std::string text = record_heading(
      record, fmt::format("{}, from {} pairs of twins of {} agents", prediction.rng, with_commas(record.replicates),
                          with_commas(static_cast<double>(prediction.pilot_agents))));
  text += fmt::format("Margins: mean {:g} SD, variance ×{:g}; confidence {:g}% for each interval\n",
                      record.margins.mean, record.margins.variance, 100 * record.confidence);
  if (!prediction.outcomes.empty()) text += (prediction.limits.empty() ? outcome_table : pilot_table)(prediction);
  if (!prediction.left_out.empty()) text += left_out_lines(prediction.left_out);
  return text + '\n' + paragraph(prediction.sentence);
}

}  // namespace stochata
