#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include <stochata/base/input_error.hpp>
#include <stochata/io/hdf5/library.hpp>
#include <stochata/io/hdf5/storage.hpp>
#include <stochata/rng/draw_source.hpp>

namespace stochata::hdf5 {
namespace {

void prepare_library() {
  thread_local bool prepared = false;
  if (std::exchange(prepared, true)) return;
  const ForkDelay delay;
  // The library's own clean-up at exit crashes on a file whose closing failed.
  H5dont_atexit();
  // This setting holds only for the calling thread.
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

/// The most specific message on the library's stack of errors.
std::string library_message() {
  const ForkDelay delay;
  std::string message;
  const auto keep = [](unsigned /*depth*/, const H5E_error2_t* error, void* kept) -> herr_t {
    if (error->desc != nullptr) *static_cast<std::string*>(kept) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_DOWNWARD, keep, &message);
  return message;
}

/// For opening the file behind `descriptor`, of which it takes charge. `output` is given if the file is to be written.
Handle access_properties(const std::string& path, int descriptor, const OutputFile* output = nullptr) {
  const ForkDelay delay;
  const auto storage = std::make_shared<Storage>(descriptor);
  prepare_library();
  Handle access(H5Pcreate(H5P_FILE_ACCESS), std::make_shared<Handle::Origin>(Handle::Origin{path, storage, output}));
  use_storage(access, *storage);

  // Left to itself, the cache of chunk indices grows with the file.
  H5AC_cache_config_t cache{.version = H5AC__CURR_CACHE_CONFIG_VERSION};
  access.check(H5Pget_mdc_config(access.id(), &cache));
  cache.initial_size = cache.min_size = cache.max_size = 256 << 10;
  access.check(H5Pset_mdc_config(access.id(), &cache));
  return access;
}

int copy_of_descriptor(const OutputFile& output) { return fcntl(output.descriptor(), F_DUPFD_CLOEXEC, 0); }

void check_readable(const std::string& path) {
  const ForkDelay delay;
  struct stat status{};
  if (stat(path.c_str(), &status) != 0 || access(path.c_str(), R_OK) != 0) {
    throw InputError(fmt::format("cannot read \"{}\": {}", path, std::strerror(errno)));
  }
  prepare_library();
  if (!S_ISREG(status.st_mode) || H5Fis_hdf5(path.c_str()) <= 0) {
    throw InputError(fmt::format("{} is not an HDF5 file; give one that run, compare or sweep wrote with -o", path));
  }
}

Group read_only_root(const std::string& path, int descriptor) {
  const ForkDelay delay;
  const Handle access = access_properties(path, descriptor);
  constexpr std::size_t cache_slots = 1009, cache_bytes = 2 << 20;
  access.check(H5Pset_cache(access.id(), 0, cache_slots, cache_bytes, 0));
  const Handle file = access.own(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access.id()));
  return Group(file.own(H5Gopen2(file.id(), "/", H5P_DEFAULT)));
}

Group open_root(const std::string& path) {
  check_readable(path);
  Group root = read_only_root(path, ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  bool ours = false;
  try {
    ours = root.text("format").starts_with("stochata");
  } catch (const InputError&) {
    ours = false;  // the attribute is absent, or of another type
  }
  if (!ours) throw InputError(fmt::format("{} is an HDF5 file, but not one that Stochata wrote", path));
  return root;
}

}  // namespace

Handle::Handle(std::int64_t id, std::shared_ptr<const Origin> origin) : origin_(std::move(origin)) {
  if (id >= 0) {
    id_.reset(new std::int64_t(id), [storage = origin_->storage](const std::int64_t* owned) {
      const ForkDelay delay;
      // Closing may write, and a destructor cannot throw, so the next `check` does.
      if (H5Iis_valid(*owned) > 0 && H5Idec_ref(*owned) < 0) storage->note_failure(EIO);
      delete owned;
    });
  }
  check(id);
}

std::int64_t Handle::id() const {
  prepare_library();
  return *id_;
}

std::int64_t Handle::check(std::int64_t status) const {
  if (const int error = origin_->storage->error()) {
    if (origin_->output != nullptr) origin_->output->fail(error);
    throw InputError(fmt::format("cannot read \"{}\": {}", path(), std::strerror(error)));
  }
  if (status >= 0) return status;
  const std::string message = library_message();
  if (origin_->output == nullptr) damaged(message.starts_with("truncated") ? "it is cut short" : message);
  throw std::runtime_error(fmt::format("cannot write \"{}\": {}", path(), message));
}

void Handle::damaged(const std::string& problem) const {
  throw InputError(fmt::format("{} is damaged: {}. Copy it again, or repeat the run that made it", path(), problem));
}

Writer::Writer(const std::string& path, const std::string& format, int format_version,
               const std::vector<std::string>& keep)
    : output_(path, keep) {
  const ForkDelay delay;
  const Handle access = access_properties(path, copy_of_descriptor(output_), &output_);
  access.check(H5Pset_libver_bounds(access.id(), H5F_LIBVER_V18, H5F_LIBVER_V18));
  access.check(H5Pset_fclose_degree(access.id(), H5F_CLOSE_STRONG));
  const Handle creation = ordered_group_properties(access, H5P_FILE_CREATE);
  file_ = access.own(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation.id(), access.id()));
  root_ = Group(file_.own(H5Gopen2(file_.id(), "/", H5P_DEFAULT)));
  root_.set_text("format", format);
  root_.set_integer("format_version", format_version);
  root_.set_integer("stream_version", stream_version);
  root_.set_integers("stream_versions", {stream_version});
  root_.set_text("version", STOCHATA_VERSION);
}

Writer::~Writer() = default;

void Writer::close() {
  const ForkDelay delay;
  file_.check(H5Fflush(file_.id(), H5F_SCOPE_GLOBAL));
  // A second attempt at closing crashes the library, so no handle may own the file when the first is made.
  const hid_t file = file_.id();
  file_.check(H5Iinc_ref(file));
  file_ = file_.own(H5Screate(H5S_NULL));
  file_.check(H5Fclose(file));
}

void Writer::commit(std::vector<OutputFile*> others) {
  close();
  others.push_back(&output_);
  OutputFile::commit_together(others);
}

Group Writer::commit_and_open() {
  close();
  Group root = read_only_root(output_.path(), copy_of_descriptor(output_));
  output_.commit();
  return root;
}

Group open(const std::string& path) { return open_root(path); }

Group open(const std::string& path, const std::string& format, int newest_version) {
  Group root = open_root(path);
  if (const std::string found = root.text("format"); found != format) {
    throw InputError(fmt::format("{} has the format {:?}, but this command reads {:?}; {}", path, found, format,
                                 found.ends_with("-shard") ? "join it to the other shards with `stochata merge`"
                                                           : "`stochata report` reads them all"));
  }
  if (const std::int64_t version = root.integer("format_version"); version > newest_version) {
    throw InputError(
        fmt::format("{} has version {} of the format {}, but Stochata {} reads up to version {}; "
                    "use a newer Stochata",
                    path, version, format, STOCHATA_VERSION, newest_version));
  }
  return root;
}

}  // namespace stochata::hdf5
