// Layers whose contacts come from a file.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/scenario/population.hpp>

namespace stochata {
namespace {

void read_columns(const Node& columns, EdgeOptions& options) {
  if (columns.is(Node::Type::table)) {
    columns.allow({"source", "target", "weight", "time"});
    for (const Node& entry : columns.entries()) {
      (entry.key == "source"   ? options.source
       : entry.key == "target" ? options.target
       : entry.key == "time"   ? options.time
                               : options.weight) = entry.text();
    }
    if (options.source.empty() != options.target.empty())
      columns.reject("name both the source and the target, or neither");
    return;
  }
  const std::vector<std::string> roles = {"source", "target", "weight", "time", "skip"};
  std::vector<int> counts(roles.size());
  for (const Node& role : columns.items()) ++counts[role.choice(roles, "role")];
  if (counts[0] != 1 || counts[1] != 1 || counts[2] > 1 || counts[3] > 1) {
    columns.reject(R"(have "source" and "target" once each, and "weight" and "time" at most once)");
  }
}

EdgeOptions edge_options(const Node& table, bool timed) {
  EdgeOptions options{.directed = table.flag("directed", false), .timed = timed};
  if (const Node* columns = table.find("columns")) read_columns(*columns, options);
  if (const Node* ids = table.find("ids")) options.ids = ids->text();
  const Node* weighted = table.find("weighted");
  const bool named =
      weighted && weighted->is(Node::Type::string) && weighted->string != "true" && weighted->string != "false";
  if (named) options.weight = weighted->text();
  options.weighted = named || table.flag("weighted", false);
  return options;
}

/// A length of the file's time: a number, or for a file in seconds or dates one like "20 s" or "1 day".
double read_span(const Node& node) {
  if (!node.is(Node::Type::string)) return node.positive();
  const std::size_t split = std::min(node.string.find_first_not_of("0123456789."), node.string.size());
  const double count = plain_number(std::string_view(node.string).substr(0, split)).value_or(0);
  const std::string unit = folded(node.string.substr(split));
  for (const auto& [name, seconds] : {std::pair<std::string_view, double>{"seconds", 1},
                                      {"minutes", 60},
                                      {"hours", 3600},
                                      {"days", 86400},
                                      {"weeks", 604800}}) {
    if (count > 0 && !unit.empty() && name.starts_with(unit)) return count * seconds;
  }
  node.reject(R"(be a number above 0, or one with a unit: "20 s", "5 min", "1 hour", "1 day" or "1 week")");
}

struct Framing {
  double window = 0, duration = 0;
  bool loop = false;
};

Framing read_framing(const Node& table) {
  const double window = read_span(table.need("window", "3600"));
  const Node* duration = table.find("duration");
  return {window, duration ? read_span(*duration) : window, table.flag("loop", false)};
}

/// Takes the edges out of the source, with the roster's numbers for their ends.
LargeVector<Edge> renumbered_edges(LayerSource& source, const Roster& roster) {
  const std::vector<Agent>& agents = roster.agents_of(source.contacts->agents);
  LargeVector<Edge> edges = std::move(source.contacts->edges);
  for (Edge& edge : edges) edge = {agents[edge.source], agents[edge.target]};
  return edges;
}

void require_finite(double total_weight, const LayerSource& source) {
  if (!std::isfinite(total_weight)) source.table->fail("has weights that are too large to add up; scale them down");
}

Network build_static(LayerSource& source, const Roster& roster, Remarks& remarks, LayerSummary& summary) {
  const std::vector<double> weights = std::move(source.contacts->weights);
  Simplification removed;
  Network network =
      build_network(roster.agents(), renumbered_edges(source, roster), weights, summary.directed, &removed);
  summary.self_loops = removed.self_loops, summary.repeats = removed.repeats;
  if (!weights.empty()) {
    summary.total_weight =
        std::accumulate(network.weights.begin(), network.weights.end(), 0.0) / (network.directed ? 1 : 2);
    require_finite(*summary.total_weight, source);
  }
  remarks.notes.push_back(fmt::format("{}: {} edges; repeats merged{}: {}; self-loops dropped: {}", source.origin,
                                      network.edges(), weights.empty() ? "" : ", their weights added", removed.repeats,
                                      removed.self_loops));
  return network;
}

std::vector<std::uint64_t> frames_of(const std::vector<double>& times, double window, const Node& table) {
  if (times.empty()) table.fail("has no contacts; check that its file is the right one");
  const auto [first, last] = std::minmax_element(times.begin(), times.end());
  if ((*last - *first) / window > 0x1p52)
    table.find("window")->reject("be larger, since the file's times would span more than 2^52 steps");
  // A time such as 0.3 with a window of 0.1 opens frame 3, though the quotient falls just short.
  const double slack = 4 * std::numeric_limits<double>::epsilon() * std::max(std::abs(*first), std::abs(*last));
  std::vector<std::uint64_t> frames;
  frames.reserve(times.size());
  for (const double time : times)
    frames.push_back(static_cast<std::uint64_t>((time - *first + std::min(slack, window / 4)) / window));
  return frames;
}

TemporalNetwork build_temporal(LayerSource& source, const Roster& roster, Remarks& remarks, LayerSummary& summary,
                               std::uint32_t steps) {
  const Framing framing = read_framing(*source.table);
  const LargeVector<Edge> edges = renumbered_edges(source, roster);
  std::vector<double> weights = std::move(source.contacts->weights);
  weights.resize(edges.size(), 1);
  Simplification removed;
  TemporalNetwork network = build_temporal_network(
      edges, frames_of(source.contacts->times, framing.window, *source.table), weights, summary.directed, removed);
  network.loop = framing.loop;
  double total = 0;
  for (auto& contact : network.contacts) total += contact.weight = contact.weight * framing.duration / framing.window;
  require_finite(total, source);
  summary.edges = build_network(roster.agents(), edges, {}, summary.directed).edges();
  summary.self_loops = removed.self_loops, summary.repeats = removed.repeats;
  remarks.notes.push_back(
      fmt::format("{}: its times{} span {} steps, of which {} have contacts; a row weighs {:g}; repeats merged within "
                  "a step: {}; self-loops dropped: {}",
                  source.origin, source.contacts->dates ? ", which are dates read as seconds," : "", network.period,
                  network.frames.size(), framing.duration / framing.window, removed.repeats, removed.self_loops));
  if (network.period == 1 && steps > 1) {
    remarks.warnings.push_back(
        fmt::format("{}: all the contacts fall in one step; window is in the units of the file's times, so check that "
                    "it is not too large",
                    source.table->place));
  } else if (!source.table->find("loop") && network.period < steps) {
    remarks.warnings.push_back(
        fmt::format("{}: the contacts end after {} of the {} steps; set loop = true to repeat them, or loop = false to "
                    "go on without any",
                    source.table->place, network.period, steps));
  }
  return network;
}

}  // namespace

void read_contact_file(LayerSource& source, ScenarioFiles& files) {
  const Node& table = *source.table;
  EdgeOptions options = edge_options(table, source.kind == "temporal");
  if (options.timed) read_framing(table);  // for its errors, before a long read
  const ScenarioFiles::File file = files.open(table.need("file", R"("edges.csv")"), table);
  options.table = file.table;
  source.origin = file.origin;
  source.contacts = parse_edges(file.text, file.origin, files.remarks(), options);
  if (source.contacts->declared_directed && !table.find("directed")) {
    files.remarks().warnings.push_back(
        file.origin +
        " says that its edges are directed, but they were read as undirected; set directed = true or directed = false");
  }
}

LayerPlan plan_contact_file(LayerSource& source, const Roster& roster, Remarks& remarks, std::uint32_t steps) {
  const bool timed = source.kind == "temporal";
  const double bytes_an_edge = timed ? 120 : source.contacts->weights.empty() ? 16 : 40;
  return {bytes_an_edge * source.contacts->edges.size(),
          [&, timed, steps](auto&, LayerSummary& summary) -> LayerPlan::Contacts {
            summary.directed = source.table->flag("directed", false);
            if (timed) return build_temporal(source, roster, remarks, summary, steps);
            return build_static(source, roster, remarks, summary);
          }};
}

}  // namespace stochata
