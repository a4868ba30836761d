#include "binding.hpp"

#include <pthread.h>

#include <future>
#include <memory>
#include <mutex>
#include <thread>

#include <stochata/engine/ensemble/checkpoint.hpp>

namespace stochata {
namespace {

constexpr std::chrono::milliseconds glance(20);

/// Each job uses all the threads that it is given, and HDF5 may be built for one caller at a time.
std::timed_mutex one_at_a_time;

// The GIL guards these.
int native_calls = 0;
std::optional<std::thread::id> thread_that_exits;

void end_calls_of_other_threads() {
  thread_that_exits = std::this_thread::get_id();
  while (native_calls > 0) {
    const nb::gil_scoped_release release;
    std::this_thread::sleep_for(glance);
  }
}

/// A forked process has none of the threads whose jobs were under way.
void forget_jobs_of_parent() {
  std::construct_at(&one_at_a_time);
  native_calls = 0;
}

}  // namespace

void bind_process(nb::module_& module) {
  pthread_atfork(nullptr, nullptr, forget_jobs_of_parent);
  module.def("end_calls_of_other_threads", end_calls_of_other_threads);
  nb::set_leak_warnings(false);  // a daemon thread never frees its objects
}

NativeCall::NativeCall() {
  if (interrupted()) throw nb::python_error();
  ++native_calls;
}

NativeCall::~NativeCall() { --native_calls; }

bool NativeCall::interrupted() {
  if (!thread_that_exits || thread_that_exits == std::this_thread::get_id()) return PyErr_CheckSignals() != 0;
  PyErr_SetNone(PyExc_SystemExit);
  return true;
}

void read_request(const nb::dict& given, ScenarioRequest& request) {
  take(given, "path", request.path);
  take(given, "text", request.text);
  take(given, "sets", request.sets);
  take(given, "seed", request.seed);
  take(given, "replicates", request.replicates);
  take(given, "threads", request.threads);
  if (request.threads > most_threads) throw InputError("threads must be at most " + std::to_string(most_threads));
}

Answer attend(const std::function<std::string(Listener&)>& work) {
  const NativeCall call;
  Answer answer;
  std::atomic<bool> stop = false, checkpointed = false;
  const auto heed_stop = [&](double /*fraction*/) {
    if (stop && !checkpointed) throw Interrupted("interrupted");
  };
  Listener listener{
      .progress = heed_stop,
      .warn = [&](const std::vector<std::string>& more) { std::ranges::copy(more, std::back_inserter(answer.second)); },
      .stop_flag =
          [&] {
            checkpointed = true;
            return &stop;
          }};
  // Where no thread can start, the work is deferred to `get`, and Ctrl-C has to wait for it.
  std::future<std::string> done = std::async(std::launch::async | std::launch::deferred, [&] {
    std::unique_lock lock(one_at_a_time, std::defer_lock);
    while (!lock.try_lock_for(glance)) heed_stop(0);
    return work(listener);
  });
  for (bool ready = false; !ready;) {
    if (!stop && NativeCall::interrupted()) stop = true;
    const nb::gil_scoped_release release;
    ready = done.wait_for(glance) != std::future_status::timeout;
  }
  if (stop) throw nb::python_error();
  answer.first = done.get();
  return answer;
}

}  // namespace stochata
