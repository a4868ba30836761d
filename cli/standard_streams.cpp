#include "cli/standard_streams.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>

namespace stochata::cli {

void prepare_standard_streams() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    // `open` gives the lowest free number. Opened the wrong way round, the stream still fails when it is used.
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  }
}

void tell(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

void print_checked(const std::function<void()>& print) {
  std::error_code failure;
  try {
    print();
    // Some network file systems report a failed write only on `close`.
    if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0 && close(dup(STDOUT_FILENO)) == 0) return;
    failure.assign(errno != 0 ? errno : EIO, std::generic_category());
  } catch (const std::system_error& error) {
    if (std::ferror(stdout) == 0) throw;
    failure = error.code();
  }
  std::clearerr(stdout);
  throw StandardOutputError(failure);
}

void PatientPrinter::operator()(const std::function<void()>& print) {
  if (stopped_) return;
  try {
    print_checked(print);
  } catch (const StandardOutputError& error) {
    stopped_ = true;
    if (!error.reader_has_gone()) failure_ = std::current_exception();
  } catch (...) {
    stopped_ = true;
    failure_ = std::current_exception();
  }
}

void PatientPrinter::finish() const {
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace stochata::cli
