#include <stochata/analysis/bias_study/ledger.hpp>

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include <stochata/base/escaping.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/io/input/table.hpp>
#include <stochata/io/output_file.hpp>

namespace stochata::bias_study {
namespace {

constexpr std::array text_columns = {std::pair{"scenario", &Entry::scenario}, std::pair{"source", &Entry::source},
                                     std::pair{"fingerprint", &Entry::fingerprint},
                                     std::pair{"verdict", &Entry::verdict}};

constexpr std::array<std::pair<const char*, double Entry::*>, 13> number_columns = {{
    {"agents", &Entry::agents},
    {"replicates", &Entry::replicates},
    {"variance_ratio", &Entry::variance_ratio},
    {"ratio_low", &Entry::ratio_low},
    {"ratio_high", &Entry::ratio_high},
    {"reference_mean", &Entry::reference_mean},
    {"mean", &Entry::mean},
    {"greatest_ratio", &Entry::greatest_ratio},
    {"greatest_shift", &Entry::greatest_shift},
    {"replicates_needed", &Entry::replicates_needed},
    {"ap_seconds", &Entry::ap_seconds},
    {"ap_chips", &Entry::ap_chips},
    {"cpu_seconds", &Entry::cpu_seconds},
}};

std::string number_text(double value) { return std::isnan(value) ? "" : fmt::format("{:.7g}", value); }

double read_number(TableReader& table, const char* column) {
  const std::size_t place = table.column_named(column);
  const std::string_view text = table.cell(place);
  if (text.ends_with("inf")) return text.starts_with('-') ? -unbounded : unbounded;
  return text.empty() ? undefined : table.number(place, column);
}

bool belongs(const Entry& entry, const Case& to) {
  return entry.scenario == to.scenario && entry.agents == to.agents && entry.replicates == to.replicates;
}

}  // namespace

Ledger::Ledger(std::string path) : path_(std::move(path)) {
  const OutputFile writable(path_);
  if (access(path_.c_str(), F_OK) != 0) return;
  Remarks remarks;
  const TextFile file = read_text_file(path_, remarks);
  for (TableReader table(file.text, path_, remarks); table.next();) {
    Entry& entry = entries_.emplace_back();
    for (const auto& [name, member] : text_columns) entry.*member = table.cell(table.column_named(name));
    for (const auto& [name, member] : number_columns) entry.*member = read_number(table, name);
  }
}

const Entry* Ledger::find(const Case& of, const std::string& source) const {
  const auto entry =
      std::ranges::find_if(entries_, [&](const Entry& each) { return belongs(each, of) && each.source == source; });
  return entry == entries_.end() ? nullptr : &*entry;
}

void Ledger::drop_stale(const Case& of, const std::string& fingerprint) {
  std::erase_if(entries_, [&](const Entry& each) { return belongs(each, of) && each.fingerprint != fingerprint; });
}

void Ledger::add(Entry entry) {
  // Rounded as the file is, so that a study that was interrupted prints what an unbroken one does.
  for (const auto& [name, member] : number_columns) {
    if (std::isfinite(entry.*member)) entry.*member = std::stod(number_text(entry.*member));
  }
  entries_.push_back(std::move(entry));
  save();
}

void Ledger::save() const {
  std::string text;
  for (const auto& [name, member] : text_columns) text += std::string(name) + ',';
  for (const auto& [name, member] : number_columns) text += std::string(name) + ',';
  for (const Entry& entry : entries_) {
    text.back() = '\n';
    for (const auto& [name, member] : text_columns) text += csv_field(entry.*member) + ',';
    for (const auto& [name, member] : number_columns) text += number_text(entry.*member) + ',';
  }
  text.back() = '\n';
  OutputFile file(path_);
  file.write(text);
  file.commit();
}

}  // namespace stochata::bias_study
