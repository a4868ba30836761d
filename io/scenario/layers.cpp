// The kinds of population: their keys, and the plans of those that need no file or matrix.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/scenario/population.hpp>
#include <stochata/models/random_networks.hpp>

namespace stochata {
namespace {

struct Context {
  LayerSource& source;
  Roster& roster;
  ScenarioFiles& files;
  ParameterBook& parameters;
  std::uint32_t steps;
  const Node& table = *source.table;
  Agent agents = roster.agents();
};

LayerPlan plan_well_mixed(const Context& context) {
  const Node* contacts = context.table.find("contacts");
  const double each = contacts ? context.parameters.constant(*contacts).non_negative() : 1;
  return {0, [each](auto&, auto&) { return Mixing{.matrix = {each}}; }};
}

std::uint64_t edge_count(const Lattice& lattice) {
  const std::uint64_t width = lattice.width, height = lattice.height;
  const bool diagonal = lattice.neighbours == 8;
  if (!lattice.periodic)
    return (width - 1) * height + width * (height - 1) + (diagonal ? 2 * (width - 1) * (height - 1) : 0);
  const std::uint64_t across = std::min<std::uint64_t>(width, 3), down = std::min<std::uint64_t>(height, 3);
  return width * height * (diagonal ? across * down - 1 : across + down - 2) / 2;
}

Lattice read_lattice(const Node& table) {
  Lattice lattice{.width = Agent(table.need("width", "100").whole(1, max_agents)),
                  .height = Agent(table.need("height", "100").whole(1, max_agents)),
                  .periodic = table.flag("periodic", true)};
  if (const Node* neighbours = table.find("neighbours")) {
    if (neighbours->number() != 4 && neighbours->number() != 8) neighbours->reject("be 4 or 8");
    lattice.neighbours = static_cast<int>(neighbours->number());
  }
  return lattice;
}

LayerPlan plan_lattice(const Context& context) {
  return {0, [lattice = *context.source.lattice](auto&, LayerSummary& summary) {
            summary.edges = edge_count(lattice);
            return lattice;
          }};
}

const Node& mean_degree_of(const Context& context) {
  const Node& node = context.table.need("mean_degree", "10");
  if (node.non_negative() > context.agents - 1)
    node.reject(fmt::format("be at most {}, since there are {} agents", context.agents - 1, context.agents));
  return node;
}

/// For a generator in which an agent's number says something of its place: the first hubs, or next-door households.
/// Groups are runs of agents too, so the two must be kept apart.
LayerPlan plan_ordered(const Context& context, double mean_degree,
                       const std::function<Network(SetupRandom&)>& generate) {
  const bool shuffle = context.roster.has_attributes();
  return {context.agents * ((shuffle ? 20 : 12) + (shuffle ? 12 : 8) * mean_degree),
          [=](SetupRandom& random, auto&) { return shuffle ? shuffled(generate(random), random) : generate(random); }};
}

LayerPlan plan_erdos_renyi(const Context& context) {
  const double degree = mean_degree_of(context).number();
  return {context.agents * (12 + 4 * degree), [degree, agents = context.agents](SetupRandom& random, auto&) {
            return erdos_renyi(agents, degree, random);
          }};
}

LayerPlan plan_barabasi_albert(const Context& context) {
  const Node& node = mean_degree_of(context);
  const double degree = node.number();
  if (degree < 2) node.reject("be at least 2, so that each newcomer brings an edge");
  return plan_ordered(context, degree, [degree, agents = context.agents](SetupRandom& random) {
    return barabasi_albert(agents, degree, random);
  });
}

LayerPlan plan_watts_strogatz(const Context& context) {
  const Node& node = mean_degree_of(context);
  if (std::fmod(node.number(), 2) != 0) node.reject("be even, since the ring joins an agent to as many on each side");
  const std::uint32_t degree = node.whole(0, max_agents);
  const double rewire = context.table.need("rewire", "0.1").share();
  return plan_ordered(context, degree, [=, agents = context.agents](SetupRandom& random) {
    return watts_strogatz(agents, degree, rewire, random);
  });
}

/// Shares of the whole numbers from `first` on. A file may name the numbers that it has shares for.
std::vector<double> read_shares(const Node& node, const Context& context, std::uint32_t first) {
  constexpr double largest = 1e7;
  NumberList list = context.files.numbers(node, context.table);
  std::vector<double> shares = list.names.empty() ? list.values : std::vector<double>();
  for (std::size_t i = 0; i < list.names.size(); ++i) {
    const double number = plain_number(list.names[i]).value_or(-1);
    if (number < first || number > largest || number != std::floor(number)) {
      node.fail(fmt::format("has a share for {}, which must be a whole number from {} to {}", in_quotes(list.names[i]),
                            first, largest));
    }
    const std::size_t place = static_cast<std::size_t>(number) - first;
    shares.resize(std::max(shares.size(), place + 1));
    shares[place] += list.values[i];
  }
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  if (total == 0 || !std::isfinite(total)) node.reject("have shares with a finite sum above 0");
  for (double& share : shares) share /= total;
  return shares;
}

double mean_of(const std::vector<double>& shares, auto value_at) {
  double sum = 0;
  for (std::size_t place = 0; place < shares.size(); ++place)
    sum += shares[place] * value_at(static_cast<double>(place));
  return sum;
}

std::vector<std::uint32_t> read_degrees(const Node& node, const Node& table, ScenarioFiles& files) {
  const std::vector<double> values = files.numbers(node, table).values;
  for (const double degree : values) {
    if (degree != std::floor(degree) || degree >= static_cast<double>(values.size())) {
      node.fail(fmt::format(
          "holds {}, but needs for each of its {} agents a whole number below that; for shares use degree_shares",
          degree, values.size()));
    }
  }
  return {values.begin(), values.end()};
}

LayerPlan plan_configuration(const Context& context) {
  const Node& node = context.table.one_of({"degrees", "degree_shares"});
  const std::vector<std::uint32_t>& degrees = context.source.degrees;
  const std::vector<double> shares = degrees.empty() ? read_shares(node, context, 0) : std::vector<double>();
  const double stubs =
      std::accumulate(degrees.begin(), degrees.end(), context.agents * mean_of(shares, std::identity()));
  return {12.0 * context.agents + 8 * stubs, [=, &degrees](SetupRandom& random, LayerSummary& summary) {
            Simplification removed;
            Network network = configuration_model(
                degrees.empty() ? draw_degrees(context.agents, shares, random) : degrees, random, removed);
            summary.self_loops = removed.self_loops, summary.repeats = removed.repeats;
            return network;
          }};
}

LayerPlan plan_households(const Context& context) {
  const Node& node = context.table.one_of({"size_shares", "attribute"});
  const Agent agents = context.agents;
  if (node.key == "attribute") {
    Places places = context.roster.places(node, context.table.find("none"));
    const auto households = std::make_shared<Partition>(std::move(places.places));
    for (std::uint32_t& part : households->member) {
      if (part == places.nowhere) part = households->parts++;  // each lives alone
    }
    double contacts = 0;
    for (const double size : households->sizes(agents)) contacts += size * (size - 1);
    return {40.0 * agents + 4 * contacts, [=](auto&, auto&) { return cliques(agents, *households); }};
  }
  if (const Node* none = context.table.find("none")) none->fail("needs attribute, whose values it names");
  const std::vector<double> shares = read_shares(node, context, 1);
  const double housemates =
      mean_of(shares, [](double others) { return others * (others + 1); }) / (1 + mean_of(shares, std::identity()));
  constexpr double lists_of_members = 4;  // take as much memory as this many contacts
  return plan_ordered(context, housemates + lists_of_members,
                      [=](SetupRandom& random) { return cliques(agents, draw_households(agents, shares, random)); });
}

LayerPlan plan_places(const Context& context) {
  const Node& name = context.table.need("attribute", R"("school")");
  const auto places = std::make_shared<Places>(context.roster.places(name, context.table.find("none")));
  if (const Node* contacts = context.table.find("contacts"))
    places->contacts = context.parameters.constant(*contacts).non_negative();
  return {8.0 * context.agents, [places, &name, &roster = context.roster](auto&, auto&) {
            if (const Partition* groups = roster.changing_groups_named(name)) {
              if (std::ranges::count(places->places.member, places->nowhere) > 0)
                name.fail(R"(names the groups that agents move between, so each must be a place; use kind = "groups")");
              *places = {.places = *groups, .contacts = places->contacts};
            }
            return std::move(*places);
          }};
}

LayerPlan plan_partnerships(const Context& context) {
  const Node degree = context.parameters.constant(context.table.need("mean_degree", "1.5"));
  if (const double most = Partnerships::most_share_tied * (context.agents - 1); degree.non_negative() > most)
    degree.reject(
        fmt::format("be at most {:g}, so that some of the {} agents are left to form ties", most, context.agents));
  if (degree.number() * context.agents > max_agents)
    degree.reject(
        fmt::format("be at most {:g} among so many agents", static_cast<double>(max_agents) / context.agents));
  const Partnerships ties{degree.number(),
                          context.parameters.constant(context.table.need("duration", "50")).positive()};
  return {0, [ties](auto&, auto&) { return ties; }};
}

struct LayerKind {
  std::string name;
  std::vector<std::string_view> keys;
  LayerPlan (*plan)(const Context&);
};

const std::vector<LayerKind>& layer_kinds() {
  static const std::vector<LayerKind> all = {
      {"well-mixed", {"contacts"}, plan_well_mixed},
      {"lattice", {"width", "height", "neighbours", "periodic"}, plan_lattice},
      {"erdos-renyi", {"mean_degree", "stream"}, plan_erdos_renyi},
      {"barabasi-albert", {"mean_degree", "stream"}, plan_barabasi_albert},
      {"watts-strogatz", {"mean_degree", "rewire", "stream"}, plan_watts_strogatz},
      {"configuration", with_reading_keys({"degrees", "degree_shares", "column", "stream"}), plan_configuration},
      {"households", with_reading_keys({"size_shares", "attribute", "none", "column", "stream"}), plan_households},
      {"places", {"attribute", "none", "contacts"}, plan_places},
      {"partnerships", {"mean_degree", "duration"}, plan_partnerships},
      {"gravity", with_reading_keys({"file", "places", "attribute", "contacts", "travel", "power", "stream"}),
       [](const Context& c) { return plan_gravity(c.source, c.roster, c.parameters); }},
      {"groups", with_reading_keys({"matrix", "attribute", "names", "transpose", "column", "unlisted"}),
       [](const Context& c) { return plan_groups(c.source, c.roster, c.files.remarks()); }},
      {"stochastic-blocks",
       with_reading_keys(
           {"matrix", "probabilities", "attribute", "names", "transpose", "column", "unlisted", "stream"}),
       [](const Context& c) { return plan_blocks(c.source, c.roster, c.files.remarks()); }},
      {"network",
       with_reading_keys({"file", "directed", "weighted", "mirrored", "missing", "ids", "format", "date_format"}),
       [](const Context& c) { return plan_network(c.source, c.roster, c.files.remarks()); }},
      {"temporal",
       with_reading_keys({"file", "window", "duration", "duration_unit", "open_ended", "start", "loop", "directed",
                          "weighted", "mirrored", "missing", "ids", "format", "date_format", "weeks"}),
       [](const Context& c) { return plan_temporal(c.source, c.roster, c.files.remarks(), c.steps); }},
  };
  return all;
}

const LayerKind& read_layer_kind(const Node& table, std::span<const std::string_view> shared_keys) {
  std::vector<std::string> names;
  std::vector<std::string_view> any_key = {"kind"};
  any_key.insert(any_key.end(), shared_keys.begin(), shared_keys.end());
  for (const LayerKind& kind : layer_kinds()) {
    names.push_back(kind.name);
    any_key.insert(any_key.end(), kind.keys.begin(), kind.keys.end());
  }
  // A misspelt "kind" is better reported as that than as a missing key.
  if (!table.find("kind")) table.allow(any_key);
  return layer_kinds()[table.need("kind", R"("well-mixed")").choice(names, "kind")];
}

}  // namespace

LayerSource read_layer(const Node& table, std::span<const std::string_view> shared_keys, ScenarioFiles& files) {
  const LayerKind& kind = read_layer_kind(table, shared_keys);
  std::vector<std::string_view> keys = {"kind"};
  keys.insert(keys.end(), kind.keys.begin(), kind.keys.end());
  for (const std::string_view key : shared_keys) {
    if (std::find(keys.begin(), keys.end(), key) == keys.end()) keys.push_back(key);
  }
  table.allow(keys);

  LayerSource source{&table, kind.name};
  if (kind.name == "lattice") source.lattice = read_lattice(table);
  if (kind.name == "network" || kind.name == "temporal") read_contact_file(source, files);
  if (kind.name == "gravity") source.towns = read_towns(table, files);
  if (kind.name == "groups") source.matrix = files.matrix(table.need("matrix", "[[8, 2], [3, 5]]"), table);
  if (kind.name == "stochastic-blocks") source.matrix = files.matrix(table.one_of({"matrix", "probabilities"}), table);
  if (const Node* degrees = table.find("degrees")) source.degrees = read_degrees(*degrees, table, files);
  return source;
}

LayerPlan plan_layer(LayerSource& source, Roster& roster, ScenarioFiles& files, ParameterBook& parameters,
                     std::uint32_t steps) {
  return read_layer_kind(*source.table, {}).plan({source, roster, files, parameters, steps});
}

}  // namespace stochata
