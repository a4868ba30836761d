#include "binding.hpp"

#include <future>
#include <mutex>

#include <stochata/engine/ensemble/checkpoint.hpp>

namespace stochata {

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
  // Each job uses all the threads that it is given, and HDF5 may be built for one caller at a time.
  static std::timed_mutex one_at_a_time;
  constexpr std::chrono::milliseconds glance(20);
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
    if (!stop && PyErr_CheckSignals() != 0) stop = true;
    const nb::gil_scoped_release release;
    ready = done.wait_for(glance) != std::future_status::timeout;
  }
  if (stop) throw nb::python_error();
  answer.first = done.get();
  return answer;
}

}  // namespace stochata
