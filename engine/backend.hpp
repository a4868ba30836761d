#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <stochata/models/experiment.hpp>
#include <stochata/rng/draw_source.hpp>

namespace stochata {

/// Where the steps are taken. It does not change the results.
struct Backend {
  std::optional<unsigned> device;  ///< the number of an OpenCL device; without one, the processor takes the steps
  unsigned work_group = 0;         ///< the work-items in a work-group on that device; 0 has the stepper choose
};

/// Reads cpu, opencl (the first GPU) or opencl:N. Throws InputError for any other text, or if the device cannot be
/// used.
Backend open_backend(std::string_view text);

/// "OpenCL device 0, NAME (a GPU)", for a backend that has a device.
std::string device_description(const Backend& backend);

/// Call before a run, beside `validate_run`. Throws InputError if the backend cannot serve the experiment or the
/// source.
void validate_backend(const Backend& backend, const Experiment& experiment, const DrawSource& source,
                      std::string_view source_name);

}  // namespace stochata
