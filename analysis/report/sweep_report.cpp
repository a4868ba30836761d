#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include <stochata/analysis/compare/contrast.hpp>
#include <stochata/analysis/compare/outcome_wording.hpp>
#include <stochata/analysis/compare/text.hpp>
#include <stochata/analysis/report/page.hpp>
#include <stochata/analysis/report/verdict_wording.hpp>
#include <stochata/analysis/sweep/overview.hpp>

namespace stochata {
namespace {

/// Whether values are all positive and span enough for a logarithmic axis to show them better.
bool suits_log(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.size() < 2) return false;
  std::ranges::sort(values);
  const double span = values.back() / values.front();
  // Evenly spaced values, such as 1 to 100, have their median near the middle and stay linear.
  const bool crowded = values[(values.size() - 1) / 2] < 0.3 * values.back();
  return values.front() > 0 && span >= 20 && crowded;
}

/// How the grid is shown: one axis runs along x, one gives the lines of a panel, and the rest give the panels.
struct Layout {
  struct Line {
    std::string label;
    std::vector<std::size_t> points;  ///< in rising x
  };
  struct Panel {
    std::string settings;
    std::vector<Line> lines;
  };

  PlotAxis x;
  std::vector<double> position;  ///< of each point along x
  std::vector<Panel> panels;
};

template <class Item>
Item& find_or_add(std::vector<Item>& items, std::string Item::* field, const std::string& name) {
  const auto found = std::ranges::find(items, name, field);
  return found != items.end() ? *found : items.emplace_back(Item{name});
}

Layout lay_out(const Sweep& sweep) {
  constexpr std::size_t most_lines = 7;
  const std::vector<GridAxis>& axes = sweep.axes;
  const auto fitness = [](const GridAxis& axis) { return std::pair(axis.numbers.size() > 1, axis.labels.size()); };
  const std::size_t along = std::ranges::max_element(axes, {}, fitness) - axes.begin();
  std::size_t across = along;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (i != along && axes[i].labels.size() > 1) across = i;
  }
  const GridAxis& x = axes[along];
  const bool numeric = !x.numbers.empty() && std::ranges::all_of(x.numbers, [](double v) { return std::isfinite(v); });
  Layout layout = {.x = {.label = x.key, .log = suits_log(x.numbers)}};
  if (!numeric) layout.x.categories = x.labels;
  std::vector<std::vector<std::string>> labels(axes.size());
  std::ranges::transform(axes, labels.begin(), short_labels);

  for (std::size_t point = 0; point < sweep.points.size(); ++point) {
    const std::vector<std::size_t> place = grid_place(axes, point);
    const auto setting = [&](std::size_t axis) { return axes[axis].key + " = " + labels[axis][place[axis]]; };
    std::string settings;
    for (std::size_t i = 0; i < axes.size(); ++i) {
      if (i != along && i != across && axes[i].labels.size() > 1) settings += ", " + setting(i);
    }
    if (across != along && axes[across].labels.size() > most_lines) {
      settings += fmt::format(", part {}", place[across] / most_lines + 1);
    }
    Layout::Panel& panel = find_or_add(layout.panels, &Layout::Panel::settings, settings);
    find_or_add(panel.lines, &Layout::Line::label, across == along ? "" : setting(across)).points.push_back(point);
    layout.position.push_back(numeric ? x.numbers[place[along]] : static_cast<double>(place[along]));
  }
  for (Layout::Panel& panel : layout.panels) {
    for (Layout::Line& line : panel.lines)
      std::ranges::sort(line.points, {}, [&](auto i) { return layout.position[i]; });
  }
  return layout;
}

/// Adds `blank` once for each panel, filled with what `measure` finds at each point.
void add_panels(Page& page, const Sweep& sweep, const Layout& layout, const Plot& blank,
                const std::function<Effect(const SweepPoint&)>& measure) {
  for (const Layout::Panel& panel : layout.panels) {
    Plot plot = blank;
    plot.title += panel.settings;
    plot.x = layout.x;
    std::vector<double> estimates;
    for (const Layout::Line& line : panel.lines) {
      Series& series = plot.series.emplace_back(
          Series{.label = line.label, .mark = Series::Mark::line_and_points, .pen = variant_pen(plot.series.size())});
      double offset = 0;
      if (!layout.x.categories.empty()) {  // no line joins categories, and their points stand side by side
        series.mark = Series::Mark::points;
        offset = 0.5 * (static_cast<double>(plot.series.size()) - 0.5) / static_cast<double>(panel.lines.size()) - 0.25;
      }
      for (const std::size_t point : line.points)
        append(series, layout.position[point] + offset, measure(sweep.points[point]));
      estimates.insert(estimates.end(), series.y.begin(), series.y.end());
    }
    plot.y.log = plot.y.log || (plot.guides.empty() && suits_log(estimates));
    if (std::ranges::any_of(estimates, [](double value) { return std::isfinite(value); })) page.figure(plot);
  }
}

Effect largest_ratio(const SweepPoint& point) { return greatest_variance_ratio(*point.finding).variance_ratio; }

Effect largest_difference(const SweepPoint& point) {
  return standardised_difference(greatest_mean_difference(*point.finding));
}

std::string difference_cell(const Finding& finding) {
  const OutcomeEffects& outcome = greatest_mean_difference(finding);
  return outcome.name + " " +
         effect_cell(standardised_difference(outcome), is_waived(outcome, &OutcomeEffects::mean_difference));
}

void add_verdicts(Page& page, const Sweep& sweep) {
  for (const Cheapest& cheapest : sweep.cheapest)
    page.notice(cheapest.point ? Page::Tone::good : Page::Tone::plain, "", cheapest.sentence);
  for (const Verdict verdict : {Verdict::differs, Verdict::inconclusive, Verdict::equivalent}) {
    constexpr std::size_t most_named = 6;
    std::size_t count = 0;
    std::string names;
    bool all_marginal = true;
    for (std::size_t i = 0; i < sweep.points.size(); ++i) {
      if (!sweep.points[i].finding || sweep.points[i].finding->verdict != verdict) continue;
      all_marginal &= sweep.points[i].finding->marginal();
      if (++count <= most_named) names += (count > 1 ? "; " : "") + settings_of(sweep, i);
    }
    if (count > most_named) names += fmt::format("; and {} more", count - most_named);
    if (count > 0) page.notice(tone_of(verdict, all_marginal), name_of(verdict), names);
  }
}

void add_sweep_effects(Page& page, const Sweep& sweep, const Layout& layout) {
  const Margins& margins = sweep.record.margins;
  page.section("Effects against " + sweep.reference, verdict_key(sweep.record));
  page.paragraph(
      "Each point shows the outcome that departs furthest from the reference, with its interval; the table names "
      "it. Grey marks the margin.");
  add_panels(page, sweep, layout,
             {.title = "Largest variance ratio", .y = {.label = "ratio", .log = true}, .guides = ratio_guides(margins)},
             largest_ratio);
  add_panels(page, sweep, layout,
             {.title = "Largest mean difference", .y = {"standard deviations"}, .guides = difference_guides(margins)},
             largest_difference);
  if (sweep.device.empty()) return;
  add_panels(page, sweep, layout, {.title = "Cost on " + sweep.device, .y = {sweep.cost_unit}},
             [](const SweepPoint& point) { return Effect{point.cost, {undefined, undefined}}; });
}

/// Those that vary, in the order of the first point that has them, and none twice.
std::vector<std::string> varying_outcomes(const Sweep& sweep) {
  std::vector<OutcomeSample> seen;
  std::vector<std::string> varying;
  std::vector<const Arm*> arms;
  for (const SweepPoint& point : sweep.points) {
    arms.push_back(&point.arm);
    for (const OutcomeSample& outcome : point.arm.outcomes) {
      Spread& first = find_or_add(seen, &OutcomeSample::name, outcome.name).spread;
      if (std::isnan(first.mean)) first = outcome.spread;
      const bool varies = outcome.spread.deviation > 0 || outcome.spread.mean != first.mean;
      if (varies && std::ranges::find(varying, outcome.name) == varying.end()) varying.push_back(outcome.name);
    }
  }
  std::erase_if(varying, [&](const std::string& name) { return repeats_final_count(name, arms); });
  return varying;
}

void add_outcomes(Page& page, const Sweep& sweep, const Layout& layout, const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    add_panels(page, sweep, layout, {.title = capitalised(in_words(name)), .y = {"mean"}, .height = 260},
               [&](const SweepPoint& point) {
                 const OutcomeSample* found = outcome_named(point.arm, name);
                 return found != nullptr ? Effect{found->spread.mean, {found->spread.low, found->spread.high}}
                                         : Effect{};
               });
  }
}

}  // namespace

Report make_report(const Sweep& sweep, OutbreakCut cut) {
  const StudyRecord& record = sweep.record;
  std::string keys;
  for (const GridAxis& axis : sweep.axes) keys += (keys.empty() ? " over " : ", ") + axis.key;
  Page page(record.title, fmt::format("A sweep of {} points{}; {}", sweep.points.size(), keys, record_facts(record)));
  page.notice(Page::Tone::plain, "", sweep_headline(sweep));
  add_verdicts(page, sweep);
  page.warnings(record.warnings);
  constexpr std::string_view bars_key = "Points are means, and bars hold the central 95% of the replicates.";
  constexpr std::size_t most_unfolded = 30;
  const Layout layout = sweep.axes.empty() ? Layout() : lay_out(sweep);
  std::vector<std::string> rest = varying_outcomes(sweep);
  if (sweep.reference.empty()) {
    std::vector<std::string> first = leading_outcomes(sweep);
    first.resize(std::min<std::size_t>(first.size(), 2));
    for (const std::string& name : first) std::erase(rest, name);
    add_outcomes(page, sweep, layout, first);
    page.paragraph(bars_key);
  } else {
    add_sweep_effects(page, sweep, layout);
  }
  Page::Rows rows = sweep_rows(sweep, outbreak_cut_in(record.scenario, cut));
  for (std::size_t i = 0; !sweep.reference.empty() && i < rows.size(); ++i) {
    rows[i].push_back(i == 0 ? "largest mean difference (s.d.)" : difference_cell(*sweep.points[i - 1].finding));
  }
  page.table("Every point", rows, sweep.points.size() > most_unfolded);
  page.paragraph(sweep_table_key(sweep) + ".");
  page.end_opening();
  page.section(sweep.reference.empty() ? "Other outcomes" : "Outcomes",
               fmt::format("{} Outcomes that never vary are left out.", bars_key));
  add_outcomes(page, sweep, layout, rest);
  return page.finish(record.command, record.scenario);
}

}  // namespace stochata
