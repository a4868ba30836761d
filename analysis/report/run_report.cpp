#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/report/histogram.hpp>
#include <stochata/analysis/report/page.hpp>
#include <stochata/analysis/report/run_figures.hpp>
#include <stochata/analysis/results/headline.hpp>
#include <stochata/analysis/results/summary_tables.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/io/scenario/run_time.hpp>

namespace stochata {
namespace {

/// As many as have colours of their own.
constexpr std::size_t most_curves = 7;

void add_histogram(Page& page, const std::string& title, const PlotAxis& x, const WeightedValues& sample) {
  std::optional<Plot> plot = histogram(title, x.label, {sample});
  if (plot) plot->x.start = x.start;
  page.figure(plot);
}

void add_run_outcomes(Page& page, const Results& results, const RunSummary& summary) {
  page.section("Outcomes");
  for (const SummaryTable& table : summary_tables(results, summary)) page.table(table.title, table.rows);
  const RunOutcomes& outcomes = summary.outcomes;
  const std::vector<Pen> pens = state_pens(results.states);
  for (std::size_t i = 0; i < results.transitions.size(); ++i) {
    const Flow& flow = results.transitions[i];
    // The page opens with the sum of the infections.
    if (flow.infection ? std::ranges::count(results.transitions, true, &Flow::infection) == 1 : !flow.by_contact)
      continue;
    add_histogram(page, (flow.infection ? "Infections by " : "Events of ") + flow.name,
                  {flow.infection ? "infections" : "events"},
                  weighted(outcomes.total[i], flow.infection ? infection_pen() : reference_pen));
  }
  for (const std::size_t state : states_of_interest(results)) {
    const std::string& name = results.states[state];
    const Pen pen = pens[state].solid();
    add_histogram(page, "Peak of " + name, {"agents"}, weighted(outcomes.peak[state], pen));
    add_histogram(page, "Time of the peak of " + name, time_axis(results.start),
                  weighted(outcomes.peak_step[state], pen, results.clock.dt()));
    add_histogram(page, "Final count of " + name, {"agents"}, weighted(outcomes.final[state], pen));
  }
}

void add_groups(Page& page, const Results& results) {
  constexpr std::uint64_t most_points = 400'000;
  const std::size_t groups = results.groups.size(), states = results.states.size();
  const Curves curves =
      curves_of(results, *results.group_counts, std::clamp<std::uint64_t>(most_points / groups, 2, drawn_times));
  page.section("Groups", "The mean share of each group that is in the state" + groups_left_out(results) + ".");
  const std::vector<std::size_t> shown = groups_shown(results);
  // Births, deaths and movements change a group's size, so that is summed at each time.
  const auto percent_of = [&](std::size_t group, std::size_t state, std::size_t time) {
    double size = 0;
    for (std::size_t other = 0; other < states; ++other) size += curves.columns[group * states + other][time].mean;
    return 100 * curves.columns[group * states + state][time].mean / size;
  };
  for (const std::size_t state : states_of_interest(results)) {
    for (std::size_t first = 0; first < shown.size(); first += most_curves) {
      Plot plot = over_time(results, results.states[state] + " by group", "% of the group");
      for (std::size_t i = first; i < std::min(first + most_curves, shown.size()); ++i) {
        Series series = {.label = results.groups[shown[i]], .x = curves.times, .pen = variant_pen(i - first)};
        for (std::size_t time = 0; time < curves.times.size(); ++time)
          series.y.push_back(percent_of(shown[i], state, time));
        plot.series.push_back(std::move(series));
      }
      page.figure(plot);
    }
  }
}

void add_transmissions(Page& page, const Results& results, const TransmissionSummary& summary, const Cases& cases) {
  const std::string which = summary.which(cases);
  if (!cases.note.empty()) {
    page.section("Who infected whom" + which,
                 "There is no reproduction number and no generation interval, since " + cases.note + ".");
    return;
  }
  page.section(
      "Who infected whom" + which,
      "The reproduction number is the mean number of agents infected by a case, by the time of that case's own "
      "infection, over all replicates. Near the end of the run it is too low, since some cases are still "
      "infectious. A generation interval is the time from a source's infection to its target's.");
  Plot plot = over_time(results, "Reproduction number" + which, "infections per case");
  plot.x.label += " of infection";
  plot.guides = {{1, 1}};
  Series& series = plot.series.emplace_back(Series{.pen = variant_pen(0)});
  for (const Cohort& cohort : cases.cohorts) {
    series.x.push_back(cohort.time);
    series.y.push_back(cohort.reproduction_number());
  }
  plot.height = 250;
  page.figure(plot);
  add_histogram(page, "Generation intervals" + which, {"time"},
                weighted(cases.generations, variant_pen(0), summary.ticks.dt()));
}

void add_risks(Page& page, const Results& results) {
  if (results.replicates < 2) return;
  page.section("Risk by agent",
               fmt::format("For each agent, the share of the replicates in which it{} was ever in the state.",
                           results.slots > results.agents ? ", or a child who took its slot," : ""));
  const std::vector<Risk> risks = risks_of(results);
  for (const std::size_t state : states_of_interest(results)) {
    ValueCounts entered;
    const auto replicates = static_cast<double>(results.replicates);
    for (std::size_t i = state; i < results.agents * results.states.size(); i += results.states.size()) {
      entered.add(std::llround(risks[i].probability * replicates));
    }
    add_histogram(page, "Agents by their risk of " + results.states[state], {"probability"},
                  weighted(entered, state_pens(results.states)[state].solid(), 1 / replicates));
  }
}

/// A large lattice is sampled at evenly spaced cells.
Mosaic snapshot(const Results& results, std::uint64_t row) {
  constexpr std::uint64_t most_cells = 160;
  const std::uint64_t width = results.lattice->width, height = results.lattice->height;
  const std::uint64_t stride = (std::max(width, height) - 1) / most_cells + 1;
  Mosaic mosaic = {
      .title = "Time " + with_date(readable(results.time_of(row), 10), results.time_of(row), results.start),
      .width = (width - 1) / stride + 1,
      .height = (height - 1) / stride + 1};
  const std::vector<Pen> pens = state_pens(results.states);
  for (std::size_t state = 0; state < pens.size(); ++state) {
    // The first state is the background. It has a tint of its colour, so that the others stand out in grey too.
    mosaic.classes.push_back(
        {results.states[state], state == 0 ? tint_of(pens[state]) : std::string(pens[state].colour)});
  }
  for (std::uint64_t y = 0; y < height; y += stride) {
    const std::vector<State> line = results.agent_state->read<State>({0, row, y * width}, {1, 1, width});
    for (std::uint64_t x = 0; x < width; x += stride) mosaic.cells.push_back(line[x]);
  }
  return mosaic;
}

void add_snapshots(Page& page, const Results& results) {
  if (!results.agent_state) {
    page.section("The lattice", "For snapshots, run it again with --set output.agents=true.");
    return;
  }
  page.section("The lattice", fmt::format("Replicate {}, {} by {} agents.", results.first_replicate,
                                          results.lattice->width, results.lattice->height));
  const std::uint64_t gaps = std::min<std::uint64_t>(results.rows - 1, 7);
  for (std::uint64_t i = 0; i <= gaps; ++i) page.figure(snapshot(results, i == 0 ? 0 : i * (results.rows - 1) / gaps));
}

}  // namespace

Report make_report(const Results& results, OutbreakCut cut) {
  const RunSummary summary = summarise(results, drawn_times, cut);
  Page page(results.title, run_facts(results));
  page.key_figures(key_figures(results, summary));
  page.warnings(results.warnings);
  if (summary.epidemic) add_incidence(page, results, summary);
  add_counts(page, results, summary);
  if (!summary.epidemic) page.end_opening();
  if (results.lattice) add_snapshots(page, results);
  add_run_outcomes(page, results, summary);
  if (results.group_counts) add_groups(page, results);
  if (const auto& transmissions = summary.transmissions) {
    for (const Cases& cases : transmissions->kinds()) add_transmissions(page, results, *transmissions, cases);
  }
  if (results.first_entry) add_risks(page, results);
  return page.finish(results.command + " -o results.h5", results.scenario);
}

}  // namespace stochata
