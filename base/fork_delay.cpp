#include <stochata/base/fork_delay.hpp>

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <thread>

namespace stochata {
namespace {

constexpr int forking = -1;

/// The delays that are alive, or `forking`. A std::shared_mutex may keep a second delay of one thread behind a waiting
/// fork, which in turn waits for that thread's first.
std::atomic<int> fork_delays = 0;

void pause_briefly() { std::this_thread::sleep_for(std::chrono::microseconds(50)); }

void begin_fork() {
  for (int none = 0; !fork_delays.compare_exchange_strong(none, forking); none = 0) pause_briefly();
}

void end_fork() { fork_delays = 0; }

[[maybe_unused]] const int delays_forks = pthread_atfork(begin_fork, end_fork, end_fork);

}  // namespace

ForkDelay::ForkDelay() {
  for (;;) {
    int alive = fork_delays;
    if (alive == forking) {
      pause_briefly();
    } else if (fork_delays.compare_exchange_weak(alive, alive + 1)) {
      return;
    }
  }
}

ForkDelay::~ForkDelay() { --fork_delays; }

}  // namespace stochata
