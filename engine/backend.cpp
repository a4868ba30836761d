#include <stochata/engine/backend.hpp>

#include <fmt/format.h>

#include <stochata/base/input_error.hpp>
#include <stochata/base/memory.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/engine/ensemble/memory_use.hpp>
#include <stochata/engine/opencl/batch.hpp>
#include <stochata/engine/opencl/generators.hpp>
#include <stochata/engine/opencl/limits.hpp>

namespace stochata {

Backend open_backend(std::string_view text) {
  if (text == "cpu") return {};
  unsigned device = 0;
  if (text != "opencl") {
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

std::vector<std::string> validate_backend(const Backend& backend, const Experiment& experiment,
                                          const DrawSource& source, std::string_view source_name) {
  if (!backend.device) return {};
  opencl::require_steppable(experiment);
  opencl::cipher_of(source, source_name);
  const Plan plan(experiment);
  const opencl::Layout layout(plan);
  opencl::seats_that_fit(layout, opencl::Device::open(*backend.device));
  const MemoryUse own = memory_use(experiment, source);
  const opencl::BatchMemory copies(layout);
  require_memory(own.shared + own.each_replicate + copies.shared + copies.each_seat,
                 fmt::format("a replicate of {} agents, with its copy for the device,", plan.agents));
  return opencl::warnings_of(layout);
}

}  // namespace stochata
