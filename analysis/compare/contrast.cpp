#include <stochata/analysis/compare/contrast.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <span>

#include <stochata/base/input_error.hpp>
#include <stochata/base/spelling.hpp>

namespace stochata {
namespace {

std::string kind_of(const std::string& name) { return name.substr(0, name.find(':')); }

std::optional<std::size_t> found_at(const std::string& name, const std::vector<std::string>& names) {
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? std::nullopt : std::optional<std::size_t>(found - names.begin());
}

/// Pairs of places at which the two lists have the same time, forgiving the rounding in a time such as 3 × 0.1.
std::vector<std::pair<std::size_t, std::size_t>> shared_times(const std::vector<double>& a,
                                                              const std::vector<double>& b) {
  constexpr double rounding = 1e-12;
  std::vector<std::pair<std::size_t, std::size_t>> shared;
  for (std::size_t i = 0, j = 0; i < a.size() && j < b.size();) {
    if (std::abs(a[i] - b[j]) <= rounding * a[i]) {
      shared.emplace_back(i++, j++);
    } else {
      ++(a[i] < b[j] ? i : j);
    }
  }
  return shared;
}

/// Whether nearly all replicates of both arms have one value.
bool is_rare(const Contrast& contrast) {
  constexpr double nearly_all = 0.95;
  return contrast.usual_share >= nearly_all;
}

/// Where a margin in standard deviations or a ratio would measure only a few stray replicates, it may be waived, and
/// the margin on the distance decides. A two-valued outcome's variance says nothing that its mean does not.
void allow_waivers(Contrast& contrast, const Criteria& criteria) {
  if (found_at(contrast.effects.name, criteria.insisted)) return;
  constexpr double most = 0.75;
  contrast.mean_waivable = is_rare(contrast) && criteria.margins.mean >= Margins().mean;
  contrast.variance_waivable = contrast.two_valued || contrast.usual_share >= most;
}

void set_margins(Contrast& contrast, const Margins& margins, double deviation) {
  OutcomeEffects& effects = contrast.effects;
  effects.variance_ratio.margin.low = 0;
  if (effects.constant) return;
  const double unit = deviation > 0 ? deviation : contrast.candidate_deviation;
  const double room = std::max(margins.mean * unit, margins.relative * std::abs(effects.reference_mean));
  const Interval of_mean{-room, room}, of_variance{1 / margins.variance, margins.variance};
  effects.mean_waived = contrast.mean_waivable && !effects.mean_difference.interval.within(of_mean);
  effects.variance_waived = contrast.variance_waivable && !effects.variance_ratio.interval.within(of_variance);
  if (!effects.mean_waived) effects.mean_difference.margin = of_mean;
  if (!effects.variance_waived) effects.variance_ratio.margin = of_variance;
}

/// A curve is measured against its widest spread, or the thin tail of an epidemic would decide every verdict.
void set_curve_margins(std::span<Contrast> curve, const Margins& margins) {
  double widest = 0;
  for (const Contrast& point : curve) widest = std::max(widest, point.effects.reference_deviation);
  for (Contrast& point : curve) {
    point.variance_waivable |= std::max(point.effects.reference_deviation, point.candidate_deviation) < widest / 2;
    set_margins(point, margins, widest);
  }
}

/// The place of the effect with the gravest verdict, and among those the one furthest from no difference.
std::size_t worst_of(const std::vector<Effect>& effects) {
  const auto concern = [](const Effect& effect) {
    const auto away = [&](double value) { return std::abs(effect.none == 0 ? value : std::log(value)); };
    const Verdict verdict = effect.verdict();
    const bool proven = verdict == Verdict::differs, judged = std::isfinite(effect.margin.high);
    const double size =
        proven ? std::min(away(effect.interval.low), away(effect.interval.high)) : away(effect.estimate);
    return std::tuple(verdict, proven || judged, size);
  };
  return std::ranges::max_element(effects, {}, concern) - effects.begin();
}

void add_curve(Finding& finding, std::span<const Contrast> points) {
  OutcomeEffects whole{.name = points[0].effects.name, .constant = true};
  CurveEffects curve{.state = whole.name.substr(curve_name("").size())};
  double varying = 0, coverage = 0, reference_coverage = 0;
  whole.distance.estimate = whole.reference_deviation = 0;
  for (const Contrast& point : points) {
    const OutcomeEffects& effects = point.effects;
    curve.mean_difference.push_back(effects.mean_difference);
    curve.variance_ratio.push_back(effects.variance_ratio);
    whole.distance.estimate = std::max(whole.distance.estimate, effects.distance.estimate);
    whole.reference_deviation = std::max(whole.reference_deviation, effects.reference_deviation);
    if (effects.constant) continue;
    whole.constant = false;
    whole.mean_waived |= effects.mean_waived;
    whole.variance_waived |= effects.variance_waived;
    ++varying;
    coverage += effects.coverage;
    reference_coverage += effects.reference_coverage;
  }
  whole.coverage = whole.constant ? 1 : coverage / varying;
  whole.reference_coverage = whole.constant ? 1 : reference_coverage / varying;
  const OutcomeEffects& worst = points[worst_of(curve.mean_difference)].effects;
  whole.reference_mean = worst.reference_mean;
  whole.mean_difference = worst.mean_difference;
  whole.variance_ratio = curve.variance_ratio[worst_of(curve.variance_ratio)];
  finding.outcomes.push_back(std::move(whole));
  finding.curves.push_back(std::move(curve));
}

/// If nothing differs in truth, the replicates at which every interval would probably fit its margin: the estimate
/// may stray by two standard errors, and the interval reaches `critical` further. A pilot has no second try, and allows
/// three, a number chosen with `bench_compare auto` in view.
std::uint64_t replicates_needed(const std::vector<Contrast>& contrasts, double critical, std::size_t replicates,
                                const TestSetup& setup) {
  // A handful of replicates has a critical value far above the one that many will have. With enough sets, what lies
  // above that is the dependence within them, which stays.
  constexpr double usual_critical = 4.5;
  const auto sets = static_cast<double>(setup.sets(replicates)), fewest_sets = std::ceil(setup.fewest_sets());
  const double dependence = setup.set_size > 1 && sets >= fewest_sets ? std::max(critical / usual_critical, 1.0) : 1;
  const double reach = (std::min(critical, usual_critical) + (setup.pilot ? 3 : 2)) * dependence;
  double factor = 1.5;
  const auto consider = [&](double error, double room) {
    if (const double needed = std::pow(reach * error / room, 2); std::isfinite(needed))
      factor = std::max(factor, needed);
  };
  // The greatest of many errors estimated from few replicates is mostly noise, so those of normal outcomes cap them.
  constexpr std::size_t few = 50;
  const double cap = replicates < few ? std::sqrt(2 / static_cast<double>(replicates)) : unbounded;
  for (const Contrast& contrast : contrasts) {
    const OutcomeEffects& effects = contrast.effects;
    if (!contrast.mean_waivable)
      consider(std::min(contrast.mean_error, cap * effects.reference_deviation), effects.mean_difference.margin.high);
    // An arm that never varied has no error of its own. The log of a ratio of two counts of strays has this one.
    const double strays = std::max((1 - contrast.usual_share) * static_cast<double>(replicates), 1.0);
    const double log_error = std::isfinite(contrast.log_ratio_error) ? contrast.log_ratio_error : std::sqrt(2 / strays);
    if (!contrast.variance_waivable)
      consider(std::min(log_error, cap * std::sqrt(2)), std::log(effects.variance_ratio.margin.high));
    consider(contrast.distance_error, contrast.effects.distance.margin.high);
  }
  const double needed = std::min(factor * static_cast<double>(replicates), 1e18);
  const double second_digit = std::max(1.0, std::pow(10, std::floor(std::log10(needed)) - 1));
  const auto set_size = static_cast<double>(setup.set_size);
  const double whole_sets = std::ceil(std::ceil(needed / second_digit) * second_digit / set_size);
  return static_cast<std::uint64_t>(std::min(std::max(whole_sets, fewest_sets) * set_size, 1e18));
}

}  // namespace

double TestSetup::fewest_sets() const { return std::log(whole_false_alarm()) / std::log1p(-criteria.margins.distance); }

bool Criteria::selects(const std::string& name) const {
  return outcomes.empty() || found_at(name, outcomes) || found_at(kind_of(name), outcomes);
}

void Criteria::check(const std::vector<std::string>& offered) const {
  const auto require = [](bool valid, const char* flag, double value, const char* range) {
    if (!valid) throw InputError(fmt::format("{} is {}, but must be {}", flag, value, range));
  };
  require(confidence >= 0.5 && confidence <= 0.9999, "--confidence", confidence, "from 0.5 to 0.9999, such as 0.95");
  require(margins.mean >= 0, "--margin-mean", margins.mean, "a number of standard deviations, at least 0");
  require(margins.relative >= 0, "--margin-relative", margins.relative, "a share of the mean, such as 0.01");
  require(margins.mean + margins.relative > 0, "--margin-mean", margins.mean, "above 0 without --margin-relative");
  require(margins.variance > 1, "--margin-variance", margins.variance, "a factor above 1, such as 1.5");
  require(margins.distance > 0 && margins.distance <= 1, "--margin-distance", margins.distance,
          "above 0 and at most 1");
  for (const std::string& wanted : outcomes) {
    const Criteria one{.outcomes = {wanted}};
    if (std::ranges::any_of(offered, [&](const std::string& name) { return one.selects(name); })) continue;
    throw InputError(fmt::format("--outcome {}: this comparison has no such outcome; {}", wanted,
                                 spelling_hint(wanted, offered, "outcomes")));
  }
}

std::vector<Column> shared_columns(const Comparables& reference, const Comparables& candidate,
                                   const Criteria& criteria) {
  std::vector<Column> columns;
  for (std::size_t i = 0; i < reference.outcomes.size(); ++i) {
    const std::string& name = reference.outcomes[i];
    const auto other = found_at(name, candidate.outcomes);
    if (other && criteria.selects(name)) columns.push_back({name, {i}, {*other}});
  }
  const auto times = shared_times(reference.times, candidate.times);
  for (std::size_t state = 0; state < reference.states.size(); ++state) {
    const std::string name = curve_name(reference.states[state]);
    const auto other = found_at(reference.states[state], candidate.states);
    if (!other || !criteria.selects(name)) continue;
    for (const auto& [i, j] : times) columns.push_back({name, {state, i}, {*other, j}, reference.times[i]});
  }
  if (columns.empty()) throw InputError("the two arms have no outcome in common; give their states the same names");
  return columns;
}

std::vector<double> values_of(const Measurements& measurements, const Column& column, Column::Place Column::* side) {
  const Column::Place& place = column.*side;
  return column.time ? measurements.counts_at(place.index, place.time) : measurements.values[place.index];
}

Contrast contrast_of(const std::string& name, const Law& reference, const Law& candidate) {
  const Interval range{reference.spread.low, reference.spread.high};
  const Interval usual{reference.spread.median, reference.spread.median};
  std::vector<double> values;
  std::ranges::set_union(reference.values, candidate.values, std::back_inserter(values));
  const bool varies = reference.variance() > 0 || candidate.variance() > 0;
  Contrast contrast{
      .effects = {.name = name,
                  .mean_difference = {.estimate = candidate.spread.mean - reference.spread.mean},
                  .variance_ratio = {.estimate = varies ? candidate.variance() / reference.variance() : 1, .none = 1},
                  .distance = {.estimate = distance(reference, candidate)},
                  .coverage = candidate.share_within(range),
                  .reference_coverage = reference.share_within(range),
                  .reference_mean = reference.spread.mean,
                  .reference_deviation = reference.spread.deviation,
                  .constant = values.size() == 1},
      .candidate_deviation = candidate.spread.deviation,
      .two_valued = values.size() == 2,
      .usual_share = std::min(reference.share_within(usual), candidate.share_within(usual))};
  if (contrast.effects.constant) contrast.effects.mean_difference.interval = {0, 0};
  if (!varies) contrast.effects.variance_ratio.interval = {1, 1};
  return contrast;
}

bool is_waived(const OutcomeEffects& outcome, Effect OutcomeEffects::* effect) {
  return !outcome.constant && std::isinf((outcome.*effect).margin.high);
}

Verdict verdict_on(const OutcomeEffects& outcome) {
  return std::max({outcome.mean_difference.verdict(), outcome.variance_ratio.verdict(), outcome.distance.verdict()});
}

Finding conclude(const std::vector<Column>& columns, std::vector<Contrast> contrasts, double critical,
                 std::size_t replicates, const TestSetup& setup) {
  const Margins& margins = setup.criteria.margins;
  Finding finding{.verdict = Verdict::equivalent};
  // If rare events are all that there is to judge, they are no side issue.
  if (!std::ranges::all_of(contrasts, is_rare)) {
    for (Contrast& contrast : contrasts) allow_waivers(contrast, setup.criteria);
  }
  std::size_t next = 0;
  for (; next < columns.size() && !columns[next].time; ++next) {
    Contrast& contrast = contrasts[next];
    set_margins(contrast, margins, contrast.effects.reference_deviation);
    contrast.effects.distance.margin = {0, margins.distance};
    finding.outcomes.push_back(contrast.effects);
  }
  for (std::size_t i = next; i < columns.size() && columns[i].name == columns[next].name; ++i) {
    finding.times.push_back(*columns[i].time);
  }
  for (; next < columns.size(); next += finding.times.size()) {
    const auto curve = std::span(contrasts).subspan(next, finding.times.size());
    set_curve_margins(curve, margins);
    add_curve(finding, curve);
  }
  for (OutcomeEffects& outcome : finding.outcomes) {
    outcome.verdict = verdict_on(outcome);
    finding.verdict = std::max(finding.verdict, outcome.verdict);
  }
  const bool too_few = static_cast<double>(setup.sets(replicates)) < setup.fewest_sets();
  if (too_few) finding.verdict = std::max(finding.verdict, Verdict::inconclusive);
  if (finding.verdict == Verdict::inconclusive || setup.pilot) {
    finding.replicates_needed = replicates_needed(contrasts, critical, replicates, setup);
  }
  return finding;
}

double uncorrected_reach(double false_alarm, std::size_t sets) {
  // One set says nothing of how sets vary. It gets the reach of two, and is too few to be called equivalent.
  const auto freedom = static_cast<double>(std::max<std::size_t>(sets, 2) - 1);
  return quantile(complement(boost::math::students_t(freedom), false_alarm / 2));
}

}  // namespace stochata
