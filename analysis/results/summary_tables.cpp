#include <stochata/analysis/results/summary_tables.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include <stochata/base/number_text.hpp>
#include <stochata/io/scenario/run_time.hpp>

namespace stochata {
namespace {

constexpr int time_digits = 10;

/// Single years of age are shown in full, and a country's towns are not.
constexpr std::size_t most_groups_in_full = 120, largest_groups_shown = 14;

/// The mean and the central 95%, where they differ.
std::string ranged(const Statistics& statistics) {
  if (!(statistics.least < statistics.most)) return readable(statistics.mean, time_digits);
  return fmt::format("{} ({} to {})", readable(statistics.mean), readable(statistics.low(), 3),
                     readable(statistics.high(), 3));
}

std::string time_cell(const Results& results, double time) {
  return with_date(readable(time, time_digits), time, results.start);
}

std::string titled(const Results& results, std::string_view what) {
  return fmt::format("{}{}", what, results.replicates > 1 ? ": mean (central 95% of replicates)" : "");
}

std::vector<std::string> heading(std::vector<std::string> first, const std::vector<std::string>& rest) {
  first.insert(first.end(), rest.begin(), rest.end());
  return first;
}

SummaryTable outbreak_table(const Results& results, const Epidemic& epidemic) {
  SummaryTable table = {titled(results, "Minor and major outbreaks"),
                        {{"outbreak", "replicates", "infections", "own peak of incidence", "time of peak"}}};
  const double length = epidemic.intervals.length;
  for (const auto& [name, each] : {std::pair("minor", &epidemic.minor), std::pair("major", &epidemic.major)}) {
    table.rows.push_back({name, std::to_string(each->replicates), ranged(each->infections.statistics()),
                          ranged(each->peak.statistics(1 / length)), ranged(each->peak_interval.statistics(length))});
  }
  return table;
}

/// A state that nobody enters peaks at the start, and one that nobody leaves at the end.
bool rises_and_falls(const Results& results, std::size_t state) {
  const auto has_flow = [&](State Flow::* end) {
    return std::ranges::any_of(results.transitions,
                               [&](const Flow& flow) { return flow.*end == state && flow.from != flow.to; });
  };
  return has_flow(&Flow::from) && has_flow(&Flow::to);
}

SummaryTable state_table(const Results& results, const RunSummary& summary) {
  const RunOutcomes& outcomes = summary.outcomes;
  SummaryTable table = {titled(results, summary.epidemic && summary.epidemic->apart ? "Agents by state, over both kinds"
                                                                                    : "Agents by state"),
                        {{"state", "final", results.replicates > 1 ? "own peak" : "peak", "time of peak"}}};
  if (results.start) table.rows[0].emplace_back("date of peak");
  if (results.first_entry) table.rows[0].emplace_back("ever entered");
  for (std::size_t state = 0; state < results.states.size(); ++state) {
    const Statistics peak_time = outcomes.peak_step[state].statistics(results.clock.dt());
    std::vector<std::string>& row = table.rows.emplace_back();
    row = {results.states[state], ranged(outcomes.final[state].statistics())};
    if (rises_and_falls(results, state)) {
      row.insert(row.end(), {ranged(outcomes.peak[state].statistics()), ranged(peak_time)});
      if (results.start) row.push_back(day_at(peak_time.mean, *results.start));
    }
    row.resize(table.rows[0].size(), "-");
    if (results.first_entry) row.back() = ranged(summary.ever_entered[state].statistics());
  }
  return table;
}

SummaryTable transition_table(const Results& results, const RunSummary& summary) {
  SummaryTable table = {titled(results, "Events over the run"), {{"transition", "from", "to", "number"}}};
  const auto end = [&](State state) { return state == outside ? "-" : results.states[state]; };
  for (std::size_t i = 0; i < results.transitions.size(); ++i) {
    const Flow& flow = results.transitions[i];
    table.rows.push_back({flow.name, end(flow.from), end(flow.to), ranged(summary.outcomes.total[i].statistics())});
  }
  return table;
}

SummaryTable group_table(const Results& results, const RunSummary& summary) {
  const bool sizes_change = std::ranges::any_of(
      results.transitions, [](const Flow& flow) { return flow.from == outside || flow.to == outside; });
  SummaryTable table = {titled(results, "Final counts by group" + groups_left_out(results)),
                        {heading({"group", sizes_change ? "size at the start" : "size"}, results.states)}};
  for (const std::size_t group : groups_shown(results)) {
    table.rows.push_back({results.groups[group], std::to_string(results.group_sizes[group])});
    const Statistics* final = &summary.group_final[group * results.states.size()];
    for (std::size_t state = 0; state < results.states.size(); ++state) table.rows.back().push_back(ranged(*final++));
  }
  return table;
}

SummaryTable transmission_table(const TransmissionSummary& summary) {
  SummaryTable table = {"Who infected whom, over all replicates",
                        {{"measure", "value"}, {"transmissions", std::to_string(summary.events)}}};
  for (std::size_t layer = 0; summary.layers.size() > 1 && layer < summary.layers.size(); ++layer) {
    table.rows.push_back({"in layer " + summary.layers[layer], std::to_string(summary.by_layer[layer])});
  }
  if (summary.undated > 0) table.rows.push_back({"from imported or initial cases", std::to_string(summary.undated)});
  for (const Cases& cases : summary.kinds()) {
    const std::string which = summary.which(cases);
    if (!cases.cohorts.empty() && cases.cohorts[0].infections > 0) {
      table.rows.push_back(
          {"infections per initial case" + which, readable(cases.cohorts[0].reproduction_number(), 3)});
    }
    table.rows.push_back({"generation interval" + which + ": mean (95%)",
                          cases.note.empty() ? ranged(cases.generations.statistics(summary.ticks.dt())) : "unknown"});
  }
  return table;
}

}  // namespace

std::vector<std::size_t> groups_shown(const Results& results) {
  std::vector<std::size_t> groups(results.groups.size());
  std::iota(groups.begin(), groups.end(), std::size_t{0});
  if (groups.size() <= most_groups_in_full) return groups;
  std::ranges::stable_sort(groups, std::greater(), [&](std::size_t group) { return results.group_sizes[group]; });
  groups.resize(largest_groups_shown);
  return groups;
}

std::string groups_left_out(const Results& results) {
  if (results.groups.size() <= most_groups_in_full) return "";
  return fmt::format(" (the {} largest of {}; export has all)", largest_groups_shown, results.groups.size());
}

std::string run_facts(const Results& results) {
  const std::string of_dt = results.clock.dt() == 1 ? "" : " of " + readable(results.clock.dt(), time_digits);
  const std::string span = results.continuous
                               ? "continuous time until " + readable(results.clock(results.steps), time_digits)
                               : count_of(results.steps, "step") + of_dt;
  return fmt::format("{}, {}{}, {}, seed {}, {}",
                     count_of(results.agents, "agent") + (results.changes_size() ? " at the start" : ""), span,
                     results.start ? " from " + date_at(0, *results.start) : "",
                     count_of(results.replicates, "replicate"), results.seed, results.rng);
}

std::vector<SummaryTable> summary_tables(const Results& results, const RunSummary& summary) {
  std::vector<SummaryTable> tables;
  if (summary.epidemic && summary.epidemic->apart) tables.push_back(outbreak_table(results, *summary.epidemic));
  tables.push_back(state_table(results, summary));
  if (!results.transitions.empty()) tables.push_back(transition_table(results, summary));
  if (results.group_counts) tables.push_back(group_table(results, summary));
  if (summary.transmissions) tables.push_back(transmission_table(*summary.transmissions));
  return tables;
}

std::vector<SummaryTable> tables_over_time(const Results& results, const RunSummary& summary) {
  SummaryTable counts = {titled(results, "Counts over time"), {heading({"time"}, results.states)}};
  for (std::size_t i = 0; i < summary.curves.times.size(); ++i) {
    counts.rows.push_back({time_cell(results, summary.curves.times[i])});
    for (const auto& column : summary.curves.columns) counts.rows.back().push_back(ranged(column[i]));
  }
  if (!summary.transmissions) return {counts};
  std::vector<SummaryTable> tables = {counts};
  for (const Cases& cases : summary.transmissions->kinds()) {
    const std::string title = "Reproduction number" + summary.transmissions->which(cases);
    if (!cases.note.empty()) {
      tables.push_back({title, {{"unknown"}, {cases.note}}});
      continue;
    }
    SummaryTable& table =
        tables.emplace_back(SummaryTable{title + ", by time of infection (too low near the end of the run)"});
    table.rows.push_back({"infected up to", "infections", "reproduction number"});
    for (const Cohort& cohort : cases.cohorts) {
      table.rows.push_back({time_cell(results, cohort.time), std::to_string(cohort.infections),
                            readable(cohort.reproduction_number(), 3)});
    }
  }
  return tables;
}

}  // namespace stochata
