#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <stochata/analysis/report/histogram.hpp>
#include <stochata/analysis/report/observed_plot.hpp>
#include <stochata/analysis/report/page.hpp>
#include <stochata/analysis/report/report.hpp>
#include <stochata/analysis/results/summary_tables.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/io/scenario/run_time.hpp>

namespace stochata {
namespace {

/// More than a figure has pixels for.
constexpr std::uint64_t drawn_times = 401;

/// As many as have colours of their own.
constexpr std::size_t most_curves = 7;

/// The infectious states, or all if the automaton has none.
std::vector<std::size_t> states_of_interest(const Results& results) {
  std::vector<std::size_t> states(results.states.size());
  std::iota(states.begin(), states.end(), std::size_t{0});
  if (std::ranges::count(results.infectious, true) > 0) {
    std::erase_if(states, [&](std::size_t state) { return !results.infectious[state]; });
  }
  return states;
}

std::string headline(const Results& results, const RunOutcomes& outcomes) {
  const std::size_t state = std::ranges::max(states_of_interest(results), {},
                                             [&](std::size_t i) { return outcomes.peak[i].statistics().mean; });
  const double peak_time = outcomes.peak_step[state].statistics(results.clock.dt()).mean;
  return fmt::format("{}{} peaks at {}{} agents, {}, and ends at {}.", results.replicates > 1 ? "On average, " : "",
                     results.states[state], readable(outcomes.peak[state].statistics().mean),
                     results.changes_size() ? "" : fmt::format(" of {}", results.agents),
                     results.start ? "on " + day_at(peak_time, *results.start) : "at time " + readable(peak_time, 3),
                     readable(outcomes.final[state].statistics().mean));
}

Series banded(const std::string& label, const Curves& curves, std::size_t column, std::size_t style) {
  Series series = {.label = label, .x = curves.times, .style = style};
  for (const Statistics& at : curves.columns[column]) {
    series.y.push_back(at.mean);
    series.low.push_back(at.low());
    series.high.push_back(at.high());
  }
  return series;
}

Plot over_time(const Results& results, std::string title, std::string quantity) {
  return {.title = std::move(title), .x = time_axis(results.start), .y = {.label = std::move(quantity), .least = 0}};
}

void add_run_curves(Page& page, const Results& results, const Curves& curves) {
  page.section("Counts over time", results.replicates > 1
                                       ? "Lines are means. Bands hold the central 95% of the replicates at each time."
                                       : "The one replicate.");
  for (std::size_t first = 0; first < results.states.size(); first += most_curves) {
    Plot plot = over_time(
        results, results.states.size() > most_curves ? "States from " + results.states[first] : "All states", "agents");
    for (std::size_t state = first; state < std::min(first + most_curves, results.states.size()); ++state) {
      plot.series.push_back(banded(results.states[state], curves, state, state));
    }
    page.figure(plot);
  }
  for (std::size_t state = 0; state < results.states.size(); ++state) {
    Plot plot = over_time(results, results.states[state], "agents");
    plot.series.push_back(banded("simulated", curves, state, state));
    for (const Observations& data : results.observations) {
      if (!data.is_plain() || data.states[0] != state) continue;
      plot.title = results.states[state] + ", simulated and observed";
      plot.series.push_back(observed_points(data, plot.series.size() - 1));
    }
    if (plot.series.size() > 1 || results.infectious[state]) page.figure(plot);
  }
  for (const Observations& data : results.observations) {
    if (!data.is_plain()) page.figure(observed_plot(results, data));
  }
}

void add_histogram(Page& page, const std::string& title, const std::string& quantity, const ValueCounts& counted,
                   double unit = 1, std::optional<double> start = {}) {
  WeightedValues sample;
  for (const auto& [value, times] : counted.sorted()) {
    sample.values.push_back(unit * static_cast<double>(value));
    sample.weights.push_back(static_cast<double>(times));
  }
  std::optional<Plot> plot = histogram(title, quantity, {sample});
  if (!plot) return;
  plot->x.start = start;
  page.figure(*plot);
}

void add_run_outcomes(Page& page, const Results& results, const RunSummary& summary) {
  page.section("Outcomes");
  for (const SummaryTable& table : summary_tables(results, summary)) page.table(table.title, table.rows);
  const RunOutcomes& outcomes = summary.outcomes;
  for (std::size_t i = 0; i < results.transitions.size(); ++i) {
    const Flow& flow = results.transitions[i];
    if (flow.by_contact || flow.infection) add_histogram(page, "Total of " + flow.name, "moves", outcomes.total[i]);
  }
  for (const std::size_t state : states_of_interest(results)) {
    const std::string& name = results.states[state];
    add_histogram(page, "Peak of " + name, "agents", outcomes.peak[state]);
    add_histogram(page, "Time of the peak of " + name, time_axis(results.start).label, outcomes.peak_step[state],
                  results.clock.dt(), results.start);
    add_histogram(page, "Final count of " + name, "agents", outcomes.final[state]);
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
        Series series = {.label = results.groups[shown[i]], .x = curves.times, .style = i - first};
        for (std::size_t time = 0; time < curves.times.size(); ++time)
          series.y.push_back(percent_of(shown[i], state, time));
        plot.series.push_back(std::move(series));
      }
      page.figure(plot);
    }
  }
}

void add_transmissions(Page& page, const Results& results, const TransmissionSummary& summary) {
  page.section(
      "Who infected whom",
      "The reproduction number is the mean number of agents infected by a case, by the time of that case's own "
      "infection, over all replicates. Near the end of the run it is too low, since some cases are still "
      "infectious. A generation interval is the time from a source's infection to its target's.");
  Plot plot = over_time(results, "Reproduction number", "infections per case");
  plot.x.label += " of infection";
  plot.guides = {{1, 1}};
  Series& series = plot.series.emplace_back();
  for (const Cohort& cohort : summary.cohorts) {
    series.x.push_back(cohort.time);
    series.y.push_back(cohort.reproduction_number());
  }
  plot.height = 250;
  page.figure(plot);
  add_histogram(page, "Generation intervals", "time", summary.generations, summary.ticks.dt());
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
    add_histogram(page, "Agents by their risk of " + results.states[state], "probability", entered, 1 / replicates);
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
      .height = (height - 1) / stride + 1,
      .classes = results.states};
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

std::string report_of(const Results& results) {
  const RunSummary summary = summarise(results, drawn_times);
  Page page(results.title, run_facts(results));
  page.notice("", "", headline(results, summary.outcomes));
  for (const std::string& warning : results.warnings) page.notice("warning", "", warning);
  add_run_curves(page, results, summary.curves);
  if (results.lattice) add_snapshots(page, results);
  add_run_outcomes(page, results, summary);
  if (results.group_counts) add_groups(page, results);
  if (summary.transmissions) add_transmissions(page, results, *summary.transmissions);
  if (results.first_entry) add_risks(page, results);
  return page.finish(results.command + " -o results.h5", results.scenario);
}

}  // namespace stochata
