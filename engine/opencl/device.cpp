#include <stochata/engine/opencl/device.hpp>

#include <dlfcn.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <mutex>

#include <stochata/base/input_error.hpp>
#include <stochata/rng/purpose.hpp>

/// OpenCL's function of that name, with the type that its header gives it.
#define STOCHATA_CL(name) loaded<decltype(name), __LINE__>(#name)

namespace stochata::opencl {
namespace {

constexpr const char* kernel_source =
#include "opencl_source.inc"
    ;

constexpr const char* how_to_get_a_driver =
    "install your GPU's OpenCL driver, or PoCL for the processor (on Debian, pocl-opencl-icd), or leave out --backend";

void* find_function(const char* name) {
  // Debuggers such as Oclgrind put their own functions in the process.
  if (void* const present = dlsym(RTLD_DEFAULT, name)) return present;
  for (const char* path : {"libOpenCL.so.1", "/System/Library/Frameworks/OpenCL.framework/OpenCL"}) {
    void* const library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (library == nullptr) continue;
    if (void* const function = dlsym(library, name)) return function;
    throw InputError(fmt::format("{} has no {}, so it is older than OpenCL 1.2; {}", path, name, how_to_get_a_driver));
  }
  throw InputError(fmt::format("OpenCL's library, libOpenCL.so.1, cannot be loaded; {}", how_to_get_a_driver));
}

/// Looks it up once for each line that calls it, since several functions have one type.
template <class Function, int Line>
Function* loaded(const char* name) {
  static auto* const function = reinterpret_cast<Function*>(find_function(name));
  return function;
}

void require_success(cl_int status, const char* task) {
  if (status == CL_SUCCESS) return;
  if (status == CL_MEM_OBJECT_ALLOCATION_FAILURE || status == CL_OUT_OF_RESOURCES || status == CL_OUT_OF_HOST_MEMORY) {
    throw InputError(fmt::format(
        "OpenCL ran out of memory or other resources when it was to {} (error {}); end other work on the device, or "
        "make the population smaller",
        task, status));
  }
  throw std::runtime_error(fmt::format("OpenCL failed to {} (error {})", task, status));
}

template <class Value>
Value fact_of(cl_device_id device, cl_device_info fact) {
  Value value{};
  require_success(STOCHATA_CL(clGetDeviceInfo)(device, fact, sizeof value, &value, nullptr), "describe a device");
  return value;
}

bool has_type(cl_device_id device, cl_device_type type) {
  return (fact_of<cl_device_type>(device, CL_DEVICE_TYPE) & type) != 0;
}

std::string name_of(cl_device_id device) {
  const char* const type = has_type(device, CL_DEVICE_TYPE_CPU)   ? "a processor, not a GPU"
                           : has_type(device, CL_DEVICE_TYPE_GPU) ? "a GPU"
                                                                  : "an accelerator";
  return fmt::format("{} ({})", fact_of<std::array<char, 1024>>(device, CL_DEVICE_NAME).data(), type);
}

/// A platform that fails to answer has no devices.
std::vector<cl_device_id> all_devices() {
  constexpr cl_uint most = 64;
  cl_platform_id platforms[most];
  cl_uint count = 0;
  if (STOCHATA_CL(clGetPlatformIDs)(most, platforms, &count) != CL_SUCCESS) return {};
  std::vector<cl_device_id> devices;
  for (cl_platform_id platform : std::span(platforms, std::min(count, most))) {
    cl_device_id own[most];
    if (STOCHATA_CL(clGetDeviceIDs)(platform, CL_DEVICE_TYPE_ALL, most, own, &count) != CL_SUCCESS) continue;
    devices.insert(devices.end(), own, own + std::min(count, most));
  }
  std::ranges::stable_partition(devices, [](cl_device_id device) { return has_type(device, CL_DEVICE_TYPE_GPU); });
  return devices;
}

}  // namespace

Device& Device::open(unsigned number) {
  static const pid_t opener = getpid();
  if (getpid() != opener) {
    throw InputError("OpenCL cannot go on in a process that was forked after its use; start processes by \"spawn\"");
  }
  static std::mutex mutex;
  // Never destroyed, since a driver may be gone before the destructors of static objects run.
  static auto& devices = *new std::map<unsigned, std::unique_ptr<Device>>;
  const std::scoped_lock lock(mutex);
  if (!devices[number]) devices[number].reset(new Device(number));
  return *devices[number];
}

Device::Device(unsigned number) {
  const std::vector<cl_device_id> devices = all_devices();
  if (devices.empty()) throw InputError(fmt::format("OpenCL finds no device; {}", how_to_get_a_driver));
  if (number >= devices.size()) {
    std::string offered;
    for (std::size_t i = 0; i < devices.size(); ++i)
      offered += fmt::format("\n  opencl:{}  {}", i, name_of(devices[i]));
    throw InputError(fmt::format("there is no OpenCL device {}; choose from{}", number, offered));
  }
  id_ = devices[number];
  description = fmt::format("OpenCL device {}, {}", number, name_of(id_));
  memory = fact_of<cl_ulong>(id_, CL_DEVICE_GLOBAL_MEM_SIZE);
  largest_buffer = fact_of<cl_ulong>(id_, CL_DEVICE_MAX_MEM_ALLOC_SIZE);
  cl_int status = CL_SUCCESS;
  context_ = STOCHATA_CL(clCreateContext)(nullptr, 1, &id_, nullptr, nullptr, &status);
  require_success(status, "open the device");
  queue_ = STOCHATA_CL(clCreateCommandQueue)(context_, id_, 0, &status);
  require_success(status, "make a queue");
  build_kernels();
}

void Device::build_kernels() {
  cl_int status = CL_SUCCESS;
  const char* source = kernel_source;
  program_ = STOCHATA_CL(clCreateProgramWithSource)(context_, 1, &source, nullptr, &status);
  require_success(status, "take the kernels");
  const std::string options =
      fmt::format("-cl-std=CL1.2 -DPURPOSE_LEADING_BYTES={} -DPURPOSE_TRAILING_BITS={} -DPURPOSE_DITHER={}",
                  static_cast<int>(Purpose::leading_bytes), static_cast<int>(Purpose::trailing_bits),
                  static_cast<int>(Purpose::dither));
  status = STOCHATA_CL(clBuildProgram)(program_, 1, &id_, options.c_str(), nullptr, nullptr);
  if (status == CL_SUCCESS) return;
  std::size_t size = 0;
  STOCHATA_CL(clGetProgramBuildInfo)(program_, id_, CL_PROGRAM_BUILD_LOG, 0, nullptr, &size);
  std::vector<char> log(size + 1);
  STOCHATA_CL(clGetProgramBuildInfo)(program_, id_, CL_PROGRAM_BUILD_LOG, size, log.data(), nullptr);
  throw InputError(fmt::format(
      "the kernels do not build for {} (error {}); choose another device, or leave out --backend. The driver says:\n{}",
      description, status, log.data()));
}

Buffer Device::buffer(std::size_t bytes) {
  cl_int status = CL_SUCCESS;
  // OpenCL has no empty buffers.
  cl_mem made =
      STOCHATA_CL(clCreateBuffer)(context_, CL_MEM_READ_WRITE, std::max<std::size_t>(bytes, 1), nullptr, &status);
  require_success(status, "reserve memory");
  return {made, STOCHATA_CL(clReleaseMemObject)};
}

void Device::write(const Buffer& buffer, std::size_t offset, ByteSpan bytes) {
  if (bytes.empty()) return;
  bytes_sent += bytes.size();
  require_success(STOCHATA_CL(clEnqueueWriteBuffer)(queue_, buffer.get(), CL_FALSE, offset, bytes.size(), bytes.data(),
                                                    0, nullptr, nullptr),
                  "send data");
}

void Device::read(const Buffer& buffer, std::span<std::byte> bytes) {
  bytes_received += bytes.size();
  require_success(STOCHATA_CL(clEnqueueReadBuffer)(queue_, buffer.get(), CL_TRUE, 0, bytes.size(), bytes.data(), 0,
                                                   nullptr, nullptr),
                  "return results");
}

void Device::finish() { require_success(STOCHATA_CL(clFinish)(queue_), "finish its work"); }

void Device::finish_quietly() noexcept { STOCHATA_CL(clFinish)(queue_); }

Kernel::Kernel(Device& device, const char* name) : device_(device) {
  cl_int status = CL_SUCCESS;
  cl_kernel made = STOCHATA_CL(clCreateKernel)(device.program_, name, &status);
  require_success(status, "make a kernel");
  handle_.reset(made, STOCHATA_CL(clReleaseKernel));
}

std::size_t Kernel::largest_work_group() const {
  std::size_t items = 0;
  require_success(STOCHATA_CL(clGetKernelWorkGroupInfo)(handle_.get(), device_.id_, CL_KERNEL_WORK_GROUP_SIZE,
                                                        sizeof items, &items, nullptr),
                  "describe a kernel");
  return items;
}

void Kernel::set(unsigned index, const Buffer& buffer) {
  cl_mem memory = buffer.get();
  set_bytes(index, sizeof(cl_mem), static_cast<const void*>(&memory));
}

void Kernel::set(unsigned index, LocalMemory memory) { set_bytes(index, memory.bytes, nullptr); }

void Kernel::set_bytes(unsigned index, std::size_t size, const void* value) {
  require_success(STOCHATA_CL(clSetKernelArg)(handle_.get(), index, size, value), "take a kernel's argument");
}

void Kernel::enqueue(std::array<std::size_t, 2> groups, std::size_t items) {
  const std::size_t all[] = {groups[0] * items, groups[1]}, each[] = {items, 1};
  ++device_.launches;
  require_success(
      STOCHATA_CL(clEnqueueNDRangeKernel)(device_.queue_, handle_.get(), 2, nullptr, all, each, 0, nullptr, nullptr),
      "launch a kernel");
}

}  // namespace stochata::opencl
