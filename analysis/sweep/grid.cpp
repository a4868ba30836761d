#include <stochata/analysis/sweep/grid.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <stochata/base/input_error.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/io/hdf5/hdf5.hpp>

namespace stochata {
namespace {

constexpr std::size_t largest_grid = 100'000;
constexpr std::string_view option_prefix = "rng.";

std::string trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return "";
  return std::string(text.substr(first, text.find_last_not_of(" \t") + 1 - first));
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  char quote = 0;
  int depth = 0;
  for (const char letter : text) {
    if (quote != 0) {
      if (letter == quote) quote = 0;
    } else if (letter == '"' || letter == '\'') {
      quote = letter;
    } else if (letter == '[' || letter == '{') {
      ++depth;
    } else if (letter == ']' || letter == '}') {
      --depth;
    } else if (letter == separator && depth == 0) {
      parts.emplace_back();
      continue;
    }
    parts.back() += letter;
  }
  for (std::string& part : parts) part = trimmed(part);
  return parts;
}

std::string unquoted(const std::string& value) {
  const bool quoted = value.size() >= 2 && (value[0] == '"' || value[0] == '\'') && value.back() == value[0];
  return quoted ? value.substr(1, value.size() - 2) : value;
}

std::optional<double> number_in(std::string text) {
  std::erase(text, '_');
  double number = 0;
  const auto [end, error] = read_number(text, number);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(number)) return {};
  return number;
}

bool whole(double number) { return number == std::round(number); }

/// The values of a range, or the text itself if it does not start as one.
std::vector<std::string> expanded(const std::string& key, const std::string& value) {
  const std::string text = unquoted(value);
  const std::size_t dots = text.find("..");
  const auto from = dots == std::string::npos ? std::nullopt : number_in(text.substr(0, dots));
  if (!from) return {value};
  const std::vector<std::string> rest = split(text.substr(dots + 2), ':');
  const auto to = number_in(rest[0]);
  const double count = rest.size() > 1 ? number_in(rest[1]).value_or(0) : 0;
  const bool logarithmic = rest.size() == 3 && rest[2] == "log";
  if (!to || !whole(count) || count < 2 || count > largest_grid || rest.size() > (logarithmic ? 3 : 2)) {
    throw InputError(
        fmt::format("sweep of {}: \"{}\" is not a range; write FROM..TO:COUNT or FROM..TO:COUNT:log, with a "
                    "count from 2 to {}, as in 0.1..0.5:5",
                    key, text, largest_grid));
  }
  if (logarithmic && std::min(*from, *to) <= 0) {
    throw InputError(fmt::format("sweep of {}: the ends of \"{}\" must be above 0 on a log scale", key, text));
  }
  // Ends written as whole numbers, as sizes are, give whole numbers; 1.0..4.0 does not.
  const bool counts = whole(*from) && whole(*to) && (text.substr(0, dots) + rest[0]).find('.') == std::string::npos &&
                      std::abs(*to - *from) >= count - 1;
  std::vector<std::string> values;
  for (std::size_t i = 0; i < static_cast<std::size_t>(count); ++i) {
    const double along = static_cast<double>(i) / (count - 1);
    const double number = logarithmic ? *from * std::pow(*to / *from, along) : std::lerp(*from, *to, along);
    values.push_back(counts ? fmt::format("{:.0f}", number) : fmt::format("{:.12g}", number));
  }
  if (counts) values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

GridAxis labelled_axis(const SweepAxis& axis) {
  GridAxis result{.key = axis.key};
  std::set<std::string> seen;
  for (const std::string& value : axis.values) {
    const auto number = number_in(value);
    if (number) result.numbers.push_back(*number);
    result.labels.push_back(unquoted(value));
    if (value.empty()) throw InputError(fmt::format("sweep of {}: a value is empty; remove the spare comma", axis.key));
    if (!seen.insert(number ? fmt::format("{}", *number) : result.labels.back()).second) {
      throw InputError(fmt::format("sweep of {}: the value {} appears twice; remove one", axis.key, value));
    }
  }
  if (result.numbers.size() < result.labels.size()) result.numbers.clear();
  return result;
}

void extend(std::string& list, std::string_view separator, const std::string& item) {
  list += (list.empty() ? "" : std::string(separator)) + item;
}

}  // namespace

SweepAxis parse_axis(std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos || trimmed(text.substr(0, equals)).empty()) {
    throw InputError(
        fmt::format("--vary {}: write KEY=VALUES, as in population.size=100,1000 or rng.share=1,64", text));
  }
  SweepAxis axis{trimmed(text.substr(0, equals)), split(text.substr(equals + 1), ',')};
  // One list in brackets is the list of values, as it is in a scenario file.
  if (const std::string only = axis.values[0];
      axis.values.size() == 1 && only.starts_with('[') && only.ends_with(']')) {
    axis.values = split(std::string_view(only).substr(1, only.size() - 2), ',');
  }
  return axis;
}

void require_storable(const std::vector<GridAxis>& axes) {
  // An array adds up to two axes of its own to the grid's, such as state and time.
  constexpr std::size_t most_axes = hdf5::most_axes - 2;
  if (axes.size() > most_axes) {
    throw InputError(
        fmt::format("the sweep has {} axes, but an HDF5 file has room for {}; give a key that has one value to --set",
                    axes.size(), most_axes));
  }
  // An axis is stored under its key, with _ for any slash. One array's name is also a key of scenarios.
  std::set<std::string> names = {"agents"};
  for (const GridAxis& axis : axes) {
    std::string name = axis.key;
    std::ranges::replace(name, '/', '_');
    if (names.insert(name).second) continue;
    throw InputError(fmt::format("sweep of {}: the HDF5 file already has something named {}; {}", axis.key, name,
                                 name == "agents" ? "vary a key inside it, such as agents.file" : "rename one"));
  }
}

std::string GridPoint::source(const std::string& otherwise) const {
  const std::string& base = rng.empty() ? otherwise : rng;
  const std::size_t colon = base.find(':');
  std::string list;
  for (const std::string& given :
       colon == std::string::npos ? std::vector<std::string>() : split(base.substr(colon + 1), ',')) {
    const std::string name = given.substr(0, given.find('=')) + '=';
    const auto replaces = [&](const std::string& option) { return option.starts_with(name); };
    if (std::ranges::none_of(options, replaces)) extend(list, ",", given);
  }
  for (const std::string& option : options) extend(list, ",", option);
  return base.substr(0, colon) + (list.empty() ? "" : ":" + list);
}

Grid::Grid(std::vector<SweepAxis> axes) : axes_(std::move(axes)) {
  if (axes_.empty()) {
    throw InputError(
        "nothing to sweep; add --vary KEY=VALUES, as in --vary population.size=100,1000, or a [sweep] table");
  }
  std::set<std::string> keys;
  for (SweepAxis& axis : axes_) {
    if (axis.key == "run.rng") axis.key = "rng";
    if (!keys.insert(axis.key).second) {
      throw InputError(fmt::format("{} is swept twice; give all its values in one list", axis.key));
    }
    for (const std::string& value : std::exchange(axis.values, {})) {
      std::ranges::move(expanded(axis.key, value), std::back_inserter(axis.values));
    }
    if (axis.values.empty()) throw InputError(fmt::format("sweep of {}: there are no values; list some", axis.key));
    labelled_.push_back(labelled_axis(axis));
    size_ *= axis.values.size();
    if (size_ > largest_grid) {
      throw InputError(fmt::format("the grid has more than {} points; use fewer values, or split it", largest_grid));
    }
  }
}

GridPoint Grid::point(std::size_t index) const {
  GridPoint point;
  const std::vector<std::size_t> place = grid_place(labelled_, index);
  for (std::size_t i = 0; i < place.size(); ++i) {
    const std::string &key = axes_[i].key, &label = labelled_[i].labels[place[i]];
    const std::string setting = fmt::format("{}={}", key, label);
    extend(point.label, ", ", setting);
    if (key == "rng") {
      point.rng = label;
    } else if (key.starts_with(option_prefix)) {
      point.options.push_back(setting.substr(option_prefix.size()));
    } else {
      point.overrides.push_back(key + "=" + axes_[i].values[place[i]]);
      extend(point.scenario_label, ", ", setting);
    }
  }
  return point;
}

std::vector<std::vector<std::size_t>> Grid::by_scenario() const {
  std::vector<std::vector<std::size_t>> groups;
  std::map<std::vector<std::string>, std::size_t> group_of;
  for (std::size_t index = 0; index < size_; ++index) {
    const auto [entry, added] = group_of.try_emplace(point(index).overrides, groups.size());
    if (added) groups.emplace_back();
    groups[entry->second].push_back(index);
  }
  return groups;
}

}  // namespace stochata
