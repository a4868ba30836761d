#include <stochata/analysis/results/periods.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/results/value_counts.hpp>
#include <stochata/io/scenario/elapsed.hpp>
#include <stochata/io/scenario/intervention_timing.hpp>

namespace stochata {
namespace {

std::string written(const Node& value) { return value.is(Node::Type::string) ? value.string : value.literal(); }

/// Its name, or else what it does.
std::string intervention_label(const Node& table) {
  if (const Node* name = table.find("name")) return name->text();
  if (table.find("on") != nullptr) return "tracing";
  std::vector<std::string> parts;
  for (const auto& [key, sign] : {std::pair("set", " = "), std::pair("weights", " × ")}) {
    if (table.find(key) == nullptr) continue;
    for (const Node& entry : table.find(key)->entries()) parts.push_back(entry.key + sign + written(entry));
  }
  if (const Node* move = table.find("move")) {
    parts.push_back(written(move->need("from", "")) + " to " + written(move->need("to", "")));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

/// Follows one intervention through the rows of one replicate after another.
class PeriodTally {
 public:
  PeriodTally(const Node& table, const Results& results, const Automaton& automaton, double elapsed)
      : results_(&results),
        label_(intervention_label(table)),
        timing_(read_intervention_timing(table, automaton, results.agents, date_of_zero(results.start, elapsed))),
        lasts_(std::ranges::any_of(std::array{"set", "weights", "every", "on"},
                                   [&](auto key) { return table.find(key); })) {
    if (!lasts_ && !timing_.when && timing_.at < elapsed) timing_.until = 0;
    skip_ahead(timing_, elapsed);
  }

  bool is_triggered() const { return timing_.when || timing_.release; }

  void add(std::uint64_t row, std::span<const std::uint64_t> counts) {
    const double dt = results_->clock.dt();
    const std::uint64_t step = std::min(row * results_->every, results_->steps);
    const bool last = step == results_->steps;
    if (row == 0) {
      periods_ = 0;
      ++replicates_;
    }
    if (const std::uint64_t due = first_step_from(timing_.at, dt); !timing_.when && periods_ == 0) {
      // In continuous time, one that starts within the last step still acts.
      const bool acts =
          results_->continuous ? !has_come(results_->clock(results_->steps), timing_.at) : due < results_->steps;
      if (acts && due <= step && timing_.until != 0) since_ = due;
    }
    if (since_) {
      const std::uint64_t end = timing_.end_step(*since_, dt);
      if (last || end <= step || (timing_.release && step > *since_ && timing_.release->holds(counts)))
        close(std::min(end, step));
    }
    if (!last && !since_ && timing_.when && (periods_ == 0 || timing_.repeat) && timing_.may_start(step, dt) &&
        timing_.when->holds(counts)) {
      since_ = step;
    }
  }

  InterventionPeriods result() const {
    InterventionPeriods found{label_};
    for (const Nth& nth : nth_) {
      if (2 * nth.replicates < nth_[0].replicates) break;
      const auto median = [](const ValueCounts& steps) { return std::llround(steps.statistics().median()); };
      double begin = results_->clock(median(nth.starts)), end = results_->clock(median(nth.ends));
      if (results_->continuous) {
        const Intervention::Period period = timing_.period(median(nth.starts), results_->clock.dt());
        begin = period.begin, end = std::min(end, period.end);
      }
      found.periods.push_back({begin, lasts_ ? end : begin});
    }
    if (nth_.empty() || !is_triggered()) return found;
    if (results_->every > 1) found.label += ", read from the rows";
    if (replicates_ == 1) return found;
    found.label += nth_[0].replicates == replicates_
                       ? " (median times)"
                       : fmt::format(" (median times, in {} of {} replicates)", nth_[0].replicates, replicates_);
    return found;
  }

 private:
  /// The steps at which a replicate's first period, or its second, starts and ends.
  struct Nth {
    ValueCounts starts, ends;
    std::uint64_t replicates = 0;
  };

  void close(std::uint64_t end) {
    Nth& nth = periods_ < nth_.size() ? nth_[periods_] : nth_.emplace_back();
    nth.starts.add(*std::exchange(since_, std::nullopt));
    nth.ends.add(static_cast<std::int64_t>(end));
    ++nth.replicates;
    ++periods_;
  }

  const Results* results_;
  std::string label_;
  Intervention timing_;
  bool lasts_;
  std::vector<Nth> nth_;
  std::uint64_t replicates_ = 0;
  std::size_t periods_ = 0;  ///< that have ended in this replicate
  std::optional<std::uint32_t> since_;
};

}  // namespace

std::vector<InterventionPeriods> periods_of(const Results& results, const ChosenReplicates& among) {
  const Node scenario = parse_document(results.scenario, "the scenario in the results");
  const Node* const tables = scenario.find("interventions");
  if (tables == nullptr) return {};
  Automaton automaton{.states = results.states};
  if (results.changes_size()) automaton.transitions.push_back({.to = outside});  // all that a trigger asks of them
  std::vector<PeriodTally> tallies;
  for (const Node& table : tables->one_or_many()) tallies.emplace_back(table, results, automaton, elapsed_in(scenario));
  if (std::ranges::any_of(tallies, &PeriodTally::is_triggered)) {
    for_each_row<std::uint64_t>(results.counts, [&](std::uint64_t replicate, std::uint64_t row, auto counts) {
      if (!selects(among, replicate)) return;
      for (PeriodTally& tally : tallies) tally.add(row, counts);
    });
  } else {
    for (PeriodTally& tally : tallies) tally.add(results.rows - 1, {});
  }
  std::vector<InterventionPeriods> all;
  for (const PeriodTally& tally : tallies) {
    InterventionPeriods found = tally.result();
    const auto twin = std::ranges::find(all, found.periods, &InterventionPeriods::periods);
    if (twin != all.end()) {
      twin->label += "; " + found.label;
    } else if (!found.periods.empty()) {
      all.push_back(std::move(found));
    }
  }
  return all;
}

}  // namespace stochata
