// The HDF5 library reads and writes our files through a driver of our own, and not through one of its own, because:
//
// - The library writes when it flushes a cache or closes a handle, where errors get lost, and it crashes when it goes
//   on after a failed write. So it is never told of one. The failure is noted here, for Handle::check to throw.
// - Its own drivers lock files if HDF5_USE_FILE_LOCKING says so, whatever the program asks. Our files never change once
//   they have their name, so they need no locks, and cluster file systems often have none.
// - A draft has no name by which the library could open it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <stochata/io/hdf5/hdf5.hpp>

namespace stochata::hdf5 {

/// The bytes of an open file.
class Storage : public std::enable_shared_from_this<Storage> {
 public:
  /// Takes charge of what `open` or `dup` has just returned. If that is negative, `errno` becomes the `error`.
  explicit Storage(int descriptor);
  Storage(const Storage&) = delete;
  Storage& operator=(const Storage&) = delete;
  ~Storage();

  /// The `errno` of the first failure, or 0.
  int error() const { return error_; }
  void note_failure(int error);

  std::uint64_t size() const { return size_; }

  /// Gives zeros beyond the end, and returns whether it succeeded.
  bool read(std::uint64_t offset, std::span<std::byte> into);

  /// From the first failure on, writes go to memory, so that the library can read them back while it closes the file.
  void write(std::uint64_t offset, std::span<const std::byte> bytes);
  void resize(std::uint64_t size);

 private:
  struct Unwritten {
    std::uint64_t offset = 0;
    std::vector<std::byte> bytes;
  };

  int descriptor_;
  int error_ = 0;
  std::uint64_t size_ = 0;
  std::vector<Unwritten> unwritten_;  ///< oldest first
};

/// Makes a file that is opened or created with the properties `access` use `storage`, whatever name it is given.
void use_storage(const Handle& access, Storage& storage);

}  // namespace stochata::hdf5
