// The use of OpenCL, whose library is loaded only when a device is first opened.
#pragma once

#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <type_traits>

#include <stochata/base/byte_codec.hpp>

namespace stochata::opencl {

/// Memory on a device.
using Buffer = std::shared_ptr<std::remove_pointer_t<cl_mem>>;

/// As a kernel's argument: so much memory that each work-group has to itself.
struct LocalMemory {
  std::size_t bytes = 0;
};

/// Kernels that were built for a device. They last as long as it does.
using Program = cl_program;

/// One device. Commands are done in order, and only `read` and `finish` wait for them.
class Device {
 public:
  /// Devices are numbered from 0, GPUs first, and stay open until the process ends. Throws InputError if there is no
  /// driver or no such device.
  static Device& open(unsigned number);

  /// Throws InputError, with a list of the devices, unless the first is a GPU.
  static void require_gpu();

  std::string description;                                                      ///< "OpenCL device 0, NAME (a GPU)"
  std::uint64_t memory = 0, largest_buffer = 0;                                 ///< in bytes
  std::atomic<std::uint64_t> launches = 0, bytes_sent = 0, bytes_received = 0;  ///< since it was opened

  bool has_doubles = false;

  /// Builds each text only once. Throws InputError, with the driver's log, if it does not build.
  Program program(const std::string& text);

  Buffer buffer(std::size_t bytes);

  /// The bytes must stay as they are until the next `read` or `finish`.
  void write(const Buffer& buffer, std::size_t offset, ByteSpan bytes);
  void fill(const Buffer& buffer, std::size_t offset, std::size_t bytes, std::uint32_t word);
  void read(const Buffer& buffer, std::size_t offset, std::span<std::byte> bytes);
  void finish();
  void finish_quietly() noexcept;

 private:
  friend class Kernel;
  explicit Device(unsigned number);

  cl_device_id id_ = nullptr;
  cl_context context_ = nullptr;
  cl_command_queue queue_ = nullptr;
  std::string build_options_;
  std::mutex mutex_;  ///< guards the programs
  std::map<std::string, Program> programs_;
};

/// One kernel, for one thread at a time.
class Kernel {
 public:
  /// Its first arguments are the `buffers` in every launch.
  Kernel(Device& device, Program program, const char* name, std::span<const Buffer> buffers = {});

  std::size_t largest_work_group() const;

  /// With so many work-groups along each dimension, each of `items` work-items along the first.
  template <class... Arguments>
  void launch(std::array<std::size_t, 2> groups, std::size_t items, const Arguments&... arguments) {
    unsigned index = fixed_arguments_;
    (set(index++, arguments), ...);
    enqueue(groups, items);
  }

 private:
  void set(unsigned index, const Buffer& buffer);
  void set(unsigned index, LocalMemory memory);
  template <class Value>
    requires std::is_trivially_copyable_v<Value>
  void set(unsigned index, const Value& value) {
    set_bytes(index, sizeof value, &value);
  }
  void set_bytes(unsigned index, std::size_t size, const void* value);
  void enqueue(std::array<std::size_t, 2> groups, std::size_t items);

  Device& device_;
  unsigned fixed_arguments_ = 0;
  std::shared_ptr<std::remove_pointer_t<cl_kernel>> handle_;
};

}  // namespace stochata::opencl
