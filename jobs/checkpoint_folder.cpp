#include <stochata/jobs/checkpoint_folder.hpp>

#include <dirent.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <libdeflate.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cinttypes>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <memory>
#include <utility>

#include <stochata/base/utf8.hpp>
#include <stochata/io/job_text.hpp>
#include <stochata/io/output_file.hpp>

namespace stochata {
namespace {

/// Entries wait in memory up to this size, so a short run never touches the disk.
constexpr std::size_t most_pending_bytes = 4 << 20;

/// Precedes each batch in the log, little-endian. The checksum covers the rest of the header and the batch.
struct BatchHeader {
  std::uint64_t checksum;
  Checkpoint::Key key;
  std::uint64_t end, size;
};
static_assert(std::has_unique_object_representations_v<BatchHeader>);

std::uint32_t checksum_of(const BatchHeader& header, ByteSpan batch) {
  const ByteSpan rest = std::as_bytes(std::span(&header, 1)).subspan(sizeof header.checksum);
  const std::uint32_t of_header = libdeflate_crc32(0, rest.data(), rest.size());
  // A null pointer would restart the checksum.
  return batch.empty() ? of_header : libdeflate_crc32(of_header, batch.data(), batch.size());
}

/// Each write to the log begins with an empty batch under this key. Its `end` is the milliseconds that the job has run.
constexpr Checkpoint::Key clock_key{UINT32_MAX, UINT32_MAX};

/// The first line of the file `job`.
std::string heading(const KeptJob& job) {
  const std::string line = fmt::format("stochata-checkpoint {} stream {}", checkpoint_format_version, job.stream);
  if (job.began_under == job.stream) return line + '\n';
  return fmt::format("{} after {} bytes of stream {}\n", line, job.earlier_bytes, job.began_under);
}

bool remove_file(const std::string& path) { return unlink(path.c_str()) == 0 || errno == ENOENT; }

template <class Bytes>
std::optional<Bytes> contents_of(const std::string& path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  if (!file || file.tellg() < 0) return std::nullopt;
  Bytes bytes(file.tellg(), {});
  if (!file.seekg(0).read(reinterpret_cast<char*>(bytes.data()), bytes.size())) return std::nullopt;
  return bytes;
}

}  // namespace

CheckpointFolder::CheckpointFolder(Options options) : options_(std::move(options)), job_{.text = options_.job} {
  require_usable();
  const auto job = job_in(options_.path, options_.force);
  if (!job) return;
  const auto lines = job_difference(job->text, options_.job);
  // Version 0.1.0 kept no checksums of further inputs, which `job_difference` then passes over.
  const bool is_proven_same = !options_.reads_pipe && without_folders(job->text) == without_folders(options_.job);
  if (!lines && (options_.resume || is_proven_same)) {
    if (!lock()) {
      if (options_.resume) throw InputError(fmt::format("{} is in use by a run that is still going", options_.path));
      return;
    }
    index_log();
    if (job->began_under != stream_version) migrate(*job);
    resumed_ = true;
    return;
  }
  replaces_earlier_ = options_.force || (!options_.resume && may_replace());
  if (replaces_earlier_) return;
  if (!lines) {
    throw InputError(fmt::format(
        "{} holds work on {}. Add --resume if they are the same again, or --force to start afresh", options_.path,
        options_.reads_pipe ? "words from a pipe" : "files whose checksums it did not record"));
  }
  throw InputError(fmt::format(
      "{} is the checkpoint of another job: it has \"{}\" where this run has \"{}\". Choose another output, "
      "or add --force to discard that work",
      options_.path, lines->first, lines->second));
}

CheckpointFolder::~CheckpointFolder() { unlock(); }

bool CheckpointFolder::holds_much_work(const std::string& path) {
  constexpr std::chrono::milliseconds much = std::chrono::minutes(1);
  if (access((path + "/job").c_str(), F_OK) != 0) return false;
  std::ifstream log(path + "/log", std::ios::binary);
  bool is_timed = false;
  for (BatchHeader header{}; log.read(reinterpret_cast<char*>(&header), sizeof header);) {
    const bool is_clock = header.key == clock_key && header.checksum == checksum_of(header, {});
    if (is_clock ? std::chrono::milliseconds(header.end) >= much : !is_timed) return true;
    is_timed = true;
    log.seekg(static_cast<std::streamoff>(std::min<std::uint64_t>(header.size, INT64_MAX)), std::ios::cur);
  }
  return false;
}

std::optional<KeptJob> CheckpointFolder::job_in(const std::string& path, bool force) {
  const auto text = contents_of<std::string>(path + "/job");
  if (!text && (force || access((path + "/job").c_str(), F_OK) != 0)) return std::nullopt;
  if (!text)
    throw InputError(fmt::format("cannot read {}/job; make it readable, or add --force to start afresh", path));
  KeptJob job{.stream = 0};
  const int numbers =
      std::sscanf(text->c_str(), "stochata-checkpoint %*d stream %d after %" SCNu64 " bytes of stream %d", &job.stream,
                  &job.earlier_bytes, &job.began_under);
  if (numbers < 3) job = {.stream = job.stream, .began_under = job.stream};
  if (!text->starts_with(heading(job)) || job.began_under < 1 ||
      std::max(job.began_under, job.stream) > stream_version) {
    if (force) return std::nullopt;
    throw InputError(fmt::format(
        "{} begins \"{}\", but this version resumes only format {} with streams up to {}; use the version that wrote "
        "it, or add --force to start afresh",
        path + "/job", printable(text->substr(0, std::min<std::size_t>(text->find('\n'), 60))),
        checkpoint_format_version, stream_version));
  }
  job.text = text->substr(heading(job).size());
  return job;
}

/// The folder is first written well into the work, which is too late to learn that it cannot be.
void CheckpointFolder::require_usable() const {
  try {
    if (std::error_code error; std::filesystem::is_directory(options_.path, error)) {
      for (const char* name : {"job", "log"}) require_writable(file(name));
    } else if (std::filesystem::exists(std::filesystem::symlink_status(options_.path, error))) {
      throw InputError(fmt::format("{} is not a folder; remove it", options_.path));
    } else {
      require_writable(options_.path);
    }
  } catch (const InputError& error) {
    throw InputError(fmt::format("no checkpoint can be kept: {}. Or add --no-checkpoint", error.what()));
  }
}

/// Where the file system has no locks, as on some clusters, the folder is taken on trust.
bool CheckpointFolder::lock() {
  log_ = open(file("log").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (log_ < 0) fail(errno);
  if (flock(log_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return true;
  unlock();
  return false;
}

/// Closing alone would leave the lock with any process that was forked meanwhile.
void CheckpointFolder::unlock() {
  if (log_ < 0) return;
  flock(log_, LOCK_UN);
  close(std::exchange(log_, -1));
}

bool CheckpointFolder::claim() {
  if (log_ >= 0 || given_up_) return !given_up_;
  if (mkdir(options_.path.c_str(), 0777) != 0 && errno != EEXIST) fail(errno);
  given_up_ = !lock() || !may_replace();
  if (given_up_) {
    unlock();
    if (options_.warn)
      options_.warn(fmt::format("another run is using {}, so this one keeps no checkpoint", options_.path));
    return false;
  }
  if (!remove_contents() || ftruncate(log_, 0) != 0) fail(errno);
  if (const int error = flush_to_disk(log_)) fail(error);
  write_job();
  return true;
}

/// The states go before the heading changes, so a kill in between leaves a checkpoint that is migrated again.
void CheckpointFolder::migrate(const KeptJob& kept) {
  const bool is_migrated = kept.stream == stream_version;
  if (!is_migrated && !remove_states()) fail(errno);
  job_ = {.text = kept.text,
          .began_under = kept.began_under,
          .earlier_bytes = is_migrated ? std::min(kept.earlier_bytes, log_size_) : log_size_};
  write_job();
}

void CheckpointFolder::write_job() const {
  OutputFile job(file("job"));
  job.write(heading(job_) + job_.text);
  job.commit();
}

/// All but the log, which carries the lock. The job goes first: without it the rest is never read. Returns whether it
/// succeeded, since a state that stayed would be taken for the next job's.
bool CheckpointFolder::remove_contents() const { return remove_file(file("job")) && remove_states(); }

/// With any that were half written.
bool CheckpointFolder::remove_states() const {
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(opendir(options_.path.c_str()), closedir);
  if (!folder) return false;
  while (const dirent* entry = readdir(folder.get())) {
    const std::string name = entry->d_name;
    const bool ours = name.starts_with("state-") || name.starts_with(".state-") || name.starts_with(".job");
    if (ours && !remove_file(file(name))) return false;
  }
  return true;
}

void CheckpointFolder::discard() {
  const std::lock_guard guard(mutex_);
  if (log_ < 0) {
    const auto job = contents_of<std::string>(file("job"));
    if (!job || !lock()) return;
    if (job != heading(job_) + job_.text && !may_replace()) return unlock();
  }
  remove_contents();
  unlink(file("log").c_str());
  unlock();
  given_up_ = true;
  rmdir(options_.path.c_str());
}

/// False if the log ends too soon. A failure to read is not taken for that, or sound entries would be dropped.
bool CheckpointFolder::read_log(std::uint64_t offset, std::span<std::byte> into) const {
  const std::int64_t got = read_at(log_, offset, into);
  if (got < 0) fail(errno);
  return got == std::ssize(into);
}

void CheckpointFolder::index_log() {
  const auto length = static_cast<std::uint64_t>(lseek(log_, 0, SEEK_END));
  std::vector<std::byte> batch;
  for (BatchHeader header{}; read_log(log_size_, std::as_writable_bytes(std::span(&header, 1)));) {
    const std::uint64_t offset = log_size_ + sizeof header;
    if (header.size > length - offset) break;
    batch.resize(header.size);
    if (!read_log(offset, batch) || header.checksum != checksum_of(header, batch)) break;
    if (header.key == clock_key) {
      earlier_work_ = std::chrono::milliseconds(header.end);
    } else {
      kept_[header.key].push_back({offset, header.size, header.end});
    }
    log_size_ = offset + header.size;
  }
  if (ftruncate(log_, log_size_) != 0) fail(errno);
}

std::uint32_t CheckpointFolder::begin_ensemble(std::uint64_t entries) {
  const auto is_earlier = [this](const Place& place) { return place.offset < job_.earlier_bytes; };
  for (auto kept = kept_.lower_bound({ensembles_, 0}); kept != kept_.end() && kept->first.ensemble == ensembles_;) {
    std::vector<Place>& places = kept->second;
    if (is_earlier(places.back()) && places.back().end == entries) {
      kept_earlier_replicates_ = true;
    } else {
      std::erase_if(places, is_earlier);
    }
    kept = places.empty() ? kept_.erase(kept) : std::next(kept);
  }
  return ensembles_++;
}

std::uint64_t CheckpointFolder::entries_kept(const Key& key) {
  const auto found = kept_.find(key);
  return found == kept_.end() ? 0 : found->second.back().end;
}

void CheckpointFolder::replay(const Key& key, const std::function<void(ByteSpan)>& show) {
  std::vector<std::byte> batch;
  for (const Place& place : kept_.at(key)) {
    batch.resize(place.size);
    if (!read_log(place.offset, batch)) fail(EIO);
    show(batch);
  }
}

std::string CheckpointFolder::state_file(const Key& key) const {
  return file(fmt::format("state-{}-{}", key.ensemble, key.replicate));
}

/// A state ends in its checksum. A damaged one counts as none, and its replicate starts again.
std::vector<std::byte> CheckpointFolder::state_kept(const Key& key) {
  auto state = contents_of<std::vector<std::byte>>(state_file(key));
  std::uint32_t checksum = 0;
  if (!state || state->size() < sizeof checksum) return {};
  std::memcpy(&checksum, state->data() + state->size() - sizeof checksum, sizeof checksum);
  state->resize(state->size() - sizeof checksum);
  if (checksum != libdeflate_crc32(0, state->data(), state->size())) return {};
  return std::move(*state);
}

void CheckpointFolder::add_entries(const Key& key, std::uint64_t end, ByteSpan batch) {
  BatchHeader header{0, key, end, batch.size()};
  header.checksum = checksum_of(header, batch);
  const std::lock_guard guard(mutex_);
  for (const ByteSpan part : {ByteSpan(std::as_bytes(std::span(&header, 1))), batch}) {
    pending_.insert(pending_.end(), part.begin(), part.end());
  }
  if (round() != synced_round_) return sync_locked();
  if (pending_.size() >= most_pending_bytes) write_pending();
}

void CheckpointFolder::write_pending() {
  if (claim()) {
    const auto work = earlier_work_ + (std::chrono::steady_clock::now() - start_);
    BatchHeader clock{0, clock_key, static_cast<std::uint64_t>(work / std::chrono::milliseconds(1)), 0};
    clock.checksum = checksum_of(clock, {});
    if (const int error = write_at(log_, log_size_, std::as_bytes(std::span(&clock, 1)))) fail(error);
    if (const int error = write_at(log_, log_size_ + sizeof clock, pending_)) fail(error);
    log_size_ += sizeof clock + pending_.size();
  }
  pending_.clear();
}

void CheckpointFolder::sync_locked() {
  write_pending();
  if (const int error = log_ >= 0 ? flush_to_disk(log_) : 0) fail(error);
  synced_round_ = round();
}

void CheckpointFolder::sync() {
  const std::lock_guard guard(mutex_);
  sync_locked();
}

void CheckpointFolder::keep_state(const Key& key, const std::vector<ByteSpan>& parts) {
  sync();
  if (given_up_) return;
  if (parts.empty()) {
    unlink(state_file(key).c_str());
    return;
  }
  OutputFile state(state_file(key));
  std::uint32_t checksum = 0;
  for (const ByteSpan part : parts) {
    if (part.empty()) continue;  // a null pointer would restart the checksum
    checksum = libdeflate_crc32(checksum, part.data(), part.size());
    state.write({reinterpret_cast<const char*>(part.data()), part.size()});
  }
  state.write({reinterpret_cast<const char*>(&checksum), sizeof checksum});
  state.commit();
}

std::uint64_t CheckpointFolder::round() {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  return static_cast<std::uint64_t>(elapsed.count() / options_.interval_seconds);
}

void CheckpointFolder::fail(int error) const {
  throw std::runtime_error(
      fmt::format("cannot use the checkpoint {}: {}. Once that is put right, the job goes on from what it holds; "
                  "--no-checkpoint does without it",
                  options_.path, std::strerror(error)));
}

}  // namespace stochata
