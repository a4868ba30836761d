// Asks the readers which columns of a data frame they would take unasked, so that the others need not be stored.
#include <stochata/io/input/agent_table.hpp>
#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/networks/edge_columns.hpp>
#include <stochata/io/input/table.hpp>

#include "binding.hpp"

namespace stochata {
namespace {

/// As _tables.py writes them.
TableOptions frame_layout() {
  TableOptions options{.comments = false};
  options.separator = ',', options.decimal = '.', options.header = true, options.skip_rows = 0;
  return options;
}

/// All but the column of ids.
std::vector<std::string> attribute_columns(const std::string& csv, const std::string& id) {
  std::vector<std::string> names;
  for (const AgentTable::Column& column : parse_agent_table(csv, Origin(""), frame_layout(), id).columns)
    names.push_back(column.name);
  return names;
}

/// Those that have no role in the edges, and that the reader would not offer as weights, times or durations.
std::vector<std::string> spare_edge_columns(const std::string& csv, const nb::dict& given) {
  EdgeOptions options;
  take(given, "source", options.source);
  take(given, "target", options.target);
  bool weighted = false;
  take(given, "weighted", weighted);
  take(given, "timed", options.timed);
  const TableReader table(csv, Origin(""), frame_layout());
  const EdgeColumns columns = evident_columns(table, options);
  if (!columns.has_agents()) return {};
  const bool offers_numbers = options.timed || (weighted && !columns.weight);
  std::vector<std::string> names;
  for (std::size_t column = 0; column < table.layout().header.size(); ++column) {
    if (!columns.uses(column) && (!offers_numbers || table.layout().kinds[column] != CellKind::number))
      names.push_back(table.layout().header[column]);
  }
  return names;
}

/// Those of a line list that cannot be its clock.
std::vector<std::string> spare_case_columns(const std::string& csv) {
  const TableReader table(csv, Origin(""), frame_layout());
  const TimeParts clock = find_clock(table, "time = {}");
  std::vector<std::string> names;
  for (std::size_t column = 0; column < table.layout().header.size() && !clock.empty(); ++column) {
    if (std::ranges::count(clock, column) == 0) names.push_back(table.layout().header[column]);
  }
  return names;
}

}  // namespace

void bind_tables(nb::module_& module) {
  module.def("attribute_columns", attribute_columns).def("spare_edge_columns", spare_edge_columns);
  module.def("spare_case_columns", spare_case_columns);
  module.def("folded", [](const std::string& name) { return folded(name); });
}

}  // namespace stochata
