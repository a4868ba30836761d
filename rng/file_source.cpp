#include <stochata/rng/file_source.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstring>
#include <map>
#include <optional>

#include <stochata/base/input_error.hpp>

namespace stochata {
namespace {

class WordFile {
 public:
  WordFile(std::string path, bool seekable)
      : path_(std::move(path)), seekable_(seekable), descriptor_(open(path_.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (descriptor_ < 0) throw InputError(fmt::format("cannot read the stream {}: {}", path_, std::strerror(errno)));
  }
  WordFile(const WordFile&) = delete;
  WordFile& operator=(const WordFile&) = delete;
  ~WordFile() { close(descriptor_); }

  const std::string& path() const { return path_; }

  /// The bytes that a pipe has given so far.
  std::uint64_t position() const { return position_; }

  /// A pipe is read forwards only, by one thread.
  void read_at(std::uint64_t offset, std::span<std::byte> into) {
    while (!seekable_ && position_ < offset) {
      take(position_, into.first(std::min<std::uint64_t>(into.size(), offset - position_)));
    }
    take(offset, into);
  }

 private:
  void take(std::uint64_t offset, std::span<std::byte> into) {
    while (!into.empty()) {
      const ssize_t got = seekable_ ? pread(descriptor_, into.data(), into.size(), static_cast<off_t>(offset))
                                    : read(descriptor_, into.data(), into.size());
      if (got < 0 && errno == EINTR) continue;
      if (got < 0) throw InputError(fmt::format("cannot read the stream {}: {}", path_, std::strerror(errno)));
      if (got == 0) {
        throw OutOfWords(
            fmt::format("the stream {} ran out of words; a run takes one for each agent, step and replicate, or in "
                        "continuous time several for each event",
                        path_));
      }
      into = into.subspan(got);
      offset += got;
      if (!seekable_) position_ = offset;
    }
  }

  std::string path_;
  bool seekable_;
  int descriptor_;
  std::uint64_t position_ = 0;
};

/// Closing a pipe would end its writer, so it stays open, and a later ensemble takes the words that come next.
std::shared_ptr<WordFile> pipe_named(const std::string& path) {
  static std::map<std::string, std::shared_ptr<WordFile>> pipes;
  std::shared_ptr<WordFile>& pipe = pipes[path];
  if (!pipe) pipe = std::make_shared<WordFile>(path, false);
  return pipe;
}

class FileDraws final : public Draws {
 public:
  FileDraws(std::shared_ptr<WordFile> file, std::uint64_t start, std::uint64_t agents)
      : file_(std::move(file)), start_(start), agents_(agents) {}

  void fill(const Block& block, std::span<std::uint32_t> words) override {
    file_->read_at(start_ + 4 * (block.step * agents_ + block.first_agent()), std::as_writable_bytes(words));
  }

 private:
  std::shared_ptr<WordFile> file_;
  std::uint64_t start_, agents_;
};

/// A replicate in continuous time reads on for as long as it needs to, within its part of a file.
class FileEventDraws final : public Draws {
 public:
  FileEventDraws(std::shared_ptr<WordFile> file, std::uint64_t start, std::uint64_t most_words)
      : file_(std::move(file)), start_(start), most_words_(most_words) {}

  void fill(const Block& block, std::span<std::uint32_t> words) override {
    const std::uint64_t used = std::uint64_t{block.step} * words.size();
    if (used + words.size() > most_words_) {
      throw InputError(
          fmt::format("the stream {} ran out of words: a replicate's part of it is {} words, and each event takes 4 or "
                      "more; supply more, or run fewer replicates",
                      file_->path(), most_words_));
    }
    file_->read_at(start_ + 4 * used, std::as_writable_bytes(words));
  }

 private:
  std::shared_ptr<WordFile> file_;
  std::uint64_t start_, most_words_;
};

/// Where a replicate's words start in a file: 0, 1/2, 1/4, 3/4, 1/8, ... of the way through. So they do not depend on
/// the number of replicates, which decides only how far each may read.
std::uint64_t first_word_of(std::uint32_t replicate, std::uint64_t words) {
  std::uint64_t first = 0;
  for (; replicate > 0; replicate /= 2) first += (words /= 2) * (replicate % 2);
  return first;
}

std::uint64_t words_for_each(std::uint64_t replicates, std::uint64_t words) {
  return words / std::bit_ceil(replicates);
}

class FileSource final : public DrawSource {
 public:
  /// A pipe has no size.
  FileSource(std::string path, std::optional<std::uint64_t> size)
      : path_(std::move(path)), size_(size), file_(size ? std::make_shared<WordFile>(path_, true) : nullptr) {}

  Access access() const override { return size_ ? Access::addressed : Access::single_pass; }

  std::unique_ptr<Draws> start(const RunShape& shape, std::uint32_t replicate) const override {
    if (!file_) {
      file_ = pipe_named(path_);
      origin_ = file_->position();
    }
    if (shape.by_events && !size_) return std::make_unique<FileEventDraws>(file_, file_->position(), UINT64_MAX);
    if (shape.by_events) {
      return std::make_unique<FileEventDraws>(file_, 4 * first_word_of(replicate, *size_ / 4),
                                              words_for_each(shape.replicates, *size_ / 4));
    }
    return std::make_unique<FileDraws>(file_, origin_ + std::uint64_t{4} * replicate * shape.steps * shape.agents,
                                       shape.agents);
  }

  std::vector<std::string> review(const RunShape& shape, const Demand& demand) const override {
    if (shape.by_events) {
      if (!size_ || words_for_each(demand.replicates, *size_ / 4) >= shape.agents) return {};
      throw InputError(fmt::format(
          "the stream {} holds {} words of 4 bytes, but in continuous time {} replicates take at least {}, and 4 or "
          "more for each event; supply more, or make the run smaller",
          path_, *size_ / 4, demand.replicates, std::bit_ceil(std::uint64_t{demand.replicates}) * shape.agents));
    }
    const double words = static_cast<double>(demand.replicates) * shape.steps * shape.agents;
    if (!size_ || 4 * words <= static_cast<double>(*size_)) return {};
    throw InputError(
        fmt::format("the stream {} holds {} words of 4 bytes, but {} agents × {} steps × {} replicates take {:.0f}; "
                    "supply more, or make the run smaller",
                    path_, *size_ / 4, shape.agents, shape.steps, demand.replicates, words));
  }

 private:
  std::string path_;
  std::optional<std::uint64_t> size_;
  // A pipe is opened by the first replicate, since opening waits for its writer. Its replicates run one at a time.
  mutable std::shared_ptr<WordFile> file_;
  mutable std::uint64_t origin_ = 0;
};

}  // namespace

std::unique_ptr<DrawSource> make_file_source(SourceOptions& options) {
  const auto path = options.text("file");
  if (!path) options.fail("name the words' file or pipe, as in stream:file=words.bin or stream:file=/dev/stdin");
  struct stat status{};
  if (stat(path->c_str(), &status) != 0) options.fail(fmt::format("cannot read {}: {}", *path, std::strerror(errno)));
  if (S_ISDIR(status.st_mode)) options.fail(fmt::format("{} is a folder, not a file or a pipe", *path));
  return std::make_unique<FileSource>(
      *path, S_ISREG(status.st_mode) ? std::optional<std::uint64_t>(status.st_size) : std::nullopt);
}

}  // namespace stochata
