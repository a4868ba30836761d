#include <stochata/io/input/town_table.hpp>

#include <cmath>

#include <stochata/io/input/table_rows.hpp>

namespace stochata {
namespace {

constexpr auto town_names = std::to_array<std::string_view>(
    {"name", "town", "place", "city", "region", "district", "county", "patch", "location", "id"});
constexpr auto town_sizes =
    std::to_array<std::string_view>({"size", "population", "pop", "inhabitants", "agents", "count", "n"});
constexpr auto eastings = std::to_array<std::string_view>({"x", "easting", "east"});
constexpr auto northings = std::to_array<std::string_view>({"y", "northing", "north"});
constexpr auto longitudes = std::to_array<std::string_view>({"longitude", "lon", "long", "lng"});
constexpr auto latitudes = std::to_array<std::string_view>({"latitude", "lat"});

/// Beyond this the square of a distance could overflow.
constexpr double furthest_coordinate = 1e100;

Site read_site(TableReader& table, std::size_t x, std::size_t y, bool on_globe) {
  const auto coordinate = [&](std::size_t column, std::string_view what, double most) {
    const double value = table.number(column, what);
    if (std::abs(value) > most) table.here().fail("{0} is {1}, but must lie from -{2} to {2}", what, value, most);
    return value;
  };
  if (on_globe) return {coordinate(x, "the longitude", 360), coordinate(y, "the latitude", 90)};
  return {coordinate(x, "x", furthest_coordinate), coordinate(y, "y", furthest_coordinate)};
}

/// Towns of one name are told apart by another column, as in "Fairview, Oregon".
std::vector<std::string> distinct_names(const TableRows& rows, std::size_t column) {
  std::vector<std::string> names(rows.size());
  for (std::size_t row = 0; row < rows.size(); ++row) names[row] = rows.cell(row, column);
  const auto repeat = rows.first_repeat({&column, 1});
  for (std::size_t other = 0; repeat && other < rows.width(); ++other) {
    if (rows.kind(other) != CellKind::text || rows.first_repeat(std::array{column, other})) continue;
    std::vector<std::string> longer = names;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (std::ranges::count(names, names[row]) > 1) longer[row].append(", ").append(rows.cell(row, other));
    }
    rows.table().origin().note("towns of one name also go by {}, as {} does", rows.table().column_title(other),
                               in_quotes(longer[*repeat]));
    return longer;
  }
  if (!repeat) return names;
  rows.table()
      .origin()
      .at(rows.line(*repeat))
      .fail("this is a second row for {}; give each town one row and a name of its own", in_quotes(names[*repeat]));
}

}  // namespace

Towns parse_town_table(std::string_view text, const Origin& origin, TableOptions options) {
  options.is_header = [](std::span<const std::string> cells) {
    return has_name(cells, northings) || has_name(cells, latitudes);
  };
  TableReader table(text, origin, options);
  Towns towns{.on_globe = table.column(longitudes) && table.column(latitudes)};
  const auto name = table.column(town_names), size = table.column(town_sizes);
  const auto x = towns.on_globe ? table.column(longitudes) : table.column(eastings);
  const auto y = towns.on_globe ? table.column(latitudes) : table.column(northings);
  if (!name || !x || !y) {
    origin.fail(R"(it needs the columns name, size, and x and y or latitude and longitude, but has {}; name them in )"
                R"(order, as in columns = ["name", "size", "latitude", "longitude"])",
                table.layout().header.empty() ? "no header" : without_controls(listed(table.layout().header)));
  }
  origin.note("took names from {}{}, and distances {} from {} and {}", table.column_title(*name),
              size ? ", sizes from " + table.column_title(*size) : "", towns.on_globe ? "on the globe" : "in the plane",
              table.column_title(*x), table.column_title(*y));
  TableReader whole = table.again();
  const TableRows rows(whole);
  if (rows.size() > max_towns) origin.fail("there may be at most {} towns; merge the smallest", max_towns);
  towns.sizes.names = distinct_names(rows, *name);
  while (table.next()) {
    if (table.cell(*name).empty()) table.here().fail("the name is missing; fill it in, or remove the row");
    if (size) towns.sizes.values.push_back(table.non_negative(table.cell(*size), table.line(), "the size"));
    const Site site = read_site(table, *x, *y, towns.on_globe);
    const auto twin = std::ranges::find_if(
        towns.sites, [&](Site other) { return distance_between(site, other, towns.on_globe) == 0; });
    if (twin != towns.sites.end()) {
      table.here().fail("{} lies just where {} does, so their pull would be infinite; merge them, or move one",
                        in_quotes(table.cell(*name)), in_quotes(towns.sizes.names[twin - towns.sites.begin()]));
    }
    towns.sites.push_back(site);
  }
  return towns;
}

}  // namespace stochata
