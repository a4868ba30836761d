// Layers whose contacts come from a file.
#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include <stochata/io/scenario/population.hpp>

namespace stochata {
namespace {

void read_columns(const Node& columns, EdgeOptions& options) {
  if (columns.is(Node::Type::table)) {
    columns.allow({"source", "target", "weight", "time", "start", "end", "duration"});
    if (columns.find("start")) columns.one_of({"time", "start"});
    if (columns.find("duration")) {
      columns.one_of({"end", "duration"});
    } else if (columns.find("start")) {
      columns.need("end", R"("end")");
    }
    for (const Node& entry : columns.entries()) {
      (entry.key == "source"     ? options.source
       : entry.key == "target"   ? options.target
       : entry.key == "weight"   ? options.weight
       : entry.key == "end"      ? options.end
       : entry.key == "duration" ? options.duration
                                 : options.time) = entry.text();
    }
    if (options.source.empty() != options.target.empty())
      columns.reject("name both the source and the target, or neither");
    return;
  }
  const std::vector<std::string> roles = {"source", "target", "weight", "time", "start", "end", "duration", "skip"};
  std::vector<int> counts(roles.size());
  for (const Node& role : columns.items()) ++counts[role.choice(roles, "role")];
  const int times = counts[3], starts = counts[4], ends = counts[5] + counts[6];
  if (counts[0] != 1 || counts[1] != 1 || counts[2] > 1 || times + starts > 1 || ends < starts ||
      ends > times + starts) {
    columns.reject(
        R"(have "source" and "target" once each, and at most one "weight", and one "time", or one "start" and "end" or "duration")");
  }
  if (starts > 0) options.time = "start";
  if (counts[5] > 0) options.end = "end";
  if (counts[6] > 0) options.duration = "duration";
}

EdgeOptions edge_options(const Node& table, bool timed) {
  EdgeOptions options{.directed = table.stated_flag("directed"),
                      .timed = timed,
                      .ignores_durations = table.find("duration") && !table.find("duration_unit"),
                      .open_ended = table.flag("open_ended", false)};
  if (const Node* columns = table.find("columns")) read_columns(*columns, options);
  if (const Node* ids = table.find("ids")) options.ids = ids->text();
  if (const Node* format = table.find("format")) {
    const std::vector<std::string> shapes = {"edges", "matrix"};
    options.shape = format->choice(shapes, "format") == 0 ? EdgeOptions::Shape::edges : EdgeOptions::Shape::matrix;
  }
  if (const Node* mirrored = table.find("mirrored"))
    options.mirrored_once = mirrored->choice(std::array<std::string, 2>{"once", "add"}, "way") == 0;
  if (const Node* missing = table.find("missing")) {
    options.missing.emplace();
    for (const Node& id : missing->one_or_many()) options.missing->push_back(id.text());
  }
  const Node* weighted = table.find("weighted");
  const bool named =
      weighted && weighted->is(Node::Type::string) && weighted->string != "true" && weighted->string != "false";
  if (named) options.weight = weighted->text();
  options.weighted = named ? true : table.stated_flag("weighted");
  return options;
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

TemporalNetwork build_temporal(LayerSource& source, const Roster& roster, Remarks& remarks, LayerSummary& summary,
                               std::uint32_t steps) {
  const Framing& framing = source.framing;
  const LargeVector<Edge> edges = renumbered_edges(source, roster);
  summary.edges = build_network(roster.agents(), edges, {}, summary.directed).edges();
  const FramedContacts framed = framing.cut(edges, *source.contacts);
  Simplification removed;
  TemporalNetwork network =
      build_temporal_network(framed.edges, framed.frames, framed.weights, summary.directed, removed);
  const std::uint64_t own_period = network.period;
  network.period = framing.period, network.loop = framing.loop;
  double total = 0;
  for (auto& contact : network.contacts)
    total += contact.weight = contact.weight * framed.time_a_weight / framing.window;
  require_finite(total, source);
  summary.self_loops = removed.self_loops, summary.repeats = removed.repeats;
  remarks.notes.push_back(
      fmt::format("{}: its times{} span {} steps, of which {} have contacts; {}; repeats merged within a step: {}; "
                  "self-loops dropped: {}",
                  source.origin, framing.scale.dates ? ", which are dates," : "", own_period, network.frames.size(),
                  source.contacts->ends.empty() ? fmt::format("a row weighs {:g}", framing.duration / framing.window)
                                                : "a contact weighs the share of the step that it lasts",
                  removed.repeats, removed.self_loops));
  const Node& table = *source.table;
  if ((network.frames.empty() || network.frames[0] >= steps) && !table.find("start") && framing.skipped == 0)
    table.fail(
        fmt::format("has no contact within the run's {} steps; set start to the file's time that is time 0", steps));
  if (!table.find("loop") && own_period < framing.skipped + steps) {
    table.fail(fmt::format(
        "has contacts for {} of the {} steps; set loop = true to repeat them, or loop = false to go on without any{}",
        own_period, framing.skipped + steps,
        own_period == 1 ? ", or shorten window, which is in the units of the file's times" : ""));
  }
  return network;
}

}  // namespace

void read_contact_file(LayerSource& source, ScenarioFiles& files) {
  const Node& table = *source.table;
  EdgeOptions options = edge_options(table, source.kind == "temporal");
  if (options.timed) Framing::check_keys(table);  // before a long read
  const ScenarioFiles::File file = files.open(table.need("file", R"("edges.csv")"), table);
  options.table = file.table;
  source.origin = file.origin.name();
  source.contacts = parse_edges(file.text, file.origin, options);
  files.remarks().corrects_a_reading |= source.contacts->duration_scale.has_value();
  if (options.timed) source.framing = Framing(table, *source.contacts);
}

LayerPlan plan_network(LayerSource& source, const Roster& roster, Remarks& remarks) {
  return {(source.contacts->weights.empty() ? 16.0 : 40.0) * source.contacts->edges.size(),
          [&](auto&, LayerSummary& summary) {
            summary.directed = source.contacts->directed;
            return build_static(source, roster, remarks, summary);
          }};
}

LayerPlan plan_temporal(LayerSource& source, const Roster& roster, Remarks& remarks, std::uint32_t steps) {
  return {128 * source.framing.pieces(*source.contacts), [&, steps](auto&, LayerSummary& summary) {
            summary.directed = source.contacts->directed;
            return build_temporal(source, roster, remarks, summary, steps);
          }};
}

}  // namespace stochata
