#include <stochata/engine/backend.hpp>

#include <fmt/format.h>

#include <stochata/base/input_error.hpp>
#include <stochata/base/memory.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/engine/ensemble/memory_use.hpp>
#include <stochata/engine/opencl/limits.hpp>
#include <stochata/engine/opencl/programs.hpp>

namespace stochata {

Backend open_backend(std::string_view text) {
  if (text == "cpu") return {};
  unsigned device = 0;
  if (text == "opencl") {
    opencl::Device::require_gpu();
  } else {
    constexpr std::string_view prefix = "opencl:";
    const std::string_view number = text.starts_with(prefix) ? text.substr(prefix.size()) : "";
    const auto [end, error] = read_number(number, device);
    if (error != std::errc() || end != number.data() + number.size()) {
      throw InputError(
          fmt::format("the backend is {:?}, but must be cpu, opencl, or opencl:N for the device of that number", text));
    }
  }
  opencl::Device::open(device);
  return {.device = device};
}

std::string device_description(const Backend& backend) {
  return opencl::Device::open(backend.device.value()).description;
}

void validate_backend(const Backend& backend, const Experiment& experiment, const DrawSource& source,
                      std::string_view source_name) {
  if (!backend.device) return;
  opencl::require_steppable(experiment, source, source_name);
  opencl::Device& device = opencl::Device::open(*backend.device);
  if (!device.has_doubles) {
    throw InputError(
        fmt::format("{} has no double precision (cl_khr_fp64), which thresholds need; choose another device, "
                    "or leave out --backend",
                    device.description));
  }
  const Plan plan(experiment);
  const opencl::Layout layout(plan, source, {});
  opencl::size_that_fits(layout, device, 1);
  // A checkpoint or a final state passes through a copy of one tile's planes.
  const MemoryUse own = memory_use(experiment, source);
  require_memory(own.shared + own.each_replicate +
                     static_cast<double>(sizeof(std::uint32_t) * opencl::ColumnLengths(layout, {}).planes),
                 fmt::format("a replicate of {} agents, with its copy for the device,", plan.agents));
  opencl::step_program(device, layout.specialisation);
  opencl::bookkeeping_program(device, layout.specialisation);
}

}  // namespace stochata
