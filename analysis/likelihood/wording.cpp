#include <stochata/analysis/likelihood/wording.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <stochata/base/number_text.hpp>
#include <stochata/base/terminal_layout.hpp>

namespace stochata {

std::vector<std::string> doubts_about(const Likelihood& likelihood) {
  if (likelihood.unexplained) {
    return {likelihood.unexplained->reason + "; use more particles, wider noise, or values that are nearer the data"};
  }
  // A mean of so few weights is off by a third or more.
  constexpr double least_effective_size = 10;
  const Likelihood::Moment& weakest = likelihood.weakest();
  if (weakest.effective_size >= least_effective_size) return {};
  return {
      fmt::format("at time {:g} the {} particles count for only {}, so the log-likelihood is uncertain and probably "
                  "too low; use more particles, wider noise, or values that are nearer the data",
                  weakest.time, likelihood.particles, readable(weakest.effective_size, 2))};
}

std::string text_of(const Likelihood& likelihood) {
  const Likelihood::Moment& weakest = likelihood.weakest();
  std::string text = paragraph(
      likelihood.unexplained
          ? "The estimate of the likelihood is 0, since " + likelihood.unexplained->reason + "."
          : fmt::format("The log-likelihood is {:.2f}, from {} particles. Their effective sample size is least at time "
                        "{:g}, where it is {}.",
                        likelihood.log_likelihood, with_commas(likelihood.particles), weakest.time,
                        readable(weakest.effective_size, 3)));
  std::vector<std::vector<std::string>> rows = {{"series", "of", "noise", "values"}};
  for (const Likelihood::Series& series : likelihood.series) {
    rows.push_back({series.label, series.counted, series.noise, std::to_string(series.values)});
  }
  text += '\n' + lined_up(rows, {false, false, false, true});

  constexpr std::size_t most_rows = 20;
  std::vector<Likelihood::Moment> shown = likelihood.moments;
  std::ranges::stable_sort(shown, {}, &Likelihood::Moment::effective_size);
  shown.resize(std::min(shown.size(), most_rows));
  std::ranges::sort(shown, {}, &Likelihood::Moment::time);
  rows = {{"time", "log-likelihood", "effective sample size"}};
  for (const auto& [time, log_likelihood, effective_size] : shown) {
    rows.push_back({readable(time, 6), fmt::format("{:.2f}", log_likelihood), fmt::format("{:.1f}", effective_size)});
  }
  text += '\n' + lined_up(rows, {true, true, true});
  if (shown.size() == likelihood.moments.size()) return text;
  return text +
         fmt::format("These are the {} weakest of {} times; --json has all.\n", most_rows, likelihood.moments.size());
}

Json json_of(const Likelihood& likelihood) {
  using Moment = Likelihood::Moment;
  const auto& unexplained = likelihood.unexplained;
  return Json::Object{
      {"log_likelihood", likelihood.log_likelihood},
      {"particles", likelihood.particles},
      {"least_effective_sample_size", likelihood.weakest().effective_size},
      {"unexplained",
       unexplained ? Json::Object{{"time", unexplained->time}, {"reason", unexplained->reason}} : Json()},
      {"time", json_array(likelihood.moments, &Moment::time)},
      {"conditional_log_likelihood", json_array(likelihood.moments, &Moment::log_likelihood)},
      {"effective_sample_size", json_array(likelihood.moments, &Moment::effective_size)},
      {"ancestors", likelihood.ancestors},
      {"series", json_array(likelihood.series,
                            [](const Likelihood::Series& series) -> Json {
                              return Json::Object{{"label", series.label},
                                                  {"of", series.counted},
                                                  {"noise", series.noise},
                                                  {"values", series.values}};
                            })},
      {"seed", likelihood.seed},
      {"rng", likelihood.rng},
      {"warnings", likelihood.warnings}};
}

}  // namespace stochata
