// Standard output and standard error. Neither may cost a job its files: a failure of standard output is an error once
// the files are saved, and a failure of standard error is none.
#pragma once

#include <exception>
#include <functional>
#include <string_view>
#include <system_error>

namespace stochata::cli {

/// Call first. Afterwards a closed pipe or a limit on file size makes a write fail, where it would end the process,
/// and no file can be opened as a standard stream that was closed.
void prepare_standard_streams();

/// Writes to standard error, if that can be done.
void tell(std::string_view text);

struct StandardOutputError : std::system_error {
  explicit StandardOutputError(std::error_code cause) : std::system_error(cause, "cannot write to standard output") {}

  /// As `head` does when it has read enough.
  bool reader_has_gone() const { return code() == std::errc::broken_pipe; }
};

/// Calls `print`, which writes with `fmt::print`, and flushes. Throws StandardOutputError if any write failed.
void print_checked(const std::function<void()>& print);

/// For a command that goes on to save files after it has printed.
class PatientPrinter {
 public:
  /// Calls `print_checked`, unless printing has failed before. It does not throw.
  void operator()(const std::function<void()>& print);

  /// Throws the failure, if there was one. A reader that has gone is no failure.
  void finish() const;

 private:
  bool stopped_ = false;
  std::exception_ptr failure_;
};

}  // namespace stochata::cli
