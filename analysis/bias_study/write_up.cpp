#include <stochata/analysis/bias_study/write_up.hpp>

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include <stochata/analysis/plot/plot.hpp>
#include <stochata/base/number_text.hpp>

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

/// The findings so far of one scenario in one part.
std::vector<const Entry*> entries_of(const std::vector<Part>& parts, const Ledger& ledger, std::string_view part_name,
                                     std::string_view scenario) {
  std::vector<const Entry*> entries;
  for (const Part& part : parts) {
    for (const Case& each : part.cases) {
      if (part.name != part_name || each.scenario != scenario) continue;
      for (const std::string& source : each.sources) entries.push_back(ledger.find(each, source));
    }
  }
  std::erase(entries, nullptr);
  return entries;
}

Series ratio_by_size(std::string label, const std::vector<const Entry*>& entries, std::string_view source,
                     Series::Mark mark, std::size_t style, double Entry::* ratio = &Entry::variance_ratio) {
  Series series{.label = std::move(label), .mark = mark, .style = style};
  for (const Entry* entry : entries) {
    if (entry->source != source) continue;
    series.x.push_back(entry->agents);
    series.y.push_back(entry->*ratio);
  }
  return series;
}

Plot ratio_plot(std::string title) {
  return {.title = std::move(title),
          .x = {.label = "agents", .log = true},
          .y = {.label = "variance of the final count, over Philox's", .log = true},
          .guides = {{1 / criteria().margins.variance, criteria().margins.variance}}};
}

Series closed_form_curve() {
  Series series{.label = "closed form", .black = true};
  for (int quarter = 8; quarter <= 24; ++quarter) {
    series.x.push_back(std::pow(10, quarter / 4.0));
    series.y.push_back(closed_form_ratio(series.x.back(), 8, 32));
  }
  return series;
}

Plot headline(const std::vector<Part>& parts, const Ledger& ledger) {
  const auto independent = entries_of(parts, ledger, "closed-form", "closed-form");
  Plot plot = ratio_plot("Agents that share one input: the noise does not average out");
  plot.width = 620;
  plot.height = 380;
  plot.series = {
      ratio_by_size("ap, no contacts", independent, "ap", Series::Mark::points, 0),
      ratio_by_size("ap, growing SI", entries_of(parts, ledger, "size", "si-mixed"), "ap",
                    Series::Mark::line_and_points, 1),
      ratio_by_size("ap, SIS at equilibrium", entries_of(parts, ledger, "size", "sis-mixed-far"), "ap",
                    Series::Mark::line_and_points, 2),
      ratio_by_size("ap-counting, no contacts", independent, "ap-counting", Series::Mark::line_and_points, 3),
      closed_form_curve()};
  return plot;
}

std::vector<Plot> by_population(const std::vector<Part>& parts, const Ledger& ledger) {
  std::vector<Plot> panels;
  for (const auto& [name, title] :
       {std::pair{"mixed", "Well-mixed"}, {"lattice", "Lattice"}, {"scale-free", "Scale-free"}}) {
    Plot& plot = panels.emplace_back(ratio_plot(title));
    plot.width = 320;
    plot.x.most = 1e6;
    plot.y = {.label = "variance, over Philox's", .log = true, .least = 0.4, .most = 5000};
    for (const auto& [scenario, label] : {std::pair{fmt::format("si-{}", name), "SI, end"},
                                          {fmt::format("sis-{}-near", name), "SIS near, end"},
                                          {fmt::format("sis-{}-far", name), "SIS far, end"}}) {
      plot.series.push_back(ratio_by_size(label, entries_of(parts, ledger, "size", scenario), "ap",
                                          Series::Mark::line_and_points, plot.series.size()));
    }
    plot.series.push_back(ratio_by_size("SIS far, worst",
                                        entries_of(parts, ledger, "size", fmt::format("sis-{}-far", name)), "ap",
                                        Series::Mark::line_and_points, plot.series.size(), &Entry::greatest_ratio));
  }
  return panels;
}

/// Each option's variance ratio in one scenario, labelled with what it costs.
Forest price_of_safety(const std::vector<Part>& parts, const Ledger& ledger) {
  Forest forest{.title = "Well-mixed SI, 10,000 agents, with the modelled cost of a replicate",
                .x = {.label = "variance of the final count, over Philox's", .log = true},
                .guides = {{1 / criteria().margins.variance, criteria().margins.variance}, {1, 1}},
                .width = 720};
  std::vector<const Entry*> entries = entries_of(parts, ledger, "size", "si-mixed");
  std::erase_if(entries, [](const Entry* entry) { return entry->agents != 10'000; });
  std::ranges::copy(entries_of(parts, ledger, "options", "si-mixed"), std::back_inserter(entries));
  for (const Entry* entry : entries) {
    forest.rows.push_back(
        {fmt::format("{} ({} s, {} chips)", entry->source, readable(entry->ap_seconds, 2), entry->ap_chips),
         entry->variance_ratio, entry->ratio_low, entry->ratio_high, entry->verdict == name_of(Verdict::differs)});
  }
  return forest;
}

}  // namespace

std::string table_of(const Part& part, const Ledger& ledger) {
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

std::vector<std::pair<std::string, std::string>> figures_of(const std::vector<Part>& parts, const Ledger& ledger) {
  const auto [headline_name, size_name, cost_name] = figure_names;
  std::vector<std::pair<std::string, std::string>> figures = {{headline_name, to_svg(headline(parts, ledger))}};
  if (const auto panels = by_population(parts, ledger); !panels[0].series[0].x.empty()) {
    figures.emplace_back(size_name, to_svg(panels, 3));
  }
  if (const Forest forest = price_of_safety(parts, ledger); !forest.rows.empty())
    figures.emplace_back(cost_name, to_svg(forest));
  return figures;
}

}  // namespace stochata::bias_study
