#include "cli/stop_signals.hpp"

#include <chrono>
#include <csignal>

namespace stochata::cli {
namespace {

using SignalTime = std::chrono::steady_clock::time_point;

std::atomic<bool> stop_asked = false;
std::atomic<SignalTime> first_signal_time;
static_assert(decltype(first_signal_time)::is_always_lock_free, "a signal handler uses it");

constexpr int stop_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGXCPU, SIGUSR1, SIGUSR2};
bool ignored[NSIG];

void note_ignored_signals() {
  for (const int signal : stop_signals) {
    struct sigaction present{};
    sigaction(signal, nullptr, &present);
    ignored[signal] |= present.sa_handler == SIG_IGN;
  }
}

#ifdef __GLIBC__
// UCX, which Open MPI 5 brings in, takes SIGHUP as it is loaded, and so hides whether `nohup` started us. This runs
// before any library does.
[[gnu::used, gnu::section(".preinit_array")]] void (*const before_libraries)() = note_ignored_signals;
#endif

bool can_force_end(int signal) { return signal == SIGINT || signal == SIGTERM; }

void ask_to_stop(int signal) {
  const SignalTime now = std::chrono::steady_clock::now();
  SignalTime first;
  stop_asked = true;
  if (first_signal_time.compare_exchange_strong(first, now)) return;
  if (!can_force_end(signal) || now - first < std::chrono::seconds(1)) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

const std::atomic<bool>* stop_on_signals() {
  struct sigaction action{};
  action.sa_handler = ask_to_stop;
  action.sa_flags = SA_RESTART;
  note_ignored_signals();
  for (const int signal : stop_signals) {
    // A signal that would not have ended the job, as SIGHUP under `nohup`, is left as it is.
    if (can_force_end(signal) || !ignored[signal]) sigaction(signal, &action, nullptr);
  }
  return &stop_asked;
}

bool stop_was_asked() { return stop_asked; }

}  // namespace stochata::cli
