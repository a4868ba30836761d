#include <stochata/engine/opencl/device.hpp>

#include <dlfcn.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include <stochata/base/input_error.hpp>

/// OpenCL's function of that name, with the type that its header gives it.
#define STOCHATA_CL(name) loaded<decltype(name), __LINE__>(#name)

namespace stochata::opencl {
namespace {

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

std::string text_of(cl_device_id device, cl_device_info fact) {
  return fact_of<std::array<char, 1 << 15>>(device, fact).data();
}

bool has_type(cl_device_id device, cl_device_type type) {
  return (fact_of<cl_device_type>(device, CL_DEVICE_TYPE) & type) != 0;
}

std::string name_of(cl_device_id device) {
  const char* const type = has_type(device, CL_DEVICE_TYPE_CPU)   ? "a processor, not a GPU"
                           : has_type(device, CL_DEVICE_TYPE_GPU) ? "a GPU"
                                                                  : "an accelerator";
  return fmt::format("{} ({})", text_of(device, CL_DEVICE_NAME), type);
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

/// A container is often given NVIDIA's library, but not the file that tells OpenCL's loader of it.
std::string advice_on_nvidia() {
  void* const library = dlopen("libnvidia-opencl.so.1", RTLD_LAZY | RTLD_LOCAL);
  if (library == nullptr) return "";
  return "\nNVIDIA's OpenCL library is here, but shows no GPU. Containers often lack the file that names it. To mend "
         "that, run as root:\n"
         "  mkdir -p /etc/OpenCL/vendors && echo libnvidia-opencl.so.1 > /etc/OpenCL/vendors/nvidia.icd";
}

/// Throws InputError if there is none.
std::vector<cl_device_id> some_devices() {
  std::vector<cl_device_id> devices = all_devices();
  if (!devices.empty()) return devices;
  throw InputError(fmt::format("OpenCL finds no device; {}{}", how_to_get_a_driver, advice_on_nvidia()));
}

std::string list_of(const std::vector<cl_device_id>& devices) {
  std::string offered;
  for (std::size_t i = 0; i < devices.size(); ++i) offered += fmt::format("\n  opencl:{}  {}", i, name_of(devices[i]));
  return offered;
}

void require_opener() {
  static const pid_t opener = getpid();
  if (getpid() == opener) return;
  throw InputError("OpenCL cannot go on in a process that was forked after its use; start processes by \"spawn\"");
}

}  // namespace

Device& Device::open(unsigned number) {
  require_opener();
  static std::mutex mutex;
  // Never destroyed, since a driver may be gone before the destructors of static objects run.
  static auto& devices = *new std::map<unsigned, std::unique_ptr<Device>>;
  const std::scoped_lock lock(mutex);
  if (!devices[number]) devices[number].reset(new Device(number));
  return *devices[number];
}

void Device::require_gpu() {
  require_opener();
  const std::vector<cl_device_id> devices = some_devices();
  if (has_type(devices[0], CL_DEVICE_TYPE_GPU) && !has_type(devices[0], CL_DEVICE_TYPE_CPU)) return;
  throw InputError(fmt::format(
      "--backend opencl takes a GPU, and OpenCL finds none. On a processor OpenCL is far slower than leaving out "
      "--backend. To use one of these all the same, name it, as in --backend opencl:0{}{}",
      list_of(devices), advice_on_nvidia()));
}

Device::Device(unsigned number) {
  const std::vector<cl_device_id> devices = some_devices();
  if (number >= devices.size()) {
    throw InputError(fmt::format("there is no OpenCL device {}; choose from{}", number, list_of(devices)));
  }
  id_ = devices[number];
  description = fmt::format("OpenCL device {}, {}", number, name_of(id_));
  memory = fact_of<cl_ulong>(id_, CL_DEVICE_GLOBAL_MEM_SIZE);
  largest_buffer = fact_of<cl_ulong>(id_, CL_DEVICE_MAX_MEM_ALLOC_SIZE);
  has_doubles = fact_of<cl_device_fp_config>(id_, CL_DEVICE_DOUBLE_FP_CONFIG) != 0;
  // Some drivers print their compiler's warnings among ours. NVIDIA's would give the step so many registers that too
  // few work-items run at once to hide the wait for memory.
  build_options_ = "-cl-std=CL1.2 -w";
  if (text_of(id_, CL_DEVICE_EXTENSIONS).find("cl_nv_compiler_options") != std::string::npos) {
    build_options_ += " -cl-nv-maxrregcount=128";
  }
  cl_int status = CL_SUCCESS;
  context_ = STOCHATA_CL(clCreateContext)(nullptr, 1, &id_, nullptr, nullptr, &status);
  require_success(status, "open the device");
  queue_ = STOCHATA_CL(clCreateCommandQueue)(context_, id_, 0, &status);
  require_success(status, "make a queue");
}

Program Device::program(const std::string& text) {
  const std::scoped_lock lock(mutex_);
  if (const auto known = programs_.find(text); known != programs_.end()) return known->second;
  cl_int status = CL_SUCCESS;
  const char* source = text.c_str();
  cl_program made = STOCHATA_CL(clCreateProgramWithSource)(context_, 1, &source, nullptr, &status);
  require_success(status, "take the kernels");
  status = STOCHATA_CL(clBuildProgram)(made, 1, &id_, build_options_.c_str(), nullptr, nullptr);
  if (status == CL_SUCCESS) return programs_[text] = made;
  std::size_t size = 0;
  STOCHATA_CL(clGetProgramBuildInfo)(made, id_, CL_PROGRAM_BUILD_LOG, 0, nullptr, &size);
  std::vector<char> log(size + 1);
  STOCHATA_CL(clGetProgramBuildInfo)(made, id_, CL_PROGRAM_BUILD_LOG, size, log.data(), nullptr);
  STOCHATA_CL(clReleaseProgram)(made);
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

void Device::fill(const Buffer& buffer, std::size_t offset, std::size_t bytes, std::uint32_t word) {
  if (bytes == 0) return;
  require_success(
      STOCHATA_CL(clEnqueueFillBuffer)(queue_, buffer.get(), &word, sizeof word, offset, bytes, 0, nullptr, nullptr),
      "fill memory");
}

void Device::read(const Buffer& buffer, std::size_t offset, std::span<std::byte> bytes) {
  if (bytes.empty()) return finish();
  bytes_received += bytes.size();
  require_success(STOCHATA_CL(clEnqueueReadBuffer)(queue_, buffer.get(), CL_TRUE, offset, bytes.size(), bytes.data(), 0,
                                                   nullptr, nullptr),
                  "return results");
}

void Device::finish() { require_success(STOCHATA_CL(clFinish)(queue_), "finish its work"); }

void Device::finish_quietly() noexcept { STOCHATA_CL(clFinish)(queue_); }

Kernel::Kernel(Device& device, Program program, const char* name, std::span<const Buffer> buffers) : device_(device) {
  cl_int status = CL_SUCCESS;
  cl_kernel made = STOCHATA_CL(clCreateKernel)(program, name, &status);
  require_success(status, "make a kernel");
  handle_.reset(made, STOCHATA_CL(clReleaseKernel));
  for (const Buffer& buffer : buffers) set(fixed_arguments_++, buffer);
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
