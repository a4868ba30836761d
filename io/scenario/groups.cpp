#include <stochata/io/scenario/groups.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/group_names.hpp>

namespace stochata {
namespace {

using Names = std::vector<std::string>;
using Match = NameMatch::Kind;

Names names_in(const Node& list) {
  Names names;
  for (const Node& name : list.items()) names.push_back(name.text());
  return names;
}

std::vector<std::size_t> in_order(std::size_t count) {
  std::vector<std::size_t> places(count);
  std::iota(places.begin(), places.end(), 0);
  return places;
}

/// For each name that the user listed, its place among a file's, which are as many. Names that are not the file's
/// replace them in order, unless that would put one of the file's own names on another row.
std::vector<std::size_t> places_of_listed(const Node& list, const Names& in_file) {
  const NameMatch match = match_names(names_in(list), in_file);
  if (match.kind == Match::crossed) {
    list.fail(fmt::format(
        "has {}, which is not among the file's {}, while others are, in another order; use the file's names",
        in_quotes(match.stray), in_quotes(listed(in_file))));
  }
  return match.kind == Match::all ? match.places : in_order(list.items().size());
}

void add_up_ages(NumberList& sizes, const Names& bands, const Node& node, Remarks& remarks) {
  const auto places = enclosing_bands(sizes.names, bands, Origin(node.place));
  const auto stray = std::ranges::find_if(sizes.names, [](const std::string& name) { return !age_band(name); });
  if (stray != sizes.names.end() && age_bands(bands) && !are_placeholders(bands))
    node.fail(
        fmt::format("has a row {}, which is no age to add into a band; correct it, or remove it", in_quotes(*stray)));
  if (!places) return;
  std::vector<double> sums(bands.size());
  for (std::size_t age = 0; age < places->size(); ++age) sums[(*places)[age]] += sizes.values[age];
  for (std::size_t band = 0; band < bands.size(); ++band) {
    if (std::ranges::count(*places, band) == 0)
      node.fail(fmt::format("has no age in the band {}; check that its rows are ages, and all there",
                            in_quotes(bands[band])));
  }
  remarks.notes.push_back(fmt::format("{}: added up the sizes of {} ages into the {} bands {}", node.place,
                                      places->size(), bands.size(), in_quotes(listed(bands))));
  sizes = {sums, bands};
}

void require_distinct(const Names& names, const Node& node) {
  std::set<std::string_view> distinct;
  for (const std::string& name : names) {
    if (name.empty() || !distinct.insert(name).second)
      node.fail(fmt::format("gives the name {} to a group, but each needs one of its own; list them in names",
                            in_quotes(name)));
  }
}

/// Those of the layer's `names`, if it has that key, and else the file's.
Names row_names(const LayerSource& source) {
  const Node* given = source.table->find("names");
  return given ? names_in(*given) : source.matrix->names;
}

}  // namespace

NumberList read_group_sizes(const Node& section, const std::deque<LayerSource>& sources, ScenarioFiles& files) {
  const Node &node = *section.find("sizes"), *given = section.find("names");
  NumberList sizes = files.numbers(node, section);
  const auto with_matrix =
      std::ranges::find_if(sources, [](auto& source) { return source.matrix && !row_names(source).empty(); });
  const Names wanted = given ? names_in(*given) : with_matrix != sources.end() ? row_names(*with_matrix) : Names();
  if (!sizes.repeats.empty() && !(given && wanted.size() == sizes.values.size())) throw InputError(sizes.repeats);
  if (!wanted.empty() && sizes.names.size() > wanted.size()) add_up_ages(sizes, wanted, node, files.remarks());

  if (given) {
    if (wanted.size() != sizes.values.size())
      given->fail(
          fmt::format("has {} names, but there are {} sizes; give one for each", wanted.size(), sizes.values.size()));
    NumberList ordered{.names = wanted};
    for (const std::size_t place : places_of_listed(*given, sizes.names)) ordered.values.push_back(sizes.values[place]);
    sizes = std::move(ordered);
  }
  for (const LayerSource& source : sources) {
    if (sizes.names.empty() && source.matrix && source.matrix->size == sizes.values.size())
      sizes.names = source.matrix->names;
  }
  while (sizes.names.size() < sizes.values.size()) sizes.names.push_back(std::to_string(sizes.names.size()));
  require_distinct(sizes.names, given ? *given : node);
  return sizes;
}

const Attribute& groups_of_matrix(const LayerSource& source, const Node& node, Roster& roster, Remarks& remarks) {
  const Node* const name = source.table->find("attribute");
  const Attribute& attribute = roster.attribute(name, *source.table);
  const Partition& ages = *attribute.partition;
  const Names bands = row_names(source);
  const auto is_row = [&](const std::string& age) {
    return std::ranges::count(bands, age) + std::ranges::count(source.matrix->names, age) > 0;
  };
  if (attribute.ordered || bands.empty() || std::ranges::all_of(ages.names, is_row) ||
      match_names(ages.names, bands).kind == Match::all)
    return attribute;
  const auto places = enclosing_bands(ages.names, bands, Origin(node.place));
  if (!places) return attribute;
  Partition banded{.parts = static_cast<std::uint32_t>(bands.size()), .names = bands};
  for (Agent agent = 0; agent < roster.agents(); ++agent) banded.member.push_back((*places)[ages.part_of(agent)]);
  remarks.notes.push_back(fmt::format("{}: put the agents' {} into the bands {}", node.place, in_quotes(attribute.name),
                                      in_quotes(listed(bands))));
  roster.add({attribute.name, std::make_shared<Partition>(std::move(banded)), true});
  return roster.attribute(name, *source.table);
}

std::vector<std::size_t> matrix_rows(const Attribute& groups, const LayerSource& source, const Node& node,
                                     Remarks& remarks) {
  const SquareMatrix& matrix = *source.matrix;
  const Names& names = groups.partition->names;
  const Node* const given = source.table->find("names");
  const NameMatch match = match_names(names, matrix.names);
  if (match.kind == Match::all) return match.places;
  const std::string rows = in_quotes(listed(matrix.names));
  if (given) {
    const Names listed_names = names_in(*given);
    if (listed_names.size() != matrix.size)
      node.fail(fmt::format("has {} rows, but there are {} names; give a row and a column for each", matrix.size,
                            listed_names.size()));
    NameMatch by_list = match_names(names, listed_names);
    if (by_list.kind != Match::all) given->reject("name each of these once: " + in_quotes(listed(names)));
    const std::vector<std::size_t> places = places_of_listed(*given, matrix.names);
    for (std::size_t& place : by_list.places) place = places[place];
    if (!matrix.names.empty()) {
      remarks.notes.push_back(fmt::format("{}: the matrix's rows {} were taken for the groups {}", node.place, rows,
                                          in_quotes(listed(listed_names))));
    }
    return by_list.places;
  }
  if (matrix.size != names.size())
    node.fail(fmt::format("has {} rows, but there are {} groups; give a row and a column for each", matrix.size,
                          names.size()));
  if (match.kind != Match::none) {
    node.fail(fmt::format(
        "has no row for the group {}, though it has for others. Its rows are {}; name them as the groups are{}",
        in_quotes(match.stray), rows,
        match.kind == Match::in_order ? ", or pair them in order by listing the groups in names = [...]" : ""));
  }
  if (!groups.ordered)
    node.fail(fmt::format("does not say which row is which {}; list them in names = [...]. They are {}",
                          in_quotes(groups.name), in_quotes(listed(names))));
  if (!are_placeholders(matrix.names) && !are_placeholders(names)) {
    node.fail(
        fmt::format("has the rows {}, but the groups are {}; name them alike, or list the groups in the order of the "
                    "rows, in names = [...]",
                    rows, in_quotes(listed(names))));
  }
  if (!matrix.names.empty())
    remarks.notes.push_back(fmt::format("{}: the matrix's rows {} were taken, in order, for the groups {}", node.place,
                                        rows, in_quotes(listed(names))));
  return in_order(names.size());
}

}  // namespace stochata
