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

/// As tidy_name, but refuses an id such as 1.23457E+11, whose last digits are lost.
std::string tidy_id(std::string_view id, const Origin& origin);

/// One agent a row. Ids are in `id_column`; by default in a column named like "id", or else in the first.
AgentTable parse_agent_table(std::string_view text, const Origin& origin, TableOptions options = {},
                             const std::string& id_column = "");

}  // namespace stochata
