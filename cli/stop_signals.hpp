#pragma once

#include <atomic>

namespace stochata::cli {

/// From now on, the signals with which users and schedulers end a job raise this flag instead. Launchers often send a
/// signal twice, to the process and to its group, so SIGINT or SIGTERM ends the process at once only if it comes a
/// second or more after the first signal.
const std::atomic<bool>* stop_on_signals();

bool stop_was_asked();

}  // namespace stochata::cli
