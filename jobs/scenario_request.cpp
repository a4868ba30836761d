#include <fmt/format.h>

#include <stochata/base/escaping.hpp>
#include <stochata/base/fork_delay.hpp>
#include <stochata/io/scenario/kept_inputs.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/jobs/requests.hpp>

namespace stochata {

void Listener::hear_of(const Scenario& scenario) const {
  warn(scenario.warnings);
  if (scenario.fresh_seed) note(fmt::format("No seed was given; using --seed {}", scenario.experiment.seed));
}

void Listener::hear_of_step(const Scenario& scenario) const {
  if (!scenario.divided_step.empty()) shows_notes ? note(scenario.divided_step) : warn({scenario.divided_step});
}

void ScenarioRequest::keep_inputs() {
  kept = std::make_shared<KeptInputs>();
  if (!spare_seed) spare_seed = fresh_seed();
}

ScenarioRequest ScenarioRequest::in_steps_for(const std::string& user) const {
  ScenarioRequest request = *this;
  request.time.steps_for = user;
  return request;
}

Scenario ScenarioRequest::read(const std::vector<std::string>& more) const {
  std::vector<std::string> overrides = sets;
  if (seed) overrides.push_back(seed_override(*seed));
  if (replicates) overrides.push_back(fmt::format("run.replicates={}", *replicates));
  overrides.insert(overrides.end(), more.begin(), more.end());
  const ReadingOptions options{spare_seed, steered, kept.get(), time};
  std::optional<ForkDelay> delay;
  if (kept) delay.emplace();  // the reading locks what is kept
  return text ? parse_scenario(*text, path, overrides, options) : load_scenario(path, overrides, options);
}

Scenario ScenarioRequest::load(const Listener& listener, const std::vector<std::string>& more) const {
  Scenario scenario = read(more);
  listener.hear_of(scenario);
  listener.hear_of_step(scenario);
  return scenario;
}

std::string ScenarioRequest::command(std::string_view name, const Scenario& scenario) const {
  std::string words = fmt::format("stochata {} {}", name, shell_word(path));
  for (const std::string& set : sets) words += " --set " + shell_word(set);
  return words + fmt::format(" --seed {}", scenario.experiment.seed);
}

std::vector<std::string> source_override(const std::optional<std::string>& rng) {
  if (!rng) return {};
  make_source(*rng);
  return {fmt::format("run.rng={:?}", *rng)};
}

}  // namespace stochata
