#include <stochata/io/results/replicate_array.hpp>

#include <algorithm>
#include <cstring>

namespace stochata {
namespace {

/// A band fits h5py's cache of chunks (1 MiB), so reading replicate after replicate inflates each chunk once.
constexpr std::uint64_t band_bytes = 512 << 10;

/// Small enough that reading one time for all replicates inflates little else.
constexpr std::uint64_t chunk_bytes = 32 << 10, most_chunk_rows = 1024;

/// A longer row of agents is cut into pieces.
constexpr std::uint64_t most_chunk_bytes = 256 << 10;

std::size_t size_of(hdf5::Element element) {
  if (element == hdf5::Element::u8) return 1;
  return element == hdf5::Element::i32 || element == hdf5::Element::u32 ? 4 : 8;
}

/// The length of equal pieces of `total` that are at most `most` long, so that the last is not mostly padding.
std::uint64_t even_piece(std::uint64_t total, std::uint64_t most) {
  const std::uint64_t pieces = (total - 1) / std::max<std::uint64_t>(most, 1) + 1;
  return (total - 1) / pieces + 1;
}

template <class T>
void convert(std::span<const std::uint64_t> row, std::byte* to) {
  for (std::size_t i = 0; i < row.size(); ++i) {
    const auto value = static_cast<T>(row[i]);
    std::memcpy(to + i * sizeof(T), &value, sizeof(T));
  }
}

}  // namespace

ReplicateArray::ReplicateArray(const hdf5::Group& group, const std::string& name, const hdf5::Names& axes,
                               hdf5::Element element, std::mutex& file_lock)
    : element_(element), has_rows_(axes.size() > 2), file_lock_(file_lock) {
  for (const std::string& axis : axes) shape_.push_back(group.dataset(axis).shape()[0]);
  if (!has_rows_) shape_.insert(shape_.begin() + 1, 1);
  row_bytes_ = size_of(element) * hdf5::elements({shape_.begin() + 2, shape_.end()});
  if (row_bytes_ > 0) {
    chunk_ = shape_;
    chunk_[0] = even_piece(shape_[0], band_bytes / row_bytes_ / shape_[1]);
    chunk_[1] = even_piece(shape_[1], std::min(chunk_bytes / row_bytes_ / chunk_[0], most_chunk_rows));
    chunk_[2] = even_piece(shape_[2], most_chunk_bytes / (row_bytes_ / shape_[2]));
  }
  dataset_ = group.create(name, axes, element, as_stored(chunk_));
}

hdf5::Extent ReplicateArray::as_stored(hdf5::Extent extent) const {
  if (!has_rows_) extent.erase(extent.begin() + 1);
  return extent;
}

std::byte* ReplicateArray::Cursor::next_row() {
  if (buffer_.empty()) buffer_.resize(array_->chunk_[1] * array_->row_bytes_);
  return buffer_.data() + rows_ * array_->row_bytes_;
}

void ReplicateArray::Cursor::end_row() {
  ++rows_;
  if (rows_ < array_->chunk_[1] && first_row_ + rows_ < array_->shape_[1]) return;
  array_->deposit(replicate_, first_row_, std::span(buffer_).first(rows_ * array_->row_bytes_));
  first_row_ += std::exchange(rows_, 0);
}

void ReplicateArray::Cursor::append_counts(std::span<const std::uint64_t> row) {
  if (array_ == nullptr || array_->row_bytes_ == 0) return;
  if (array_->element_ == hdf5::Element::i32) {
    convert<std::int32_t>(row, next_row());
  } else {
    convert<std::int64_t>(row, next_row());
  }
  end_row();
}

void ReplicateArray::Cursor::append(std::span<const std::byte> row) {
  if (array_ == nullptr) return;
  if (array_->chunk_[1] == 1) {
    array_->deposit(replicate_, first_row_++, row);  // spares a copy of a huge population
    return;
  }
  std::memcpy(next_row(), row.data(), row.size());
  end_row();
}

void ReplicateArray::deposit(std::uint64_t replicate, std::uint64_t first_row, std::span<const std::byte> rows) {
  if (chunk_[0] == 1) {
    store(replicate, first_row, rows);
    return;
  }
  const std::uint64_t first = replicate - replicate % chunk_[0];
  const std::size_t share = chunk_[1] * row_bytes_;
  std::unique_lock lock(waiting_lock_);
  const auto entry = waiting_.try_emplace({first, first_row}).first;
  Waiting& chunk = entry->second;
  chunk.bytes.resize(chunk_[0] * share);
  std::memcpy(chunk.bytes.data() + (replicate - first) * share, rows.data(), rows.size());
  if (++chunk.replicates < std::min(chunk_[0], shape_[0] - first)) return;
  const std::vector<std::byte> complete = std::move(chunk.bytes);
  waiting_.erase(entry);
  lock.unlock();
  store(first, first_row, complete);
}

// A row is cut only where a chunk holds one row of one replicate, so the pieces lie one after another.
void ReplicateArray::store(std::uint64_t first_replicate, std::uint64_t first_row, std::span<const std::byte> bytes) {
  const std::size_t size = hdf5::elements(chunk_) * size_of(element_);
  hdf5::Extent start(shape_.size());
  start[0] = first_replicate;
  start[1] = first_row;
  for (std::vector<std::byte> padded; start[2] < shape_[2]; start[2] += chunk_[2], bytes = bytes.subspan(size)) {
    if (bytes.size() < size) {
      padded.resize(size);
      std::ranges::copy(bytes, padded.begin());
      bytes = padded;
    }
    const std::vector<std::byte> deflated = hdf5::deflate(bytes.first(size));
    const std::scoped_lock lock(file_lock_);
    dataset_.write_chunk(as_stored(start), deflated);
  }
}

}  // namespace stochata
