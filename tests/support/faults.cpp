// A library for LD_PRELOAD that gives the program a worse machine, as its environment says:
//
//   FAULT_FOLDER=PATH   Calls that change this folder, or a file below it, are numbered from 1.
//   FAULT_LOG=PATH      Each of those calls adds its name to this file, and so does each new thread.
//   FAULT_AT=N          Call N fails with ENOSPC. A write of several bytes first succeeds in part, as on a real disk.
//   FAULT_LASTS=1       So do all later writes.
//   FAULT_SIGNAL=N      Signal N arrives as soon as the program has a handler for it.
//   FAULT_THREADS=N     Only N threads can start.
//   FAULT_ROOT=PATH     The files of control groups are looked for below this folder.
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <string_view>

namespace {

template <class Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

long setting(const char* name, long fallback) {
  const char* value = std::getenv(name);
  return value != nullptr ? std::strtol(value, nullptr, 10) : fallback;
}

void add_to_log(const std::string& call) {
  const char* path = std::getenv("FAULT_LOG");
  if (path == nullptr) return;
  const int log = open(path, O_WRONLY | O_APPEND | O_CREAT, 0666);
  syscall(SYS_write, log, (call + '\n').c_str(), call.size() + 1);
  syscall(SYS_close, log);
}

bool watched(const char* path) {
  const char* folder = std::getenv("FAULT_FOLDER");
  return folder != nullptr && std::filesystem::absolute(path).string().starts_with(folder);
}

bool watched(int descriptor) {
  std::error_code error;
  const auto path = std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), error);
  return !error && path.is_absolute() && watched(path.c_str());
}

std::atomic<long> calls = 0;

/// Numbers the call if it is watched, and sets `errno` if it is to fail.
template <class File>
bool fails(std::string_view call, File file) {
  const int error = errno;
  const bool counted = watched(file);
  errno = error;
  if (!counted) return false;
  add_to_log(std::string(call));
  const long number = ++calls, chosen = setting("FAULT_AT", 0);
  const bool lasts = call == "write" && chosen > 0 && number > chosen && setting("FAULT_LASTS", 0) != 0;
  errno = number == chosen || lasts ? ENOSPC : error;
  return number == chosen || lasts;
}

/// The bytes that a write may take, or -1.
ssize_t room_for(int descriptor, std::size_t size) {
  thread_local int cut_short = -1;
  if (descriptor == cut_short) {
    cut_short = -1;
    errno = ENOSPC;
    return -1;
  }
  if (!fails("write", descriptor)) return static_cast<ssize_t>(size);
  if (size < 2) return -1;
  cut_short = descriptor;
  return static_cast<ssize_t>(size / 2);
}

std::FILE* open_below_root(const char* name, const char* path, const char* mode) {
  const char* root = std::getenv("FAULT_ROOT");
  const std::string_view given = path;
  const bool moved = root != nullptr && (given == "/proc/self/cgroup" || given.starts_with("/sys/fs/cgroup"));
  return original<std::FILE*(const char*, const char*)>(name)(moved ? (root + std::string(path)).c_str() : path, mode);
}

}  // namespace

extern "C" {

ssize_t write(int descriptor, const void* bytes, std::size_t size) {
  const ssize_t room = room_for(descriptor, size);
  return room < 0 ? -1 : original<decltype(write)>("write")(descriptor, bytes, room);
}

ssize_t pwrite(int descriptor, const void* bytes, std::size_t size, off_t offset) {
  const ssize_t room = room_for(descriptor, size);
  return room < 0 ? -1 : original<decltype(pwrite)>("pwrite")(descriptor, bytes, room, offset);
}

int ftruncate(int descriptor, off_t size) noexcept {
  return fails("ftruncate", descriptor) ? -1 : original<int(int, off_t)>("ftruncate")(descriptor, size);
}

/// It never waits for the disk, which keeps the tests quick.
int fsync(int descriptor) { return fails("fsync", descriptor) ? -1 : 0; }

int close(int descriptor) {
  const bool failing = (fcntl(descriptor, F_GETFL) & O_ACCMODE) != O_RDONLY && fails("close", descriptor);
  const int status = original<decltype(close)>("close")(descriptor);
  return failing ? -1 : status;
}

int rename(const char* from, const char* to) noexcept {
  return fails("rename", to) ? -1 : original<int(const char*, const char*)>("rename")(from, to);
}

int linkat(int from_folder, const char* from, int to_folder, const char* to, int flags) noexcept {
  if (fails("linkat", to)) return -1;
  return original<int(int, const char*, int, const char*, int)>("linkat")(from_folder, from, to_folder, to, flags);
}

int mkdir(const char* path, mode_t mode) noexcept {
  return fails("mkdir", path) ? -1 : original<int(const char*, mode_t)>("mkdir")(path, mode);
}

int sigaction(int signal, const struct sigaction* action, struct sigaction* before) noexcept {
  const int status =
      original<int(int, const struct sigaction*, struct sigaction*)>("sigaction")(signal, action, before);
  if (action != nullptr && signal == setting("FAULT_SIGNAL", 0)) std::raise(signal);
  return status;
}

int pthread_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*start)(void*), void* given) noexcept {
  static std::atomic<long> started = 0;
  if (++started > setting("FAULT_THREADS", 1 << 20)) return EAGAIN;
  add_to_log("thread");
  using Create = int(pthread_t*, const pthread_attr_t*, void* (*)(void*), void*);
  return original<Create>("pthread_create")(thread, attributes, start, given);
}

std::FILE* fopen(const char* path, const char* mode) { return open_below_root("fopen", path, mode); }
std::FILE* fopen64(const char* path, const char* mode) { return open_below_root("fopen64", path, mode); }

}  // extern "C"
