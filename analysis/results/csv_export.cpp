#include <stochata/analysis/results/csv_export.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include <stochata/analysis/results/summary.hpp>
#include <stochata/base/escaping.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/io/scenario/run_time.hpp>

namespace stochata {
namespace {

using Fields = std::vector<std::string>;

/// A time of the run. If that has a start, it is followed by its date.
struct Moment {
  double time;
};

/// Gathers lines of numbers and of text that is already a field.
class Csv {
 public:
  Csv(const std::function<void(std::string_view)>& write, std::optional<double> start, bool with_clock)
      : write_(write), start_(start), with_clock_(with_clock) {}

  template <class... Values>
  void line(const Values&... values) {
    (add(values), ...);
    text_.back() = '\n';
    if (text_.size() > 1 << 16) flush();
  }

  void flush() {
    write_(text_);
    text_.clear();
  }

 private:
  void add(std::string_view field) { (text_ += field) += ','; }

  void add(Moment moment) {
    add(moment.time);
    if (!start_) return;
    if (moment.time != dated_time_) date_ = std::isnan(moment.time) ? "" : date_at(moment.time, *start_, with_clock_);
    dated_time_ = moment.time;
    add(date_);
  }

  template <class Number>
    requires std::is_arithmetic_v<Number>
  void add(Number number) {
    if constexpr (std::is_floating_point_v<Number>) {
      if (std::isnan(number)) return add("");
      // Whole numbers are the rule, and are quicker and plainer as such: 100000, not 1e+05.
      if (std::abs(number) < 1e15 && number == std::trunc(number)) return add(static_cast<std::int64_t>(number));
    }
    std::array<char, 32> digits{};
    add(std::string_view(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr));
  }

  const std::function<void(std::string_view)>& write_;
  std::optional<double> start_;
  bool with_clock_;
  double dated_time_ = -1;
  std::string text_, date_;
};

Fields fields(Fields labels) {
  for (std::string& label : labels) label = csv_field(label);
  return labels;
}

/// Agents without ids go by their positions, which need no list.
class AgentFields {
 public:
  explicit AgentFields(const Results& results) {
    const hdf5::Dataset axis = results.root.dataset("agent", {results.slots});
    if (axis.holds_text()) ids_ = fields(axis.read_labels());
  }
  std::string operator[](std::uint64_t agent) const { return ids_.empty() ? std::to_string(agent) : ids_[agent]; }

 private:
  Fields ids_;
};

void export_columns(const Results& results, const hdf5::Dataset& array, const Fields& columns, Csv& csv) {
  for_each_row<std::int64_t>(array, [&](std::uint64_t replicate, std::uint64_t row, auto values) {
    const Moment time{results.time_of(row)};
    for (std::size_t i = 0; i < values.size(); ++i) {
      csv.line(results.first_replicate + replicate, time, columns[i], values[i]);
    }
  });
}

void export_counts(const Results& results, Csv& csv) {
  export_columns(results, results.counts, fields(results.states), csv);
}

void export_flows(const Results& results, Csv& csv) {
  export_columns(results, results.flows, fields(results.transition_names()), csv);
}

void export_groups(const Results& results, Csv& csv) {
  Fields columns;
  for (const std::string& group : results.groups) {
    for (const std::string& state : results.states) columns.push_back(csv_field(group) + ',' + csv_field(state));
  }
  export_columns(results, *results.group_counts, columns, csv);
}

void export_summary(const Results& results, Csv& csv) {
  const Fields states = fields(results.states);
  scan_over_time(results, results.counts, 1, [&](std::uint64_t row, std::span<const Statistics> columns) {
    for (std::size_t state = 0; state < states.size(); ++state) {
      const auto& [mean, deviation, least, most, q] = columns[state];
      csv.line(Moment{results.time_of(row)}, states[state], mean, deviation, least, q[0], q[1], q[2], q[3], q[4], most);
    }
  });
}

void export_agents(const Results& results, Csv& csv) {
  const Fields states = fields(results.states);
  const AgentFields agents(results);
  const bool has_vacancies = results.changes_size();
  for_each_row<State>(*results.agent_state, [&](std::uint64_t replicate, std::uint64_t row, auto values) {
    for (std::size_t agent = 0; agent < values.size(); ++agent) {
      if (values[agent] == outside && has_vacancies) continue;
      if (values[agent] >= states.size()) results.root.damaged("an agent is in a state that it does not list");
      csv.line(results.first_replicate + replicate, Moment{results.time_of(row)}, agents[agent], states[values[agent]]);
    }
  });
}

void export_transmissions(const Results& results, Csv& csv) {
  const Fields transitions = fields(results.transition_names()), layers = fields(results.root.read_labels("layer"));
  const AgentFields agents(results);
  for_each_transmission(results, [&](std::uint32_t replicate, const TimedTransmission& event) {
    csv.line(replicate, Moment{event.time}, agents[event.source], agents[event.target], transitions[event.transition],
             layers[event.layer]);
  });
}

/// Calls `write(cases, line)` for each kind of infection. If there are several, `line` ends with the kind's name.
void for_each_kind(const TransmissionSummary& summary, Csv& csv, const auto& write) {
  for (const Cases& cases : summary.kinds()) {
    if (!cases.note.empty()) throw InputError("this table cannot be worked out, since " + cases.note);
  }
  for (const Cases& cases : summary.kinds()) {
    const Fields name = fields({cases.name});
    write(cases,
          [&](const auto&... cells) { summary.by_kind.empty() ? csv.line(cells...) : csv.line(cells..., name[0]); });
  }
}

void export_reproduction(const Results& results, Csv& csv) {
  constexpr std::uint64_t most_cohorts = 100'001;
  for_each_kind(summarise_transmissions(results, most_cohorts), csv, [](const Cases& cases, const auto& line) {
    for (const Cohort& cohort : cases.cohorts)
      line(Moment{cohort.time}, cohort.infections, cohort.secondary, cohort.reproduction_number());
  });
}

void export_generations(const Results& results, Csv& csv) {
  const TransmissionSummary summary = summarise_transmissions(results, 2);
  for_each_kind(summary, csv, [&](const Cases& cases, const auto& line) {
    for (const auto& [ticks, times] : cases.generations.sorted()) line(summary.ticks(ticks), times);
  });
}

void export_first_entry(const Results& results, Csv& csv) {
  const Fields states = fields(results.states);
  const AgentFields agents(results);
  for_each_row<double>(*results.first_entry, [&](std::uint64_t replicate, std::uint64_t agent, auto times) {
    for (std::size_t state = 0; state < times.size(); ++state) {
      csv.line(results.first_replicate + replicate, agents[agent], states[state], Moment{times[state]});
    }
  });
}

void export_risk(const Results& results, Csv& csv) {
  const Fields states = fields(results.states);
  const AgentFields agents(results);
  const std::vector<Risk> risks = risks_of(results);
  for (std::size_t i = 0; i < risks.size(); ++i) {
    csv.line(agents[i / states.size()], states[i % states.size()], risks[i].probability, risks[i].mean_time);
  }
}

/// When the things in a table happen.
enum class Times { rows, steps, moves };

bool times_need_clock(const Results& results, Times times) {
  if (times == Times::rows) return results.rows_need_clock();
  return (times == Times::moves && results.continuous) || needs_clock(results.start.value_or(0), results.clock.dt());
}

struct Table {
  const char *name, *heading;
  void (*write)(const Results&, Csv&);
  const char *needs = "counts", *setting = "";  ///< a member of the file, and the setting that records it
  Times times = Times::rows;
  bool by_kind = false;  ///< with several kinds of infection, a last column names them
};

constexpr std::array csv_tables = {
    Table{"counts", "replicate,time,state,count", export_counts},
    Table{"flows", "replicate,time,transition,count", export_flows},
    Table{"summary", "time,state,mean,sd,min,q025,q25,median,q75,q975,max", export_summary},
    Table{"groups", "replicate,time,group,state,count", export_groups, "group_counts", "output.groups=true"},
    Table{"agents", "replicate,time,agent,state", export_agents, "agent_state", "output.agents=true"},
    Table{"transmissions", "replicate,time,source,target,transition,layer", export_transmissions, "transmissions",
          "output.transmissions=true", Times::moves},
    Table{"reproduction", "time,infections,secondary,reproduction_number", export_reproduction, "transmissions",
          "output.transmissions=true", Times::steps, true},
    Table{"generations", "interval,count", export_generations, "transmissions", "output.transmissions=true",
          Times::rows, true},
    Table{"first-entry", "replicate,agent,state,time", export_first_entry, "first_entry", "output.first_entry=true",
          Times::moves},
    Table{"risk", "agent,state,probability,mean_time", export_risk, "first_entry", "output.first_entry=true"},
};

}  // namespace

std::vector<std::string> export_tables() {
  std::vector<std::string> names(csv_tables.size());
  std::ranges::transform(csv_tables, names.begin(), &Table::name);
  return names;
}

void export_csv(const Results& results, std::string_view table, const std::function<void(std::string_view)>& write) {
  const auto* const found = std::ranges::find(csv_tables, table, &Table::name);
  if (found == csv_tables.end()) {
    throw InputError(fmt::format("there is no table {:?}; the tables are {}", table, listed(export_tables())));
  }
  if (!results.root.has(found->needs)) {
    throw InputError(fmt::format("the table {} needs /{}, which this run did not record; run it again with --set {}",
                                 table, found->needs, found->setting));
  }
  Csv csv(write, results.start, times_need_clock(results, found->times));
  std::string heading = found->heading;
  const std::size_t time = fmt::format(",{},", heading).find(",time,");
  if (results.start && time != std::string::npos) heading.insert(time + std::string_view("time").size(), ",date");
  if (found->by_kind && results.infection_kinds.size() > 1) heading += ",kind";
  csv.line(heading);
  found->write(results, csv);
  csv.flush();
}

}  // namespace stochata
