#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include <stochata/io/hdf5/hdf5.hpp>

namespace stochata {

/// An array of replicate × row × columns, filled by many threads with a replicate each. An array of replicate ×
/// columns has one row for each.
///
/// Short replicates share chunks, a band of them at a time, so that no chunk is tiny. A chunk waits in memory until
/// all its replicates have passed it; the thread that completes it compresses it. As replicates start in rising order,
/// each thread keeps at most one band waiting, whatever the numbers of replicates and rows.
class ReplicateArray {
 public:
  /// Takes the rows of one replicate, in order.
  class Cursor {
   public:
    Cursor() = default;
    Cursor(ReplicateArray& array, std::uint64_t replicate) : array_(&array), replicate_(replicate) {}

    /// For an array of either signed type.
    void append_counts(std::span<const std::uint64_t> row);

    /// For an array of the row's own type.
    void append(std::span<const std::byte> row);

   private:
    std::byte* next_row();
    void end_row();

    ReplicateArray* array_ = nullptr;
    std::uint64_t replicate_ = 0, first_row_ = 0, rows_ = 0;
    std::vector<std::byte> buffer_;
  };

  /// `file_lock` guards every call of the HDF5 library.
  ReplicateArray(const hdf5::Group& group, const std::string& name, const hdf5::Names& axes, hdf5::Element element,
                 std::mutex& file_lock);

  const hdf5::Dataset& dataset() const { return dataset_; }

 private:
  struct Waiting {
    std::vector<std::byte> bytes;
    std::uint64_t replicates = 0;
  };

  void deposit(std::uint64_t replicate, std::uint64_t first_row, std::span<const std::byte> rows);
  void store(std::uint64_t first_replicate, std::uint64_t first_row, std::span<const std::byte> bytes);

  hdf5::Extent as_stored(hdf5::Extent extent) const;

  hdf5::Element element_;
  bool has_rows_;
  hdf5::Extent shape_, chunk_;
  std::size_t row_bytes_ = 0;
  hdf5::Dataset dataset_;
  std::mutex& file_lock_;
  std::mutex waiting_lock_;
  std::map<std::pair<std::uint64_t, std::uint64_t>, Waiting> waiting_;  ///< by first replicate and first row
};

}  // namespace stochata
