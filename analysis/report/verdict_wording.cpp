#include <stochata/analysis/report/verdict_wording.hpp>

#include <fmt/format.h>

#include <cctype>
#include <cmath>

#include <stochata/analysis/compare/text.hpp>
#include <stochata/base/number_text.hpp>

namespace stochata {

std::string record_facts(const StudyRecord& record) {
  return fmt::format("{} replicates each, seed {}", record.replicates, record.seed);
}

Page::Tone tone_of(Verdict verdict, bool marginal) {
  if (marginal) return Page::Tone::caution;
  if (verdict == Verdict::inconclusive) return Page::Tone::plain;
  return verdict == Verdict::differs ? Page::Tone::bad : Page::Tone::good;
}

std::string capitalised(std::string words) {
  if (!words.empty()) words[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(words[0])));
  return words;
}

std::string verdict_key(const StudyRecord& record) {
  const Margins& margins = record.margins;
  const std::string relative = margins.relative > 0 ? fmt::format(" or {}%", readable(100 * margins.relative)) : "";
  return fmt::format(
      "All intervals of a comparison hold together at {}% confidence. \"Differs\" means that one excludes no "
      "difference, or that a source's replicates are not independent. \"Equivalent\" means that neither is so, and "
      "that all lie within the margins, apart from any said to be waived. The margins are {} standard deviations{} for "
      "a mean, a factor of {} for a variance, and {} for the distance between distributions.",
      readable(100 * record.confidence), readable(margins.mean), relative, readable(margins.variance),
      readable(margins.distance));
}

std::string with_interval(const Effect& effect, bool waived) {
  if (waived) return with_interval(effect) + " †";
  const auto& [low, high] = effect.interval;
  if (std::isnan(effect.estimate) || low == high || (std::isinf(low) && std::isinf(high))) {
    return rounded(effect.estimate);
  }
  return fmt::format("{} ({} to {})", rounded(effect.estimate), rounded(low), rounded(high));
}

Effect standardised_difference(const OutcomeEffects& outcome) {
  const Effect& raw = outcome.mean_difference;
  const double unit = outcome.reference_deviation;
  return {.estimate = raw.estimate / unit, .interval = {raw.interval.low / unit, raw.interval.high / unit}};
}

std::vector<Guide> difference_guides(const Margins& margins) { return {{-margins.mean, margins.mean}, {0, 0}}; }

std::vector<Guide> ratio_guides(const Margins& margins) { return {{1 / margins.variance, margins.variance}, {1, 1}}; }

void append(Series& series, double x, const Effect& effect) {
  const bool known = !std::isnan(effect.estimate);
  series.x.push_back(x);
  series.y.push_back(effect.estimate);
  series.low.push_back(known ? effect.interval.low : undefined);
  series.high.push_back(known ? effect.interval.high : undefined);
}

void append(Series& series, double x, const Spread& spread) {
  append(series, x, Effect{.estimate = spread.mean, .interval = {spread.low, spread.high}});
}

}  // namespace stochata
