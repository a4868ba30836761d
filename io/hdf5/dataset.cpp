#include <fmt/format.h>
#include <libdeflate.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <stdexcept>

#include <stochata/io/hdf5/library.hpp>

namespace stochata::hdf5 {
namespace {

using Dimensions = std::array<hsize_t, most_axes>;
static_assert(most_axes == H5S_MAX_RANK);

Dimensions dimensions(const Extent& extent) {
  if (extent.size() > most_axes) throw std::logic_error(fmt::format("an array cannot have {} axes", extent.size()));
  Dimensions result{};
  std::ranges::copy(extent, result.begin());
  return result;
}

Handle selection(const Handle& dataset, const Extent& start, const Extent& count) {
  const ForkDelay delay;
  Handle space = dataset.own(H5Dget_space(dataset.id()));
  if (count.empty()) return space;
  space.check(H5Sselect_hyperslab(space.id(), H5S_SELECT_SET, dimensions(start).data(), nullptr,
                                  dimensions(count).data(), nullptr));
  return space;
}

}  // namespace

std::uint64_t elements(const Extent& extent) {
  return std::accumulate(extent.begin(), extent.end(), std::uint64_t{1}, std::multiplies<>());
}

hid_t type_of(Element element) {
  const ForkDelay delay;
  const std::array types = {H5T_NATIVE_UINT8, H5T_NATIVE_INT32,  H5T_NATIVE_UINT32,
                            H5T_NATIVE_INT64, H5T_NATIVE_UINT64, H5T_NATIVE_DOUBLE};
  return types[static_cast<std::size_t>(element)];
}

Handle text_type(const Handle& owner) {
  const ForkDelay delay;
  Handle type = owner.own(H5Tcopy(H5T_C_S1));
  type.check(H5Tset_size(type.id(), H5T_VARIABLE));
  type.check(H5Tset_cset(type.id(), H5T_CSET_UTF8));
  return type;
}

Handle space_of(const Handle& owner, const Extent& shape, bool growing) {
  const ForkDelay delay;
  if (shape.empty()) return owner.own(H5Screate(H5S_SCALAR));
  Dimensions most = dimensions(shape);
  if (growing) most[0] = H5S_UNLIMITED;
  return owner.own(H5Screate_simple(static_cast<int>(shape.size()), dimensions(shape).data(), most.data()));
}

std::vector<const char*> pointers_to(const Names& texts) {
  std::vector<const char*> pointers(texts.size());
  std::ranges::transform(texts, pointers.begin(), &std::string::c_str);
  return pointers;
}

Names take_texts(const std::vector<char*>& pointers) {
  const ForkDelay delay;
  Names texts;
  texts.reserve(pointers.size());
  for (char* const text : pointers) {
    texts.emplace_back(text != nullptr ? text : "");
    H5free_memory(text);
  }
  return texts;
}

Extent Dataset::shape() const {
  const ForkDelay delay;
  const Handle space = handle_.own(H5Dget_space(handle_.id()));
  Dimensions sizes{};
  const auto rank = space.check(H5Sget_simple_extent_dims(space.id(), sizes.data(), nullptr));
  return {sizes.begin(), sizes.begin() + rank};
}

Extent Dataset::chunk() const {
  const ForkDelay delay;
  const Handle properties = handle_.own(H5Dget_create_plist(handle_.id()));
  if (H5Pget_layout(properties.id()) != H5D_CHUNKED) return shape();
  Dimensions sizes{};
  const auto rank = properties.check(H5Pget_chunk(properties.id(), H5S_MAX_RANK, sizes.data()));
  return {sizes.begin(), sizes.begin() + rank};
}

bool Dataset::holds_text() const {
  const ForkDelay delay;
  return H5Tget_class(handle_.own(H5Dget_type(handle_.id())).id()) == H5T_STRING;
}

Names Dataset::read_labels() const {
  const ForkDelay delay;
  if (!holds_text()) {
    Names labels;
    for (const double value : read<double>()) labels.push_back(fmt::format("{}", value));
    return labels;
  }
  std::vector<char*> pointers(elements(shape()));
  if (pointers.empty()) return {};
  handle_.check(H5Dread(handle_.id(), text_type(handle_).id(), H5S_ALL, H5S_ALL, H5P_DEFAULT,
                        static_cast<void*>(pointers.data())));
  return take_texts(pointers);
}

void Dataset::read(const Extent& start, const Extent& count, Element element, void* values) const {
  const ForkDelay delay;
  if (elements(count) == 0) return;
  handle_.check(H5Dread(handle_.id(), type_of(element), space_of(handle_, count).id(),
                        selection(handle_, start, count).id(), H5P_DEFAULT, values));
}

void Dataset::write(const Extent& start, const Extent& count, Element element, const void* values,
                    std::size_t size) const {
  const ForkDelay delay;
  if (size != elements(count)) {
    throw std::logic_error(fmt::format("{} values for {} places in {}", size, elements(count), handle_.path()));
  }
  if (size == 0) return;
  handle_.check(H5Dwrite(handle_.id(), type_of(element), space_of(handle_, count).id(),
                         selection(handle_, start, count).id(), H5P_DEFAULT, values));
}

void Dataset::write_chunk(const Extent& start, std::span<const std::byte> deflated) const {
  const ForkDelay delay;
  handle_.check(
      H5Dwrite_chunk(handle_.id(), H5P_DEFAULT, 0, dimensions(start).data(), deflated.size(), deflated.data()));
}

void Dataset::resize(std::uint64_t length) const {
  const ForkDelay delay;
  handle_.check(H5Dset_extent(handle_.id(), dimensions({length}).data()));
}

void Dataset::set_text(const std::string& attribute, const std::string& value) const {
  Group(handle_).set_text(attribute, value);
}

std::vector<std::byte> deflate(std::span<const std::byte> chunk) {
  // The format is zlib's, which every reader has; this library makes it in half the time.
  const std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> compressor(
      libdeflate_alloc_compressor(1), libdeflate_free_compressor);
  if (!compressor) throw std::bad_alloc();
  std::vector<std::byte> deflated(libdeflate_zlib_compress_bound(compressor.get(), chunk.size()));
  deflated.resize(
      libdeflate_zlib_compress(compressor.get(), chunk.data(), chunk.size(), deflated.data(), deflated.size()));
  return deflated;
}

}  // namespace stochata::hdf5
