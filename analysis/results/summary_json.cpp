#include <fmt/format.h>

#include <stochata/analysis/results/summary.hpp>
#include <stochata/io/scenario/run_time.hpp>

namespace stochata {
namespace {

std::string level_name(std::size_t level) { return fmt::format("{}", quantile_levels[level]); }

Json json_of(const Statistics& statistics) {
  Json json;
  json["mean"] = statistics.mean;
  json["sd"] = statistics.deviation;
  json["min"] = statistics.least;
  json["max"] = statistics.most;
  for (std::size_t level = 0; level < quantile_levels.size(); ++level) {
    json["quantiles"][level_name(level)] = statistics.quantiles[level];
  }
  return json;
}

Json by_name(const std::vector<std::string>& names, const std::function<Json(std::size_t)>& value) {
  Json::Object members;
  for (std::size_t i = 0; i < names.size(); ++i) members.emplace_back(names[i], value(i));
  return members;
}

Json by_name(const std::vector<std::string>& names, const std::vector<ValueCounts>& tallies, double unit = 1) {
  return by_name(names, [&](std::size_t i) { return json_of(tallies[i].statistics(unit)); });
}

template <class Items, class Field>
Json list_of(const Items& items, const Field& field) {
  Json::Array list;
  for (const auto& item : items) list.emplace_back(std::invoke(field, item));
  return list;
}

Json json_of(const Cases& cases, const StepClock& ticks) {
  Json json;
  json["undated"] = cases.undated;
  json["note"] = cases.note.empty() ? Json() : cases.note;
  json["time"] = list_of(cases.cohorts, &Cohort::time);
  json["infections"] = list_of(cases.cohorts, &Cohort::infections);
  json["reproduction_number"] = list_of(cases.cohorts, &Cohort::reproduction_number);
  json["generation_interval"] = cases.note.empty() ? json_of(cases.generations.statistics(ticks.dt())) : Json();
  return json;
}

Json json_of(const TransmissionSummary& summary) {
  Json json = json_of(summary, summary.ticks);
  json["events"] = summary.events;
  json["by_layer"] = by_name(summary.layers, [&](std::size_t layer) { return summary.by_layer[layer]; });
  for (const Cases& cases : summary.by_kind) json["by_kind"][cases.name] = json_of(cases, summary.ticks);
  return json;
}

Json json_of(const Outbreaks& outbreaks, const IncidenceIntervals& intervals, std::uint64_t agents) {
  if (outbreaks.replicates == 0) return {};
  const std::size_t top = outbreaks.peak_of_mean();
  Json json;
  json["replicates"] = outbreaks.replicates;
  json["infections"] = json_of(outbreaks.infections.statistics());
  json["attack_rate"] = json_of(outbreaks.infections.statistics(1 / static_cast<double>(agents)));
  json["incidence"] =
      Json::Object{{"interval", intervals.length},
                   {"time", intervals.ends},
                   {"mean", outbreaks.mean_incidence},
                   {"peak", json_of(outbreaks.peak.statistics(1 / intervals.length))},
                   {"peak_time", json_of(outbreaks.peak_interval.statistics(intervals.length))},
                   {"peak_of_mean", outbreaks.mean_incidence[top]},
                   {"peak_of_mean_time", outbreaks.peak_interval.empty() ? Json() : intervals.ends[top]}};
  return json;
}

void add_epidemic(Json& json, const Epidemic& epidemic, std::uint64_t agents) {
  Json all = json_of(epidemic.all, epidemic.intervals, agents);
  for (const char* field : {"infections", "attack_rate", "incidence"}) json[field] = all[field];
  const auto [low, high] = epidemic.outbreak_interval();
  json["outbreak_probability"] = epidemic.outbreak_probability();
  json["outbreak_probability_interval"] = Json::Array{low, high};
  json["outbreak_cut"] = epidemic.cut;
  json["minor_outbreaks"] = json_of(epidemic.minor, epidemic.intervals, agents);
  json["major_outbreaks"] = json_of(epidemic.major, epidemic.intervals, agents);
}

}  // namespace

Json json_of(const Results& results, const RunSummary& summary) {
  const std::vector<std::string>& states = results.states;
  const auto over_time = [&](const std::function<double(const Statistics&)>& field) {
    return by_name(states, [&](std::size_t state) { return list_of(summary.curves.columns[state], field); });
  };
  Json json;
  json["title"] = results.title;
  json["agents"] = results.agents;
  json["replicates"] = results.replicates;
  json["steps"] = results.steps;
  json["seed"] = results.seed;
  json["rng"] = results.rng;
  json["warnings"] = results.warnings;
  json["states"] = states;
  json["attack_rate"] = json["outbreak_probability"] = Json();
  if (summary.epidemic) add_epidemic(json, *summary.epidemic, results.agents);
  json["final"] = by_name(states, summary.outcomes.final);
  json["peak"] = by_name(states, summary.outcomes.peak);
  json["peak_time"] = by_name(states, summary.outcomes.peak_step, results.clock.dt());
  json["total"] = by_name(results.transition_names(), summary.outcomes.total);
  json["time"] = summary.curves.times;
  json["continuous"] = results.continuous;
  if (const auto& start = results.start) {
    json["start"] = date_at(0, *start);
    json["date"] =
        list_of(summary.curves.times, [&](double time) { return date_at(time, *start, results.rows_need_clock()); });
  }
  json["mean"] = over_time(&Statistics::mean);
  json["sd"] = over_time(&Statistics::deviation);
  for (std::size_t level = 0; level < quantile_levels.size(); ++level) {
    json["quantiles"][level_name(level)] = over_time([&](const Statistics& at) { return at.quantiles[level]; });
  }
  if (results.group_counts) {
    json["groups"] = by_name(results.groups, [&](std::size_t group) {
      const auto final = [&](std::size_t state) { return json_of(summary.group_final[group * states.size() + state]); };
      return Json::Object{{"size", results.group_sizes[group]}, {"final", by_name(states, final)}};
    });
  }
  if (results.first_entry) json["ever_entered"] = by_name(states, summary.ever_entered);
  if (summary.transmissions) json["transmissions"] = json_of(*summary.transmissions);
  return json;
}

}  // namespace stochata
