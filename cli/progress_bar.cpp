#include "cli/progress_bar.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "cli/standard_streams.hpp"

namespace stochata::cli {
namespace {

constexpr const char* erase_line = "\r\x1b[K";

std::string duration_text(double seconds) {
  const auto whole = static_cast<long>(std::ceil(std::min(seconds, 1e9)));
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

}  // namespace

ProgressBar::ProgressBar(std::string label) : label_(std::move(label)), terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() { erase(); }

void ProgressBar::erase() {
  if (shown_ != start_) tell(erase_line);
  shown_ = start_;
}

void ProgressBar::show(double fraction) {
  constexpr int width = 30;
  const auto now = Clock::now();
  if (!terminal_ || fraction <= 0 || now - shown_ < std::chrono::milliseconds(100)) return;
  shown_ = now;
  fraction = std::min(fraction, 1.0);
  const double left = std::chrono::duration<double>(now - start_).count() * (1 - fraction) / fraction;
  const std::string filled(static_cast<std::size_t>(fraction * width), '#');
  tell(fmt::format("{}{} [{:-<{}}] {:3.0f}%, {} left", erase_line, label_, filled, width, 100 * fraction,
                   duration_text(left)));
}

}  // namespace stochata::cli
