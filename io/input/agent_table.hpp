#pragma once

#include <stochata/io/input/coded_texts.hpp>
#include <stochata/io/input/table_layout.hpp>

namespace stochata {

/// Agents and what a file says about them.
struct AgentTable {
  struct Column {
    std::string name;
    CodedTexts values{};  ///< beside `ids`; empty where the file gives none
  };

  std::vector<std::string> ids;  ///< distinct
  std::vector<Column> columns;
  std::string id_guess;  ///< if the file does not show its ids: how they were chosen, and how to choose others
};

/// Refuses an id whose last digits a spreadsheet has lost, as in 1.23457E+11, since several agents may share it.
void refuse_rounded_id(std::string_view id, const Origin& origin);

/// One agent a row. Ids are in `id_column`; by default in a column named like "id", or else in the first.
AgentTable parse_agent_table(std::string_view text, const Origin& origin, TableOptions options = {},
                             const std::string& id_column = "");

}  // namespace stochata
