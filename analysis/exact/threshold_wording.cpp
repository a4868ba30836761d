// A threshold in words and in JSON.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include <stochata/analysis/exact/threshold.hpp>

namespace stochata {
namespace {

using ThresholdLines = std::vector<std::pair<std::string, std::string>>;

const char* side_of_threshold(double number) {
  return std::abs(number - 1) < 1e-9 ? "at" : number > 1 ? "above" : "below";
}

std::string describe_mean_field(double number, const Threshold& threshold) {
  const std::string figure =
      std::isinf(number) ? "infinite" : fmt::format("{}{:.4g}", threshold.converged ? "" : "about ", number);
  if (threshold.contacts == Threshold::Contacts::mixing) {
    return std::isinf(number) ? figure : fmt::format("{}, {} the threshold", figure, side_of_threshold(number));
  }
  if (threshold.contacts == Threshold::Contacts::temporal) {
    return figure + " with the contacts averaged over time; their order and repeats decide whether it spreads";
  }
  if (std::isinf(number)) return "infinite, but on a network a case infects at most its neighbours";
  return fmt::format("at most {}, {}", figure,
                     number < 1 ? "below the threshold" : "which on a network does not promise an epidemic");
}

std::optional<double> host_to_host(const Reproduction& disease) {
  return disease.cycle > 1 ? std::optional(std::pow(disease.number(), disease.cycle)) : std::nullopt;
}

void add_lines(ThresholdLines& lines, const Reproduction& disease, const Threshold& threshold) {
  const auto add = [&](const char* label, const std::string& text) {
    lines.emplace_back(label, threshold.diseases.size() > 1 ? disease.disease + ": " + text : text);
  };
  const auto figure = [&](double number) { return describe_mean_field(number, threshold); };
  const char *at_start = "; in the initial states", *at_equilibrium = "; at the disease-free equilibrium";
  if (disease.number() > disease.at_start) {
    add("mean-field R0", figure(disease.number()) + at_equilibrium);
    add("at the start", figure(disease.at_start) + at_start);
  } else {
    add("mean-field R0",
        figure(disease.at_start) + (disease.at_equilibrium || disease.without_immunity ? at_start : ""));
    if (disease.at_equilibrium) add("in the long run", figure(*disease.at_equilibrium) + at_equilibrium);
  }
  if (const auto number = host_to_host(disease))
    add("host to host", fmt::format("{}; over a cycle of {} generations", figure(*number), disease.cycle));
  // With births or waning it is often the number at the equilibrium, which has been given.
  if (const auto& number = disease.without_immunity; number && figure(*number) != figure(disease.number())) {
    add("without immunity",
        fmt::format("{}; if those in {} were susceptible", figure(*number), fmt::join(disease.immune, ", ")));
  }
  if (const auto& number = threshold.network_reproduction_number) {
    add("network R0",
        fmt::format("{:.4g}, {} the threshold if these degrees are wired at random; it allows for repeated contact",
                    *number, side_of_threshold(*number)));
  }
  if (const auto& critical = disease.critical) {
    lines.emplace_back(
        "threshold",
        fmt::format("{} at a {} of {}{}{:.4g}{}", critical->transition,
                    critical->measure == Measure::rate ? "rate" : "probability",
                    threshold.contacts == Threshold::Contacts::fixed ? "at least " : "",
                    threshold.converged ? "" : "about ", critical->value,
                    threshold.contacts == Threshold::Contacts::temporal ? ", with the contacts averaged" : ""));
  }
}

void add_figures(Json& object, const Reproduction* disease) {
  const auto field = [&](const auto& value) {
    return disease != nullptr ? Json(std::invoke(value, *disease)) : Json();
  };
  object["reproduction_number"] = field(&Reproduction::number);
  object["reproduction_number_at_start"] = field(&Reproduction::at_start);
  object["reproduction_number_at_equilibrium"] = field(&Reproduction::at_equilibrium);
  object["reproduction_number_without_immunity"] = field(&Reproduction::without_immunity);
  object["reproduction_number_host_to_host"] = field(host_to_host);
  object["threshold"] = disease != nullptr && disease->critical ? Json(disease->critical->value) : Json();
}

}  // namespace

std::vector<std::pair<std::string, std::string>> describe(const Threshold& threshold) {
  ThresholdLines lines = {
      {"eigenvalue", fmt::format("{}{:.6g}", threshold.converged ? "" : "about ", threshold.eigenvalue)}};
  for (const Reproduction& disease : threshold.diseases) add_lines(lines, disease, threshold);
  if (threshold.diseases.empty()) {
    lines.emplace_back("threshold", "none: " + threshold.note);
  } else if (threshold.changes_later) {
    lines.emplace_back("", "these figures are for the values of time 0, before any intervention");
  }
  return lines;
}

void add_threshold(Json& object, const Threshold& threshold) {
  const std::vector<Reproduction>& diseases = threshold.diseases;
  object["eigenvalue"] = threshold.eigenvalue;
  object["eigenvalue_converged"] = threshold.converged;
  add_figures(object, diseases.empty() ? nullptr : &*std::ranges::max_element(diseases, {}, &Reproduction::number));
  object["reproduction_number_is_bound"] = threshold.contacts == Threshold::Contacts::fixed;
  object["network_reproduction_number"] = threshold.network_reproduction_number;
  if (diseases.empty()) object["threshold_note"] = threshold.note;
  if (diseases.size() < 2) return;
  object["threshold"] = Json();
  for (const Reproduction& disease : diseases) add_figures(object["diseases"][disease.disease], &disease);
}

}  // namespace stochata
