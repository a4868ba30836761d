// A scenario that is read once, and then evaluated at many values.
#include <nanobind/ndarray.h>

#include <stochata/analysis/likelihood/wording.hpp>

#include "binding.hpp"

namespace stochata {
namespace {

/// A NumPy array that takes the values over.
template <class T>
nb::object array_of(std::vector<T> values) {
  auto held = std::make_unique<std::vector<T>>(std::move(values));
  const nb::capsule owner(held.get(), [](void* list) noexcept { delete static_cast<std::vector<T>*>(list); });
  std::vector<T>& list = *held.release();
  return nb::cast(nb::ndarray<nb::numpy, T>(list.data(), {list.size()}, owner));
}

Json description_of(const Scenario& scenario) {
  const Experiment& experiment = scenario.experiment;
  const std::vector<std::string> transitions = names_of(flows_of(experiment));
  Json::Object parameters;
  for (const Parameter& parameter : experiment.parameters) {
    if (parameter.declared) parameters.emplace_back(parameter.name, parameter.value);
  }
  const auto describe = [&](const Observations& series) -> Json {
    return Json::Object{{"label", series.label},
                        {"of", series.counted(experiment.automaton.states, transitions)},
                        {"noise", name_of(series.noise)},
                        {"times", series.times},
                        {"values", series.values}};
  };
  return Json::Object{{"title", scenario.title},
                      {"seed", experiment.seed},
                      {"start", experiment.start},
                      {"states", experiment.automaton.states},
                      {"transitions", transitions},
                      {"parameters", parameters},
                      {"observed", json_array(scenario.observations, describe)}};
}

/// Each call takes further `sets`, a `seed`, and what its own request has.
class Model {
 public:
  explicit Model(const nb::dict& given) {
    read_request(given, base_.scenario);
    take(given, "rng", base_.rng);
    base_.scenario.keep_inputs();
  }

  Answer describe(const nb::dict& given) const {
    const auto request = request_for<EvaluationRequest>(given);
    return attend([&](Listener& listener) {
      return description_of(request.scenario.load(listener, source_override(request.rng))).text();
    });
  }

  nb::tuple start(const nb::dict& given) const {
    auto request = request_for<StartRequest>(given);
    take(given, "replicate", request.replicate);
    auto [replicate, warnings] = attended(request);
    return nb::make_tuple(wrap(std::move(replicate)), warnings);
  }

  nb::tuple simulate(const nb::dict& given) const {
    auto request = request_for<SimulationRequest>(given);
    take(given, "replicates", request.scenario.replicates);
    auto [data, warnings] = attended(request);
    nb::dict arrays;
    arrays["replicates"] = data.replicates;
    arrays["time"] = array_of(std::move(data.times));
    arrays["counts"] = array_of(std::move(data.counts));
    arrays["flows"] = array_of(std::move(data.flows));
    arrays["truth"] = array_of(std::move(data.truth));
    arrays["share"] = array_of(std::move(data.share));
    arrays["dispersion"] = array_of(std::move(data.dispersion));
    return nb::make_tuple(arrays, warnings);
  }

  Answer likelihood(const nb::dict& given) const {
    auto request = request_for<LikelihoodRequest>(given);
    take(given, "particles", request.particles);
    take(given, "output", request.output);
    const auto [found, warnings] = attended(request);
    Json json = json_of(found);
    json["summary"] = text_of(found);
    json["doubts"] = doubts_about(found);
    return {json.text(), warnings};
  }

 private:
  template <class Request>
  Request request_for(const nb::dict& given) const {
    Request request{base_};
    std::vector<std::string> more;
    take(given, "sets", more);
    request.scenario.sets.insert(request.scenario.sets.end(), more.begin(), more.end());
    take(given, "seed", request.seed);
    return request;
  }

  /// What the request gives, and its warnings.
  template <class Request, class Result = decltype(perform(std::declval<Request>(), {}))>
  static std::pair<Result, std::vector<std::string>> attended(const Request& request) {
    std::optional<Result> result;
    Answer answer = attend([&](Listener& listener) {
      result = perform(request, listener);
      return std::string();
    });
    return {std::move(result).value(), std::move(answer.second)};
  }

  EvaluationRequest base_;
};

}  // namespace

void bind_model(nb::module_& module) {
  nb::class_<Model>(module, "Model")
      .def(nb::init<const nb::dict&>())
      .def("describe", &Model::describe)
      .def("start", &Model::start)
      .def("simulate", &Model::simulate)
      .def("likelihood", &Model::likelihood);
}

}  // namespace stochata
