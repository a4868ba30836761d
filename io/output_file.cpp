#include <stochata/io/output_file.hpp>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <random>
#include <utility>

#include <stochata/rng/input_error.hpp>

namespace stochata {
namespace {

namespace fs = std::filesystem;

constexpr mode_t new_file_mode = 0666;
constexpr std::size_t draft_digits = 16;

/// The absolute path with symbolic links followed, even a last one whose target does not exist yet.
fs::path followed(const std::string& path) {
  constexpr int most_links = 40;
  std::error_code error;
  fs::path place = fs::absolute(path, error);
  for (int links = 0; links < most_links && fs::is_symlink(place, error); ++links) {
    place = place.parent_path() / fs::read_symlink(place, error);
  }
  const fs::path folder = fs::canonical(place.parent_path(), error);
  return error ? place : folder / place.filename();
}

std::string draft_prefix(const fs::path& destination) {
  constexpr std::size_t longest_stem = 200;  // a name has room for 255 bytes
  return "." + destination.filename().string().substr(0, longest_stem) + ".draft-";
}

std::string fresh_draft_name(const fs::path& destination) {
  std::random_device device;
  return destination.parent_path() / fmt::format("{}{:08x}{:08x}", draft_prefix(destination), device(), device());
}

/// A living writer holds a lock on its draft. Where locks do not work, drafts are left alone.
void remove_abandoned_drafts(const fs::path& destination) {
  const std::string prefix = draft_prefix(destination);
  std::error_code error;
  for (fs::directory_iterator entry(destination.parent_path(), error), end; !error && entry != end;
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    if (!name.starts_with(prefix) || name.size() != prefix.size() + draft_digits) continue;
    const int draft = open(entry->path().c_str(), O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (draft < 0) continue;
    if (flock(draft, LOCK_EX | LOCK_NB) == 0) unlink(entry->path().c_str());
    close(draft);
  }
}

[[noreturn]] void refuse(const std::string& path, std::string_view problem) {
  throw InputError(fmt::format("cannot write \"{}\": {}", path, problem));
}

void check_destination(const std::string& path, const fs::path& destination, const std::vector<std::string>& keep) {
  if (path.empty()) refuse(path, "the name is empty; give a file name");
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (fs::is_directory(status)) refuse(path, "it is a folder; give the name of a file in it");
  if (error && error != std::errc::no_such_file_or_directory) refuse(path, error.message() + "; choose another name");
  if (!fs::is_directory(destination.parent_path(), error)) {
    refuse(path, fmt::format("the folder {} does not exist; make it first", destination.parent_path().string()));
  }
  if (!fs::exists(status)) return;
  if (!fs::is_regular_file(status)) refuse(path, "it is not an ordinary file; choose another name");
  for (const std::string& kept : keep) {
    if (same_file(path, kept)) refuse(path, fmt::format("it is the input {}; choose another name", kept));
  }
  if (access(path.c_str(), W_OK) != 0) refuse(path, "it is write-protected; choose another name, or remove it");
}

}  // namespace

OutputFile::OutputFile(std::string path, const std::vector<std::string>& keep, [[maybe_unused]] Draft draft)
    : path_(std::move(path)), destination_(followed(path_)) {
  check_destination(path_, destination_, keep);
  remove_abandoned_drafts(destination_);
  // Past a limit on file size, a write should fail with a message instead of ending the process.
  std::signal(SIGXFSZ, SIG_IGN);
#ifdef O_TMPFILE
  if (draft == Draft::nameless_if_possible && access("/proc/self/fd", X_OK) == 0) {
    descriptor_ = open(fs::path(destination_).parent_path().c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, new_file_mode);
    if (descriptor_ >= 0) flock(descriptor_, LOCK_EX);
  }
#endif
  if (descriptor_ < 0) open_named_draft();
}

void OutputFile::open_named_draft() {
  for (;;) {
    draft_name_ = fresh_draft_name(destination_);
    descriptor_ = open(draft_name_.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, new_file_mode);
    if (descriptor_ < 0) refuse(path_, fmt::format("{}; choose a folder that you can write to", std::strerror(errno)));
    flock(descriptor_, LOCK_EX);
    // Before it was locked, another writer may have taken it for abandoned.
    if (access(draft_name_.c_str(), F_OK) == 0) return;
    close(descriptor_);
  }
}

OutputFile::~OutputFile() {
  if (!draft_name_.empty()) unlink(draft_name_.c_str());
  close(descriptor_);
}

std::string OutputFile::draft_path() const {
  return draft_name_.empty() ? fmt::format("/proc/self/fd/{}", descriptor_) : draft_name_;
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail(errno);
    if (written > 0) bytes.remove_prefix(written);
  }
}

void OutputFile::read_back(std::uint64_t offset, void* bytes, std::size_t size) const {
  const ssize_t got = pread(descriptor_, bytes, size, static_cast<off_t>(offset));
  if (got != static_cast<ssize_t>(size)) fail(got < 0 ? errno : EIO);
}

void OutputFile::commit() {
  struct stat old{};
  if (stat(destination_.c_str(), &old) == 0) fchmod(descriptor_, old.st_mode & ACCESSPERMS);
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail(errno);
  if (draft_name_.empty()) {
    const std::string name = fresh_draft_name(destination_);
    if (linkat(AT_FDCWD, draft_path().c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) != 0) fail(errno);
    draft_name_ = name;
  }
  if (rename(draft_name_.c_str(), destination_.c_str()) != 0) fail(errno);
  draft_name_.clear();
  flock(descriptor_, LOCK_UN);  // HDF5 readers take a lock of their own

  const int folder = open(fs::path(destination_).parent_path().c_str(), O_RDONLY | O_CLOEXEC);
  if (folder < 0) return;
  fsync(folder);
  close(folder);
}

void OutputFile::fail(int error) const {
  const bool no_room = error == ENOSPC || error == EDQUOT || error == EFBIG;
  throw std::runtime_error(fmt::format("cannot write \"{}\": {}. Any earlier file of that name is unchanged{}", path_,
                                       error != 0 ? std::strerror(error) : "the write failed",
                                       no_room ? "; make room, or record less" : ""));
}

void require_writable(const std::string& path, const std::vector<std::string>& keep) {
  const OutputFile file(path, keep);
}

std::string full_path(const std::string& path) { return followed(path); }

bool same_file(const std::string& a, const std::string& b) {
  std::error_code error;
  return fs::equivalent(a, b, error) || followed(a) == followed(b);
}

}  // namespace stochata
