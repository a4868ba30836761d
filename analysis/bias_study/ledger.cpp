#include <stochata/analysis/bias_study/ledger.hpp>

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include <stochata/base/escaping.hpp>
#include <stochata/io/input/table.hpp>
#include <stochata/io/output_file.hpp>

namespace stochata::bias_study {
namespace {

/// A row's cells, by the names of their columns.
struct Cells {
  std::vector<std::pair<std::string, std::string*>> texts;
  std::vector<std::pair<std::string, double*>> numbers;
  std::size_t required = SIZE_MAX;  ///< of the numbers; a file from an earlier release lacks the others

  explicit Cells(Subject& row)
      : texts{{"scenario", &row.scenario}, {"source", &row.source}, {"fingerprint", &row.fingerprint}},
        numbers{{"agents", &row.agents}, {"replicates", &row.replicates}} {}

  void add(const std::string& name, Estimate& estimate) {
    numbers.insert(
        numbers.end(),
        {{name, &estimate.value}, {name + "_low", &estimate.interval.low}, {name + "_high", &estimate.interval.high}});
  }
};

Cells cells_of(Entry& row) {
  Cells cells(row);
  cells.texts.emplace_back("verdict", &row.verdict);
  cells.numbers.insert(cells.numbers.end(), {{"variance_ratio", &row.variance_ratio.value},
                                             {"ratio_low", &row.variance_ratio.interval.low},
                                             {"ratio_high", &row.variance_ratio.interval.high},
                                             {"reference_mean", &row.reference_mean},
                                             {"mean", &row.mean},
                                             {"greatest_ratio", &row.greatest_ratio},
                                             {"greatest_shift", &row.greatest_shift},
                                             {"replicates_needed", &row.replicates_needed},
                                             {"ap_seconds", &row.ap_seconds},
                                             {"ap_chips", &row.ap_chips},
                                             {"cpu_seconds", &row.cpu_seconds}});
  cells.required = cells.numbers.size();
  cells.add("infections_ratio", row.infections_ratio);
  cells.add("infections_shift", row.infections_shift);
  cells.numbers.emplace_back("design_effect", &row.design_effect);
  return cells;
}

Cells cells_of(Forecast& row) {
  Cells cells(row);
  cells.add("critical_agents", row.critical_agents);
  cells.add("safe_agents", row.safe_agents);
  cells.add("variance_ratio", row.variance_ratio);
  cells.add("infections_ratio", row.infections_ratio);
  cells.add("infections_shift", row.infections_shift);
  cells.numbers.emplace_back("cpu_seconds", &row.cpu_seconds);
  return cells;
}

Cells cells_of(Timing& row) {
  Cells cells(row);
  cells.numbers.emplace_back("seconds", &row.seconds);
  return cells;
}

std::string number_text(double value) { return std::isnan(value) ? "" : fmt::format("{:.7g}", value); }

double read_number(TableReader& table, const std::string& column) {
  const std::size_t place = table.column_named(column);
  const std::string_view text = table.cell(place);
  if (text.ends_with("inf")) return text.starts_with('-') ? -unbounded : unbounded;
  return text.empty() ? undefined : table.number(place, column);
}

}  // namespace

template <class Row>
Ledger<Row>::Ledger(std::string path) : path_(std::move(path)) {
  const OutputFile writable(path_);
  if (access(path_.c_str(), F_OK) != 0) return;
  Remarks remarks;
  const TextFile file = read_text_file(path_, remarks);
  for (TableReader table(file.text, Origin(path_)); table.next();) {
    const Cells cells = cells_of(rows_.emplace_back());
    for (const auto& [name, text] : cells.texts) *text = table.cell(table.column_named(name));
    for (std::size_t i = 0; i < cells.numbers.size(); ++i) {
      const auto& [name, number] = cells.numbers[i];
      const bool present = i < cells.required || table.column(folded(name));
      *number = present ? read_number(table, name) : undefined;
    }
  }
}

template <class Row>
const Row* Ledger<Row>::find(const Case& of, const std::string& source) const {
  const auto row = std::ranges::find_if(rows_, [&](const Row& each) {
    return each.scenario == of.scenario && each.agents == of.agents && each.replicates == of.replicates &&
           each.source == source;
  });
  return row == rows_.end() ? nullptr : &*row;
}

template <class Row>
void Ledger<Row>::drop_stale(const std::string& scenario, const std::string& fingerprint) {
  std::erase_if(rows_, [&](const Row& each) { return each.scenario == scenario && each.fingerprint != fingerprint; });
}

template <class Row>
const Row& Ledger<Row>::add(Row row) {
  // Rounded as the file is, so that a study that was interrupted prints what an unbroken one does.
  const Cells cells = cells_of(row);
  for (const auto& [name, number] : cells.numbers) {
    if (std::isfinite(*number)) *number = std::stod(number_text(*number));
  }
  rows_.push_back(std::move(row));
  save();
  return rows_.back();
}

template <class Row>
void Ledger<Row>::save() {
  std::string text;
  const Cells header = cells_of(rows_.front());
  for (const auto& [name, cell] : header.texts) text += name + ',';
  for (const auto& [name, cell] : header.numbers) text += name + ',';
  for (Row& row : rows_) {
    text.back() = '\n';
    const Cells cells = cells_of(row);
    for (const auto& [name, cell] : cells.texts) text += csv_field(*cell) + ',';
    for (const auto& [name, cell] : cells.numbers) text += number_text(*cell) + ',';
  }
  text.back() = '\n';
  OutputFile file(path_);
  file.write(text);
  file.commit();
}

template class Ledger<Entry>;
template class Ledger<Forecast>;
template class Ledger<Timing>;

}  // namespace stochata::bias_study
