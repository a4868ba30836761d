#pragma once

#include <chrono>
#include <functional>
#include <string>

namespace stochata::cli {

/// A bar with the time remaining, on standard error if that is a terminal. It erases itself when destroyed.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(double fraction);
  void erase();
  std::function<void(double)> callback() {
    return [this](double fraction) { show(fraction); };
  }

 private:
  using Clock = std::chrono::steady_clock;
  std::string label_;
  bool terminal_;
  Clock::time_point start_ = Clock::now(), shown_ = start_;
};

}  // namespace stochata::cli
