#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace stochata {

/// A file that takes the place of `path` whole, on `commit`, or not at all.
///
/// Make it before long work: the constructor throws InputError if the place cannot be written, or if it is one of the
/// files in `keep` under any name. Until `commit` the bytes go to a draft beside the destination, so a kill or a full
/// disk leaves the old file as it was, and of two writers the later to finish wins.
class OutputFile {
 public:
  /// A nameless draft vanishes with its process. Where the file system has none, a draft has a hidden name, and the
  /// next writer of the same path removes it if its owner died.
  enum class Draft { nameless_if_possible, named };

  explicit OutputFile(std::string path, const std::vector<std::string>& keep = {},
                      Draft draft = Draft::nameless_if_possible);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  const std::string& path() const { return path_; }

  /// A name by which a library can open the draft.
  std::string draft_path() const;

  void write(std::string_view bytes);
  void read_back(std::uint64_t offset, void* bytes, std::size_t size) const;

  void commit();

  /// Throws the error for a failed write, given its `errno`.
  [[noreturn]] void fail(int error) const;

 private:
  void open_named_draft();

  std::string path_;
  std::string destination_;  ///< with symbolic links followed
  std::string draft_name_;   ///< empty while the draft has none
  int descriptor_ = -1;
};

/// Throws what an OutputFile would.
void require_writable(const std::string& path, const std::vector<std::string>& keep = {});

/// The absolute path, with symbolic links followed.
std::string full_path(const std::string& path);

/// Whether two paths lead to one file, which need not exist yet.
bool same_file(const std::string& a, const std::string& b);

}  // namespace stochata
