#include <stochata/analysis/bias_study/tables.hpp>

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include <stochata/analysis/compare/text.hpp>
#include <stochata/analysis/predict/text.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/base/terminal_layout.hpp>

namespace stochata::bias_study {
namespace {

std::string cell_of(const Entry& entry) {
  if (entry.verdict != name_of(Verdict::differs)) return entry.verdict == name_of(Verdict::equivalent) ? "✓" : "?";
  std::string cell = "✗";
  if (!std::isnan(entry.greatest_ratio)) cell += " ×" + readable(entry.greatest_ratio, 2);
  if (!std::isnan(entry.greatest_shift)) {
    cell += fmt::format(" {}{}σ", entry.greatest_shift > 0 ? "+" : "", readable(entry.greatest_shift, 2));
  }
  return cell;
}

/// Its rows and columns come in the order in which they are first named.
class Table {
 public:
  void set(const std::string& row, const std::string& column, const std::string& text) {
    if (std::ranges::count(rows_, row) == 0) rows_.push_back(row);
    if (std::ranges::count(columns_, column) == 0) columns_.push_back(column);
    cells_[{row, column}] = text;
  }

  std::string markdown() {
    std::string text = "| |", rule = "\n|---|";
    for (const std::string& column : columns_) {
      text += " " + column + " |";
      rule += "---|";
    }
    text += rule;
    for (const std::string& row : rows_) {
      text += "\n| " + row + " |";
      for (const std::string& column : columns_) text += " " + cells_[{row, column}] + " |";
    }
    return text + "\n";
  }

 private:
  std::vector<std::string> rows_, columns_;
  std::map<std::pair<std::string, std::string>, std::string> cells_;
};

/// Which of the generations beat the engine on every scenario, by the ratio of two of their rates.
std::string winners(const Answers& answers, double Answer::* chip, double Answer::* engine) {
  std::vector<std::string> names;
  for (const Answer& answer : answers) {
    const auto wins = [&](const Answer& each) { return each.memory != answer.memory || each.*chip > each.*engine; };
    if (std::ranges::all_of(answers, wins) && std::ranges::count(names, answer.memory) == 0)
      names.push_back(answer.memory);
  }
  return names.empty() ? "none" : listed(names);
}

}  // namespace

std::string table_of(const Part& part, const Ledger<Entry>& ledger) {
  const bool by_size = part.cases.front().agents != part.cases.back().agents;
  Table table;
  for (const Case& each : part.cases) {
    for (const std::string& source : each.sources) {
      const Entry* entry = ledger.find(each, source);
      const std::string row = by_size && each.sources.size() == 1 ? each.scenario : "`" + source + "`";
      table.set(row, by_size ? readable(each.agents, 7) : each.scenario, entry ? cell_of(*entry) : "not run");
    }
  }
  return table.markdown();
}

std::string table_of(const Part& part, const Ledger<Forecast>& ledger) {
  Table table;
  const std::string size = with_commas(forecast_agents);
  for (const Case& each : part.cases) {
    for (const std::string& source : each.sources) {
      const Forecast* forecast = ledger.find(each, source);
      if (forecast == nullptr) continue;
      const std::string row = fmt::format("{}, `{}`", each.scenario, source);
      table.set(row, "critical size of the infections", estimate_cell(forecast->critical_agents));
      table.set(row, "their variance ratio at " + size, estimate_cell(forecast->infections_ratio));
      table.set(row, "their shift there, in SD", estimate_cell(forecast->infections_shift));
      table.set(row, "safe up to", estimate_cell(forecast->safe_agents));
    }
  }
  return table.markdown();
}

std::string table_of(const Answers& answers) {
  Table table;
  for (const Answer& each : answers) {
    const std::string subject =
        fmt::format("{}, {} agents, ", each.scenario, with_commas(static_cast<double>(each.agents)));
    table.set(subject + "our engine", "configuration", "`philox4x32` on one core, measured");
    table.set(subject + "our engine", "chips", "");
    table.set(subject + "our engine", "replicates a second", rounded(each.engine_per_second));
    table.set(subject + "our engine", "per joule", rounded(each.engine_per_joule));
    const std::string row = subject + each.memory;
    table.set(row, "configuration", each.source.empty() ? "none was equivalent" : "`" + each.source + "`");
    if (each.source.empty()) continue;
    table.set(row, "chips", std::to_string(each.chips));
    table.set(row, "replicates a second", rounded(each.per_second));
    table.set(row, "per joule", rounded(each.per_joule));
    table.set(row, "bottleneck", each.bottleneck);
    table.set(row, "design effect", rounded(each.design_effect));
    table.set(row, "a second, if one core draws the tables", rounded(each.fed_per_second));
  }
  return table.markdown() + '\n' +
         paragraph(
             fmt::format("The chips' rates are modelled, with contacts at no cost, and so are upper bounds. Those that "
                         "beat one core in time: {}. In energy: {}. In energy, if one core draws the tables: {}.",
                         winners(answers, &Answer::per_second, &Answer::engine_per_second),
                         winners(answers, &Answer::per_joule, &Answer::engine_per_joule),
                         winners(answers, &Answer::fed_per_joule, &Answer::engine_per_joule)));
}

}  // namespace stochata::bias_study
