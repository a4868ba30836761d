#include <stochata/io/input/agent_table.hpp>

#include <stochata/io/input/table.hpp>

namespace stochata {
namespace {

constexpr Words id_names = "id agent agentid node nodeid vertex person personid participant participantid name";

/// A number in a local form is rewritten plainly, so that nothing later depends on the file's conventions.
std::string attribute_value(TableReader& table, std::size_t column) {
  const std::string_view cell = table.cell(column);
  if (cell.find_first_of(".,") == cell.npos || !is_number(cell)) return std::string(cell);
  const double value = table.number(column, "the value in " + in_quotes(table.layout().header[column]));
  return value == plain_number(cell) ? std::string(cell) : fmt::format("{}", value);
}

std::size_t first_kept_column(const std::vector<std::string>& header) {
  return std::find_if(header.begin(), header.end() - 1, [](auto& name) { return name != "skip"; }) - header.begin();
}

}  // namespace

std::string tidy_id(std::string_view id, const Origin& origin) {
  std::string tidy = tidy_name(id);
  if (tidy != id && id.size() < 15 && id.find("E+") != id.npos && tidy.size() > 11)
    origin.fail("a spreadsheet has rounded the id {}; save the file again with the ids as text", in_quotes(id));
  if (tidy != id) origin.corrected();
  return tidy;
}

AgentTable parse_agent_table(std::string_view text, const Origin& origin, TableOptions options,
                             const std::string& id_column) {
  options.is_header = [&](auto cells) {
    return has_name(cells, id_column.empty() ? std::string(id_names) : folded(id_column));
  };
  TableReader table(text, origin, options);
  const std::vector<std::string>& header = table.layout().header;
  if (header.empty() && table.layout().width > 1)
    origin.fail(R"(it has no header that names its columns; add columns = ["id", "age", ...], or header = true)");
  const std::size_t id = header.empty()       ? 0
                         : !id_column.empty() ? table.column_named(id_column)
                                              : table.column(id_names).value_or(first_kept_column(header));
  origin.note("took ids from column {}", id + 1);

  AgentTable agents;
  if (header.size() > 1 && id_column.empty() && !table.column(id_names))
    agents.id_guess =
        fmt::format(R"(its ids were taken from {}; name their column with id = "NAME")", table.column_title(id));
  std::vector<std::size_t> kept;
  for (std::size_t column = 0; column < header.size(); ++column) {
    if (column == id || header[column].empty() || header[column] == "skip") continue;
    kept.push_back(table.column_named(header[column]));
    agents.columns.push_back({header[column]});
  }
  DistinctTexts ids;
  ids.texts.reserve(std::ranges::count(text, '\n') + 1);  // since growing would hold it twice
  while (table.next()) {
    const std::string_view cell = table.cell(id);
    if (cell.empty()) table.here().fail("the id is missing; fill it in, or remove the row if it is not an agent");
    const std::size_t rows_before = ids.texts.size();
    const std::string tidy = tidy_id(cell, origin);
    if (const std::uint32_t first = ids.code_of(tidy); first < rows_before) {
      TableReader earlier = table.again();
      for (std::uint32_t row = 0; row <= first; ++row) earlier.next();
      table.here().fail(R"(the id {} is also on line {}; give each agent one row, or name the ids with id = "NAME")",
                        in_quotes(cell), earlier.line());
    }
    for (std::size_t i = 0; i < kept.size(); ++i) agents.columns[i].values.push_back(attribute_value(table, kept[i]));
  }
  agents.ids = std::move(ids.texts);
  return agents;
}

}  // namespace stochata
