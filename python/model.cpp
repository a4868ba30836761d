// A scenario that is read once, and then evaluated at many values.
#include <nanobind/ndarray.h>

#include <stochata/analysis/likelihood/wording.hpp>
#include <stochata/base/parallel.hpp>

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
                      {"agents", experiment.population->agents},
                      {"start", experiment.start},
                      {"states", experiment.automaton.states},
                      {"transitions", transitions},
                      {"parameters", parameters},
                      {"observed", json_array(scenario.observations, describe)}};
}

Json fields_of(const Likelihood& likelihood) {
  Json json = json_of(likelihood);
  json["summary"] = text_of(likelihood);
  json["doubts"] = doubts_about(likelihood);
  return json;
}

/// The dict that each method takes has further `sets`, perhaps a `seed`, and the fields of that kind of request.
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
    arrays["states"] = data.states;
    arrays["transitions"] = data.transitions;
    nb::list series;
    for (const Observations& each : data.observed)
      series.append(nb::make_tuple(std::string(name_of(each.noise)), each.times.size()));
    arrays["noise_and_length"] = series;
    arrays["time"] = array_of(std::move(data.times));
    arrays["counts"] = array_of(std::move(data.counts));
    arrays["flows"] = array_of(std::move(data.flows));
    arrays["truth"] = array_of(std::move(data.truth));
    arrays["parts"] = array_of(std::move(data.parts));
    arrays["share"] = array_of(std::move(data.share));
    arrays["dispersion"] = array_of(std::move(data.dispersion));
    return nb::make_tuple(arrays, warnings);
  }

  Answer likelihood(const nb::dict& given) const {
    auto request = request_for<LikelihoodRequest>(given);
    take(given, "particles", request.particles);
    take(given, "output", request.output);
    take(given, "force", request.force);
    return attend([&](Listener& listener) { return fields_of(perform(request, listener)).text(); });
  }

  /// Gives no warnings, and the message in place of a likelihood that is refused. Small filters run side by side, one
  /// to a thread, since their own particles are too little work to share.
  std::string likelihoods(const std::vector<nb::dict>& given, std::uint64_t particles, std::uint64_t agents) const {
    constexpr double most_small_agents = 1e6;  // in all the particles of one
    const bool are_small =
        given.size() > 1 && static_cast<double>(particles) * static_cast<double>(agents) <= most_small_agents;
    std::vector<LikelihoodRequest> requests;
    for (const nb::dict& each : given) {
      requests.push_back(request_for<LikelihoodRequest>(each));
      requests.back().particles = particles;
      if (are_small) requests.back().scenario.threads = 1;
    }
    const auto work = [&](Listener& listener) {
      Json::Array found(requests.size());
      const auto evaluate = [&](std::size_t i) {
        try {
          found[i] = fields_of(perform(requests[i], {.progress = listener.progress}));
        } catch (const InputError& error) {
          found[i] = error.what();
        }
      };
      with_threads(base_.scenario.threads, [&] {
        if (are_small) return parallel_for(requests.size(), evaluate);
        for (std::size_t i = 0; i < requests.size(); ++i) evaluate(i);
      });
      return Json(std::move(found)).text();
    };
    return attend(work).first;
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
      .def("likelihood", &Model::likelihood)
      .def("likelihoods", &Model::likelihoods);
}

}  // namespace stochata
