#include <stochata/base/spelling.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include <stochata/base/input_error.hpp>

namespace stochata {
namespace {

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return result;
}

/// The letters to add, drop or change, and the pairs of neighbours to swap, that turn `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> two_above(b.size() + 1), above(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), std::size_t{0});
  for (std::size_t i = 0; i < a.size(); ++i) {
    std::swap(two_above, above), std::swap(above, row);
    row[0] = i + 1;
    for (std::size_t j = 0; j < b.size(); ++j) {
      row[j + 1] = std::min({above[j] + (a[i] != b[j]), above[j + 1] + 1, row[j] + 1});
      if (i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j])
        row[j + 1] = std::min(row[j + 1], two_above[j - 1] + 1);
    }
  }
  return row.back();
}

/// The closest of the names that the given one misspells or abbreviates; empty if there is none.
std::string close_name(std::string_view given, std::span<const std::string> valid) {
  constexpr std::size_t longest_compared = 100, shortest_stem = 3;
  const std::string typed = lower_case(given.substr(0, longest_compared));
  std::string nearest;
  std::size_t least = SIZE_MAX;
  for (const std::string& name : valid) {
    const std::string meant = lower_case(name.substr(0, longest_compared));
    const std::size_t distance = edit_distance(typed, meant);
    const auto [shorter, longer] = std::minmax({typed.size(), meant.size()});
    const bool stem = shorter >= shortest_stem && (typed.starts_with(meant) || meant.starts_with(typed));
    if ((3 * distance <= longer || stem) && distance < least) nearest = name, least = distance;
  }
  return nearest;
}

}  // namespace

std::string spelling_hint(std::string_view given, std::span<const std::string> valid, std::string_view plural) {
  constexpr std::size_t most_listed = 40;
  const std::string close = close_name(given, valid);
  return fmt::format("{} {} are {}{}", close.empty() ? "the" : "did you mean " + close + "? The", plural,
                     listed(valid.first(std::min(valid.size(), most_listed))),
                     valid.size() > most_listed ? ", ..." : "");
}

}  // namespace stochata
