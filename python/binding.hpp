// What the parts of the native module share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <stochata/base/input_error.hpp>
#include <stochata/jobs/requests.hpp>

namespace nb = nanobind;

namespace stochata {

/// Sets a field from the entry of that name, unless it is absent or None.
template <class Field>
void take(const nb::dict& given, const char* name, Field& field) {
  if (!given.contains(name) || given[name].is_none()) return;
  if (!nb::try_cast(given[name], field)) {
    throw InputError(std::string(name) + " cannot be " + nb::repr(given[name]).c_str());
  }
}

void read_request(const nb::dict& given, ScenarioRequest& request);

/// Lives, with the GIL, through a call that releases the GIL.
///
/// An interpreter that is ending kills a daemon thread when that asks for the GIL again, which C++ frames do not
/// survive. So the interpreter first waits for these calls, and they end with SystemExit.
class NativeCall {
 public:
  /// Throws if it is `interrupted` already.
  NativeCall();
  NativeCall(const NativeCall&) = delete;
  NativeCall& operator=(const NativeCall&) = delete;
  ~NativeCall();

  /// Whether it must end, for Ctrl-C or because the interpreter does. If so, Python's exception is set.
  static bool interrupted();
};

/// What a job said, and its warnings.
using Answer = std::pair<std::string, std::vector<std::string>>;

/// Does the work on another thread, without the GIL, while this one looks out for Ctrl-C. The work returns its text.
Answer attend(const std::function<std::string(Listener&)>& work);

void bind_model(nb::module_& module);
void bind_process(nb::module_& module);
void bind_replicate(nb::module_& module);
void bind_reports(nb::module_& module);
void bind_tables(nb::module_& module);

/// As an object of the class that `bind_replicate` adds.
nb::object wrap(LiveReplicate replicate);

}  // namespace stochata
