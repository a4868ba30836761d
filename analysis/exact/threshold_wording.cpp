// A threshold in words and in JSON.
#include <fmt/format.h>

#include <cmath>

#include <stochata/analysis/exact/threshold.hpp>

namespace stochata {
namespace {

const char* side_of_threshold(double number) {
  return std::abs(number - 1) < 1e-9 ? "at" : number > 1 ? "above" : "below";
}

std::string describe_mean_field(const Threshold& threshold) {
  const double number = *threshold.reproduction_number;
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

}  // namespace

std::vector<std::pair<std::string, std::string>> describe(const Threshold& threshold) {
  const char* about = threshold.converged ? "" : "about ";
  std::vector<std::pair<std::string, std::string>> lines = {
      {"eigenvalue", fmt::format("{}{:.6g}", about, threshold.eigenvalue)}};
  if (!threshold.reproduction_number) {
    lines.emplace_back("threshold", "none: " + threshold.note);
    return lines;
  }
  lines.emplace_back("mean-field R0", describe_mean_field(threshold));
  if (const auto& number = threshold.network_reproduction_number) {
    lines.emplace_back(
        "network R0",
        fmt::format("{:.4g}, {} the threshold if these degrees are wired at random; it allows for repeated contact",
                    *number, side_of_threshold(*number)));
  }
  if (const auto& critical = threshold.critical) {
    lines.emplace_back(
        "threshold",
        fmt::format("{} at a {} of {}{}{:.4g}{}", critical->transition,
                    critical->measure == Measure::rate ? "rate" : "probability",
                    threshold.contacts == Threshold::Contacts::fixed ? "at least " : "", about, critical->value,
                    threshold.contacts == Threshold::Contacts::temporal ? ", with the contacts averaged" : ""));
  }
  return lines;
}

void add_threshold(Json& object, const Threshold& threshold) {
  object["eigenvalue"] = threshold.eigenvalue;
  object["eigenvalue_converged"] = threshold.converged;
  object["reproduction_number"] = threshold.reproduction_number;
  object["reproduction_number_is_bound"] = threshold.contacts == Threshold::Contacts::fixed;
  object["network_reproduction_number"] = threshold.network_reproduction_number;
  object["threshold"] = threshold.critical ? Json(threshold.critical->value) : Json();
}

}  // namespace stochata
