// Labelled arrays in HDF5, laid out so that h5py, xarray and netCDF open them unaided.
//
//   hdf5::Writer file("out.h5", "stochata-sweep", 1, inputs);  // before the long work
//   file.root().add_axis("outcome", names);
//   file.root().write<double>("mean", {"outcome"}, means);
//   file.commit();
//
// The library is not thread-safe: use all of this from one thread at a time.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <stochata/io/output_file.hpp>

namespace stochata::hdf5 {

using Extent = std::vector<std::uint64_t>;
using Names = std::vector<std::string>;

enum class Element { u8, i32, u32, i64, u64, f64 };

template <class T>
consteval Element element_of() {
  if constexpr (std::is_same_v<T, std::uint8_t>)
    return Element::u8;
  else if constexpr (std::is_same_v<T, std::int32_t>)
    return Element::i32;
  else if constexpr (std::is_same_v<T, std::uint32_t>)
    return Element::u32;
  else if constexpr (std::is_same_v<T, std::int64_t>)
    return Element::i64;
  else if constexpr (std::is_same_v<T, std::uint64_t>)
    return Element::u64;
  else {
    static_assert(std::is_same_v<T, double>);
    return Element::f64;
  }
}

/// The most that HDF5 allows one array.
constexpr std::size_t most_axes = 32;

std::uint64_t elements(const Extent& extent);

class Storage;

/// Shares ownership of one of the library's identifiers, and turns the library's failures into messages that name
/// the file: InputError when reading, and std::runtime_error when writing.
class Handle {
 public:
  struct Origin {
    std::string path;
    std::shared_ptr<Storage> storage;
    const OutputFile* output = nullptr;  ///< if it is being written
  };

  Handle() = default;
  Handle(std::int64_t id, std::shared_ptr<const Origin> origin);

  /// For a call of the library, whose own printing of errors this turns off in the calling thread.
  std::int64_t id() const;
  const std::string& path() const { return origin_->path; }

  /// Takes charge of an identifier that a call on this one returned.
  Handle own(std::int64_t id) const { return {id, origin_}; }

  /// Throws if `status` is negative, or if any read or write of the file has failed so far.
  std::int64_t check(std::int64_t status) const;
  [[noreturn]] void damaged(const std::string& problem) const;

 private:
  std::shared_ptr<const Origin> origin_;
  std::shared_ptr<const std::int64_t> id_;
};

/// An array, for reading and writing in parts. Values are in row-major order, and convert to the type asked for.
class Dataset {
 public:
  Dataset() = default;
  explicit Dataset(Handle handle) : handle_(std::move(handle)) {}

  Extent shape() const;
  Extent chunk() const;  ///< the shape, if it is stored whole

  template <class T>
  std::vector<T> read(const Extent& start, const Extent& count) const {
    std::vector<T> values(elements(count));
    read(start, count, element_of<T>(), values.data());
    return values;
  }
  template <class T>
  std::vector<T> read() const {
    const Extent all = shape();
    return read<T>(Extent(all.size()), all);
  }
  /// A list of text, or of numbers as text.
  Names read_labels() const;
  bool holds_text() const;

  template <class T>
  void write(const Extent& start, const Extent& count, std::span<const T> values) const {
    write(start, count, element_of<T>(), values.data(), values.size());
  }

  /// Stores the output of `deflate` as the chunk at `start`.
  void write_chunk(const Extent& start, std::span<const std::byte> deflated) const;

  /// Sets the length of a list that lies along a growing axis.
  void resize(std::uint64_t length) const;

  void set_text(const std::string& attribute, const std::string& value) const;

 private:
  friend class Group;
  void read(const Extent& start, const Extent& count, Element element, void* values) const;
  void write(const Extent& start, const Extent& count, Element element, const void* values, std::size_t size) const;

  Handle handle_;
};

/// Compresses a whole chunk. Unlike the rest, it may be called from any thread.
std::vector<std::byte> deflate(std::span<const std::byte> chunk);

/// Holds attributes, axes, arrays and other groups. Names hold no slash. An array's axes are looked for in its own
/// group, then in those above. Reading something that is absent throws InputError.
class Group {
 public:
  Group() = default;
  explicit Group(Handle handle) : handle_(std::move(handle)) {}

  Group add_group(const std::string& name) const;
  Group group(const std::string& name) const;
  bool has(const std::string& name) const;
  Names members() const;  ///< in the order of their making

  void set_text(const std::string& attribute, const std::string& value) const;
  void set_texts(const std::string& attribute, const Names& values) const;
  void set_integer(const std::string& attribute, std::int64_t value) const;
  void set_integers(const std::string& attribute, const std::vector<std::int64_t>& values) const;
  void set_number(const std::string& attribute, double value) const;
  bool has_attribute(const std::string& attribute) const;
  std::string text(const std::string& attribute) const;
  Names texts(const std::string& attribute) const;  ///< empty if absent, which is how an empty list is stored
  std::int64_t integer(const std::string& attribute) const;
  std::vector<std::int64_t> integers(const std::string& attribute) const;
  double number(const std::string& attribute) const;

  /// An axis is a list of labels or numbers (a dimension scale), and is read like any other array.
  void add_axis(const std::string& name, const Names& labels) const;
  void add_axis(const std::string& name, const std::vector<double>& values) const;
  void add_axis(const std::string& name, std::uint64_t size, const std::function<double(std::uint64_t)>& value) const;
  void add_index_axis(const std::string& name, std::uint64_t size, std::uint64_t first = 0) const;

  /// An axis of whole numbers that starts empty. Its owner resizes and fills it, and the lists along it.
  Dataset add_growing_axis(const std::string& name, std::uint64_t chunk) const;

  /// An array to be filled in parts. Given a `chunk`, it is compressed in pieces of that shape.
  Dataset create(const std::string& name, const Names& axes, Element element, Extent chunk = {}) const;

  template <class T>
  void write(const std::string& name, const Names& axes, std::span<const T> values) const {
    const Dataset dataset = create(name, axes, element_of<T>());
    const Extent shape = dataset.shape();
    dataset.write(Extent(shape.size()), shape, values);
  }
  void write_labels(const std::string& name, const Names& axes, const Names& values) const;

  Dataset dataset(const std::string& name) const;

  /// Also checks the shape, so that a damaged file cannot send its reader out of bounds.
  Dataset dataset(const std::string& name, const Extent& expected) const;

  template <class T>
  std::vector<T> read(const std::string& name) const {
    return dataset(name).read<T>();
  }
  Names read_labels(const std::string& name) const { return dataset(name).read_labels(); }

  /// Of the file.
  const std::string& path() const { return handle_.path(); }
  /// Throws an InputError that names the file.
  [[noreturn]] void damaged(const std::string& problem) const { handle_.damaged(problem); }

 private:
  Dataset find_axis(const std::string& name) const;
  Dataset create_along(const std::string& name, const Names& axes, std::int64_t type, Extent chunk) const;

  Handle handle_;
};

/// A new file, which replaces `path` on `commit` as an OutputFile does. Its root starts with the attributes `format`
/// (which begins with "stochata"), `format_version`, `stream_version`, `stream_versions` and `version`.
class Writer {
 public:
  Writer(const std::string& path, const std::string& format, int format_version,
         const std::vector<std::string>& keep = {});
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  ~Writer();

  const Group& root() const { return root_; }

  /// Replaces `path`, and the files of `others` with it or not at all. Groups and datasets of the file must not be
  /// used afterwards.
  void commit(std::vector<OutputFile*> others = {});

  /// Also returns the root of what was written, even if another writer replaces the file at once.
  Group commit_and_open();

 private:
  void close();

  OutputFile output_;
  Handle file_;
  Group root_;
};

/// The root of one of our files. Throws InputError if the file is missing, cut short or another program's.
Group open(const std::string& path);

/// Also throws InputError if it has another format, or a version above `newest_version`.
Group open(const std::string& path, const std::string& format, int newest_version);

}  // namespace stochata::hdf5
