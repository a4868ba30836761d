#include <stochata/io/input/town_table.hpp>

#include <stochata/io/input/table_rows.hpp>

namespace stochata {
namespace {

constexpr Words town_names = "name town place city region district county patch location id";

Site read_site(TableReader& table, std::size_t x, std::size_t y, bool on_globe) {
  constexpr double furthest = 1e100;  // beyond this the square of a distance could overflow
  const auto coordinate = [&](std::size_t column, std::string_view what, double most) {
    const double value = table.number(column, what);
    if (std::abs(value) > most) table.here().fail("{0} is {1}, but must lie from -{2} to {2}", what, value, most);
    return value;
  };
  if (on_globe) return {coordinate(x, "the longitude", 360), coordinate(y, "the latitude", 90)};
  return {coordinate(x, "x", furthest), coordinate(y, "y", furthest)};
}

/// Towns of one name are told apart by another column, as in "Fairview, Oregon".
std::vector<std::string> distinct_names(const TableRows& rows, std::size_t column) {
  std::vector<std::string> names = rows.names_in(column);
  const auto repeat = rows.first_repeat({&column, 1});
  for (std::size_t other = 0; repeat && other < rows.width(); ++other) {
    if (rows.kind(other) != CellKind::text || rows.first_repeat(std::array{column, other})) continue;
    std::vector<std::string> longer = names;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (std::ranges::count(names, names[row]) > 1) longer[row].append(", ").append(rows.cell(row, other));
    }
    rows.at(*repeat).note("this town shares its name, and so is called {}", in_quotes(longer[*repeat]));
    return longer;
  }
  if (!repeat) return names;
  rows.at(*repeat).fail("this is a second row for {}; give each town a name of its own", in_quotes(names[*repeat]));
}

}  // namespace

Towns parse_town_table(std::string_view text, const Origin& origin, TableOptions options) {
  options.is_header = [](std::span<const std::string> cells) {
    return has_name(cells, "y northing north latitude lat");
  };
  TableReader table(text, origin, options);
  const auto name = table.column(town_names), size = table.column("size population pop inhabitants agents count n");
  const auto longitude = table.column("longitude lon long lng"), latitude = table.column("latitude lat");
  Towns towns{.on_globe = longitude && latitude};
  const auto x = towns.on_globe ? longitude : table.column("x easting east");
  const auto y = towns.on_globe ? latitude : table.column("y northing north");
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
    for (std::size_t i = 0; i < towns.sites.size(); ++i) {
      if (distance_between(site, towns.sites[i], towns.on_globe) == 0)
        table.here().fail("{} lies just where {} does, so their pull would be infinite; merge them, or move one",
                          in_quotes(table.cell(*name)), in_quotes(towns.sizes.names[i]));
    }
    towns.sites.push_back(site);
  }
  return towns;
}

}  // namespace stochata
