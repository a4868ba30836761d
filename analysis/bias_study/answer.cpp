#include <stochata/analysis/bias_study/answer.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>
#include <span>

#include <stochata/base/escaping.hpp>
#include <stochata/hardware/ap/chip.hpp>
#include <stochata/hardware/ap/sources/options.hpp>
#include <stochata/hardware/devices.hpp>

namespace stochata::bias_study {
namespace {

/// A comparison cannot say `equivalent` of much fewer sets.
constexpr std::uint32_t sets_compared = 20;

/// The search among the configurations of SI and SIS on one population.
class Search {
 public:
  Search(std::span<const Case> cases, Workshop& workshop, Progress progress)
      : cases_(cases), workshop_(workshop), progress_(std::move(progress)) {}

  Answers answers() {
    const std::vector<std::string> memories = ap::memory_names();
    for (const std::string& memory : memories) cheapest_.push_back(cheapest_for(memory));
    Answers found;
    for (std::size_t i = 0; i < memories.size(); ++i) {
      for (const Case& each : cases_) found.push_back(answer(each, cheapest_[i], memories[i]));
    }
    return found;
  }

 private:
  /// Empty if none passes.
  std::string cheapest_for(const std::string& memory) {
    std::vector<std::pair<double, std::string>> by_cost;
    for (const std::string& source : cases_[0].sources) {
      double chip_seconds = 0;
      for (const Case& each : cases_) {
        const DeviceCost cost = cost_of_a_set(each, source, memory);
        chip_seconds += static_cast<double>(cost.devices) * cost.seconds / replicates_in_a_set(source);
      }
      by_cost.emplace_back(chip_seconds, source);
    }
    std::ranges::stable_sort(by_cost, {}, [](const auto& option) { return option.first; });
    const auto cheapest = std::ranges::find_if(by_cost, [&](const auto& option) { return passes(option.second); });
    return cheapest == by_cost.end() ? "" : cheapest->second;
  }

  CaseRunner& runner(Case of, std::uint32_t set_size = 1) {
    of.replicates = std::max(of.replicates, sets_compared * set_size);
    return runners_.try_emplace({of.scenario, of.replicates}, of, workshop_).first->second;
  }

  Entry finding(const Case& of, const std::string& source) {
    return runner(of, replicates_in_a_set(source)).compare(source, progress_);
  }

  DeviceCost cost_of_a_set(const Case& of, const std::string& source, const std::string& memory) {
    return device_cost("ap", runner(of).scenario().experiment, replicates_in_a_set(source), source, {.memory = memory});
  }

  bool is_equivalent(const std::string& source) {
    return std::ranges::all_of(
        cases_, [&](const Case& each) { return finding(each, source).verdict == name_of(Verdict::equivalent); });
  }

  /// `reuse` does not change the law of a replicate. Every configuration therefore first takes the test that is
  /// quickest to run, with the largest sets of which the case has enough, and only then its own.
  bool passes(const std::string& source) {
    const std::string others = source.substr(0, source.rfind("reuse="));
    std::string screened = source;
    for (const std::string& each : cases_[0].sources) {
      if (each.starts_with(others) && sets_compared * replicates_in_a_set(each) <= cases_[0].replicates)
        screened = each;
    }
    return is_equivalent(screened) && is_equivalent(source);
  }

  Answer answer(const Case& of, const std::string& source, const std::string& memory) {
    Answer answer{.scenario = of.scenario, .memory = memory, .source = source, .agents = of.agents};
    answer.engine_per_second = 1 / runner(of).seconds(std::string(default_reference));
    answer.engine_per_joule = answer.engine_per_second / ap::host_watts;
    if (source.empty()) return answer;
    const DeviceCost cost = cost_of_a_set(of, source, memory);
    answer.chips = cost.devices;
    answer.bottleneck = cost.bottleneck;
    answer.per_second = replicates_in_a_set(source) / cost.seconds;
    answer.per_joule = replicates_in_a_set(source) / cost.joules.value_or(undefined);
    answer.design_effect = finding(of, source).design_effect;
    for (const std::string& fed : cheapest_) {
      const DeviceCost alone = cost_of_a_set(of, fed, memory);
      const double per_second = replicates_in_a_set(fed) / std::max(alone.seconds, runner(of).seconds(fed));
      const double per_joule = per_second * alone.seconds / alone.joules.value_or(undefined);
      if (per_joule <= answer.fed_per_joule) continue;
      answer.fed_source = fed;
      answer.fed_per_second = per_second;
      answer.fed_per_joule = per_joule;
    }
    return answer;
  }

  std::span<const Case> cases_;
  Workshop& workshop_;
  Progress progress_;
  std::vector<std::string> cheapest_;                                    ///< by generation
  std::map<std::pair<std::string, std::uint32_t>, CaseRunner> runners_;  ///< by scenario and replicates
};

}  // namespace

std::vector<Answers> search(const Part& part, Workshop& workshop, const Progress& progress) {
  std::vector<Answers> populations;
  for (std::size_t first = 0; first < part.cases.size(); first += 2) {
    populations.push_back(Search(std::span(part.cases).subspan(first, 2), workshop, progress).answers());
  }
  return populations;
}

std::string csv_of(const std::vector<Answers>& populations) {
  std::string text =
      "scenario,agents,memory,source,fed_source,chips,bottleneck,per_second,per_joule,fed_per_second,fed_per_joule,"
      "engine_per_second,engine_per_joule,design_effect\n";
  for (const Answer& each : populations | std::views::join) {
    text += fmt::format("{},{},{},{},{},{},{}", each.scenario, each.agents, each.memory, csv_field(each.source),
                        csv_field(each.fed_source), each.chips, each.bottleneck);
    for (const double figure : {each.per_second, each.per_joule, each.fed_per_second, each.fed_per_joule,
                                each.engine_per_second, each.engine_per_joule, each.design_effect}) {
      text += std::isnan(figure) ? "," : fmt::format(",{:.5g}", figure);
    }
    text += '\n';
  }
  return text;
}

}  // namespace stochata::bias_study
