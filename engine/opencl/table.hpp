#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include <stochata/base/byte_codec.hpp>

namespace stochata::opencl {

/// An array on its way to a device, in pieces, so that a large network need not be copied on the host.
template <class Element>
class Table {
 public:
  /// Both return where the piece starts. What is borrowed must outlive the table.
  std::uint64_t borrow(std::span<const Element> piece) {
    pieces_.push_back(std::as_bytes(piece));
    size_ += piece.size();
    return size_ - piece.size();
  }
  std::uint64_t add(std::vector<Element> piece) {
    return borrow(*owned_.emplace_back(std::make_unique<std::vector<Element>>(std::move(piece))));
  }

  std::uint64_t size() const { return size_; }
  std::uint64_t bytes() const { return size_ * sizeof(Element); }
  const std::vector<ByteSpan>& pieces() const { return pieces_; }

 private:
  std::vector<ByteSpan> pieces_;
  std::vector<std::unique_ptr<std::vector<Element>>> owned_;
  std::uint64_t size_ = 0;
};

}  // namespace stochata::opencl
