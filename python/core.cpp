// The native part of the Python package: the library's jobs, and its generators for NumPy.
#include <array>

#include <stochata/analysis/compare/json.hpp>
#include <stochata/analysis/compare/text.hpp>
#include <stochata/analysis/exact/answers.hpp>
#include <stochata/analysis/predict/json.hpp>
#include <stochata/analysis/predict/text.hpp>
#include <stochata/analysis/sweep/json.hpp>
#include <stochata/analysis/sweep/text.hpp>
#include <stochata/base/simd.hpp>
#include <stochata/io/sources/registry.hpp>
#include <stochata/io/sources/word_streams.hpp>
#include <stochata/jobs/requests.hpp>

#include "binding.hpp"

namespace stochata {
namespace {

using stochata::read_request;

void read_request(const nb::dict& given, JobRequest& request) {
  read_request(given, request.scenario);
  take(given, "output", request.output);
  take(given, "report", request.report);
  take(given, "backend", request.backend);
  take(given, "resume", request.resume);
  take(given, "no_checkpoint", request.no_checkpoint);
  take(given, "force", request.force);
  take(given, "paths_start_in", request.paths_start_in);
}

void read_criteria(const nb::dict& given, Criteria& criteria) {
  take(given, "confidence", criteria.confidence);
  take(given, "outcomes", criteria.outcomes);
  take(given, "mean", criteria.margins.mean);
  take(given, "relative", criteria.margins.relative);
  take(given, "variance", criteria.margins.variance);
  take(given, "distance", criteria.margins.distance);
}

void read_request(const nb::dict& given, CompareOrSweepRequest& request) {
  read_request(given, static_cast<JobRequest&>(request));
  take(given, "sources", request.sources);
  take(given, "reference", request.reference);
  take(given, "auto_replicates", request.auto_replicates);
  take(given, "max_replicates", request.most_replicates);
  read_criteria(given, request.criteria);
}

template <class Request>
Answer attend_job(const Request& request) {
  return attend([&](Listener& listener) {
    std::string text;
    listener.comparison = [&](const Comparison& comparison) { text = text_of(comparison); };
    listener.sweep = [&](const Sweep& sweep) { text = text_of(sweep); };
    perform(request, listener);
    return text;
  });
}

Answer run(const nb::dict& given) {
  RunRequest request;
  read_request(given, request);
  take(given, "rng", request.rng);
  return attend_job(request);
}

Answer compare(const nb::dict& given) {
  CompareRequest request;
  read_request(given, request);
  take(given, "others", request.others);
  take(given, "variants", request.variants);
  return attend_job(request);
}

Answer sweep(const nb::dict& given) {
  SweepRequest request;
  read_request(given, request);
  take(given, "axes", request.axes);
  take(given, "compare", request.compare);
  take(given, "device", request.device);
  return attend_job(request);
}

Answer exact(const nb::dict& given) {
  ScenarioRequest request;
  ExactWishes wishes;
  bool distribution = false;
  read_request(given, request);
  take(given, "law", wishes.law);
  take(given, "long_run", wishes.slow_long_run);
  take(given, "distribution", distribution);
  return attend([&](Listener& listener) {
    const Scenario scenario = request.load(listener);
    return json_of(exact_answers(scenario.experiment, wishes, listener.progress), distribution).text();
  });
}

Answer predict(const nb::dict& given) {
  PredictRequest request;
  read_request(given, request.scenario);
  read_criteria(given, request.criteria);
  take(given, "rng", request.rng);
  take(given, "agents", request.agents);
  take(given, "pilot_agents", request.pilot_agents);
  return attend([&](Listener& listener) {
    const Prediction prediction = perform(request, listener);
    Json json = json_of(prediction);
    json["summary"] = text_of(prediction);
    return json.text();
  });
}

/// A generator's own stream, for NumPy, which holds a lock around each use.
class NumpyStream {
 public:
  void start(const std::string& name, std::uint64_t seed, std::uint64_t position) {
    WordStream native = open_stream(name, {.seed = seed});
    position_ = position;
    wide_ = native.output_bits == 64;
    stream_ = packed(std::move(native));
    for (std::uint64_t filled = 0; filled < position; filled += words_.size()) stream_.fill(words_);
  }

  std::uint64_t position() const { return position_; }

  /// Makes the `bitgen_t` in a BitGenerator's capsule draw from this stream, which must outlive its use.
  void serve(const nb::capsule& capsule) {
    struct BitGenerator {
      void* state;
      std::uint64_t (*next_uint64)(void*);
      std::uint32_t (*next_uint32)(void*);
      double (*next_double)(void*);
      std::uint64_t (*next_raw)(void*);
    };
    void* const place = PyCapsule_GetPointer(capsule.ptr(), "BitGenerator");
    if (place == nullptr) throw nb::python_error();
    *static_cast<BitGenerator*>(place) = {
        this, next_pair, next_word, [](void* self) { return static_cast<double>(next_pair(self) >> 11) * 0x1p-53; },
        [](void* self) { return static_cast<NumpyStream*>(self)->wide_ ? next_pair(self) : next_word(self); }};
  }

 private:
  static std::uint32_t next_word(void* state) {
    auto& self = *static_cast<NumpyStream*>(state);
    const std::size_t place = self.position_++ % self.words_.size();
    if (place == 0) self.stream_.fill(self.words_);
    return self.words_[place];
  }

  static std::uint64_t next_pair(void* state) {
    const std::uint64_t low = next_word(state);
    return std::uint64_t{next_word(state)} << 32 | low;
  }

  WordStream stream_;
  bool wide_ = false;
  std::array<std::uint32_t, 1024> words_{};
  std::uint64_t position_ = 0;  ///< in words
};

std::vector<std::string> generator_names() {
  std::vector<std::string> names;
  for (const GeneratorEntry& entry : stream_generators()) names.push_back(entry.name);
  return names;
}

}  // namespace
}  // namespace stochata

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param): the macro's own signature
  using namespace stochata;
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  apply_simd_environment();
  module.def("run", run).def("compare", compare).def("sweep", sweep).def("exact", exact).def("predict", predict);
  bind_model(module);
  bind_process(module);
  bind_replicate(module);
  bind_reports(module);
  bind_tables(module);
  module.def("sources", source_names).def("generators", generator_names);
  module.def("companion_path",
             [](const std::string& path, const std::string& suffix) { return companion_path(path, suffix); });
  nb::class_<NumpyStream>(module, "Stream")
      .def(nb::init<>())
      .def("start", &NumpyStream::start)
      .def("position", &NumpyStream::position)
      .def("serve", &NumpyStream::serve);
}
