#pragma once

#include <stochata/io/input/number_tables.hpp>
#include <stochata/models/gravity.hpp>

namespace stochata {

/// The towns of a gravity layer.
struct Towns {
  NumberList sizes;         ///< with their names; it has no values if the file has no sizes
  std::vector<Site> sites;  ///< beside the names, no two at one spot; or none, if they are to be drawn
  bool on_globe = false;
};

/// The matrix between so many has the most cells that one may have.
constexpr std::size_t max_towns = 5792;

/// One town a row, with its name, its size, and either x and y or its latitude and longitude.
Towns parse_town_table(std::string_view text, const Origin& origin, TableOptions options = {});

}  // namespace stochata
