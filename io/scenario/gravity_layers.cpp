#include <fmt/format.h>

#include <map>

#include <stochata/io/scenario/population.hpp>

namespace stochata {

Towns read_towns(const Node& table, ScenarioFiles& files) {
  if (!table.find("places")) table.need("file", R"("towns.csv"; or places = 100, for so many generated towns)");
  const Node& given = table.one_of({"file", "places"});
  if (given.key == "file") {
    const ScenarioFiles::File file = files.open(given, table);
    return parse_town_table(file.text, file.origin, file.table);
  }
  Towns towns;
  for (std::uint64_t rank = 1, last = given.whole(1, max_towns); rank <= last; ++rank) {
    towns.sizes.names.push_back(std::to_string(rank));
    towns.sizes.values.push_back(1 / static_cast<double>(rank));  // Zipf's law
  }
  return towns;
}

LayerPlan plan_gravity(LayerSource& source, Roster& roster, ParameterBook& parameters) {
  const Node& table = *source.table;
  const Towns& towns = *source.towns;
  Gravity gravity{.travel = parameters.constant(table.need("travel", "0.01")).share(), .on_globe = towns.on_globe};
  if (const Node* contacts = table.find("contacts")) gravity.contacts = parameters.constant(*contacts).non_negative();
  if (const Node* power = table.find("power")) gravity.power = parameters.constant(*power).non_negative();

  const std::shared_ptr<const Partition> groups = roster.attribute(table.find("attribute"), table).partition;
  std::map<std::string_view, std::size_t> rows;
  for (const std::string& name : towns.sizes.names) rows.emplace(name, rows.size());
  std::vector<std::size_t> row_of_group;
  for (const std::string& name : groups->names) {
    if (!rows.contains(name)) {
      table.one_of({"file", "places"})
          .fail(fmt::format("has no town {}, which is a group of the agents; add it, or write the names alike",
                            in_quotes(name)));
    }
    row_of_group.push_back(rows[name]);
  }
  const double cells = static_cast<double>(groups->parts) * groups->parts;
  return {8 * cells, [=, &towns, agents = roster.agents()](SetupRandom& random, auto&) {
            const std::vector<Site> all =
                towns.sites.empty() ? draw_sites(towns.sizes.names.size(), random) : towns.sites;
            std::vector<Site> sites;
            sites.reserve(row_of_group.size());
            for (const std::size_t row : row_of_group) sites.push_back(all[row]);
            return Mixing{*groups, gravity_matrix(gravity, sites, groups->sizes(agents))};
          }};
}

}  // namespace stochata
