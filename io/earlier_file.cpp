#include <stochata/io/earlier_file.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include <stochata/base/input_error.hpp>
#include <stochata/io/hdf5/hdf5.hpp>
#include <stochata/io/input/cell.hpp>

namespace stochata {
namespace {

struct EarlierFile {
  enum class Kind { none, results, report, table, text, other };

  Kind kind = Kind::none;
  std::string description;
};

/// By a line that begins the model, so that a scenario with a mistake in it counts too.
bool holds_a_model(std::string_view text) {
  for (std::size_t start = 0; start < text.size(); start = std::min(text.find('\n', start), text.size()) + 1) {
    const std::string line = folded(text.substr(start, 32));
    for (const std::string_view opening : {"[model", "[[model", "model={", "modelpreset=", "modelstates="}) {
      if (line.starts_with(opening)) return true;
    }
  }
  return false;
}

EarlierFile earlier_file(const std::string& path) {
  using enum EarlierFile::Kind;
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error) || std::filesystem::file_size(path, error) == 0) return {};
  std::string head(1 << 20, '\0');
  std::ifstream file(path, std::ios::binary);
  head.resize(file.read(head.data(), std::ssize(head)).gcount());
  if (head.empty()) return {other, "a file that cannot be read"};
  if (head.starts_with("\x89HDF")) {
    try {
      hdf5::open(path);
      return {results, "results"};
    } catch (const InputError&) {
      return {other, "an HDF5 file that Stochata did not write, or a damaged one"};
    }
  }
  if (head.starts_with(start_of_report)) return {report, "a report"};
  if (head.starts_with("\xEF\xBB\xBF")) head.erase(0, 3);
  if (path.ends_with(".toml") || holds_a_model(head)) return {other, "a scenario"};
  if (head.find('\0') != head.npos) return {other, "a file that is not plain text"};
  const std::string first_line = folded(head.substr(0, head.find('\n')));
  if (first_line.starts_with("<!doctypehtml") || first_line.starts_with("<html"))
    return {other, "a web page that Stochata did not write"};
  if (!first_line.starts_with('<') && first_line.find_first_of(",;\t") != head.npos) return {table, "a table"};
  return {text, "a text file"};
}

void require_replaceable(const std::string& path, const EarlierFile& file, bool allowed, std::string_view by) {
  if (allowed || file.kind == EarlierFile::Kind::none) return;
  throw InputError(fmt::format("{} holds {}, which {} would replace; choose another name, or add --force", path,
                               file.description, by));
}

}  // namespace

void require_replaceable_by_results(const std::string& path) {
  const EarlierFile file = earlier_file(path);
  require_replaceable(path, file, file.kind == EarlierFile::Kind::results, "results");
}

void require_replaceable_by_report(const std::string& path) {
  const EarlierFile file = earlier_file(path);
  require_replaceable(path, file, file.kind == EarlierFile::Kind::report, "a report");
}

void require_replaceable_by_table(const std::string& path) {
  const EarlierFile file = earlier_file(path);
  require_replaceable(path, file, file.kind == EarlierFile::Kind::table || file.kind == EarlierFile::Kind::text, "CSV");
}

void require_replaceable_by_drawing(const std::string& path) {
  const EarlierFile file = earlier_file(path);
  require_replaceable(path, file, file.kind == EarlierFile::Kind::text, "this output");
}

}  // namespace stochata
