#include <stochata/io/input/text_file.hpp>

#include <iconv.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <numeric>

#include <stochata/base/memory.hpp>
#include <stochata/io/input/foreign_formats.hpp>
#include <stochata/io/input/unpack.hpp>
#include <stochata/io/sha256.hpp>

namespace stochata {
namespace {

constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
constexpr std::string_view advice_on_encodings =
    R"(save it as UTF-8, or name a data file's encoding beside it: encoding = "windows-1252" for Excel's CSV in )"
    R"(western languages, or encoding = "UTF-16" for its Unicode text)";

std::string read_bytes(const std::string& path, std::uint64_t max_bytes) {
  const auto unreadable = [&] {
    return InputError(fmt::format("cannot read {}: {}; check the path", without_controls(path), std::strerror(errno)));
  };
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"));
  if (!file) throw unreadable();
  std::string bytes;
  struct stat status{};
  if (fstat(fileno(file.get()), &status) == 0) bytes.reserve(std::min<std::uint64_t>(status.st_size + 1, max_bytes));
  append_all(bytes, Origin(path), max_bytes,
             [&](char* buffer, std::size_t size) { return std::fread(buffer, 1, size, file.get()); });
  if (std::ferror(file.get())) throw unreadable();
  return bytes;
}

void convert_to_utf8(std::string& bytes, const std::string& encoding, const Origin& origin) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    origin.fail(R"(unknown encoding {}; try "UTF-16" or "windows-1252")", in_quotes(encoding));
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  std::size_t left = bytes.size(), room = 4 * left;  // only the part that is written takes memory
  const auto text = std::make_unique_for_overwrite<char[]>(room);
  char *in = bytes.data(), *out = text.get();
  const bool failed = iconv(converter, &in, &left, &out, &room) == SIZE_MAX;
  iconv(converter, nullptr, nullptr, &out, &room);  // gives up a letter that was held back in case an accent followed
  bytes.assign(text.get(), out - text.get());
  if (!failed) return;
  origin.at(LineCounter(bytes).at(bytes.size()))
      .fail("this is not {} text; {}", without_controls(encoding), advice_on_encodings);
}

/// Joining files leaves byte-order marks at the starts of later lines too.
void tidy_lines(std::string& text) {
  std::size_t kept = std::min({text.find('\r'), text.find(utf8_mark), text.size()});
  for (std::size_t i = kept; i < text.size(); ++i) {
    if (text[i] == utf8_mark[0] && text.compare(i, utf8_mark.size(), utf8_mark) == 0) {
      i += utf8_mark.size() - 1;
    } else if (text[i] != '\r') {
      text[kept++] = text[i];
    } else if (text[i + 1] != '\n' && text.compare(i, 3, "\r\r\n") != 0) {  // as Python's csv writes on Windows
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
}

}  // namespace

std::string decode_text(std::string bytes, const Origin& origin, const std::string& encoding) {
  const bool named = !encoding.empty() && !bytes.starts_with(utf8_mark);
  const bool ascii = std::accumulate(bytes.begin(), bytes.end(), std::uint8_t{0}, std::bit_or<std::uint8_t>()) < 0x80;
  if (named || !ascii) convert_to_utf8(bytes, named ? encoding : "UTF-8", origin);
  if (const std::size_t zero = bytes.find('\0'); zero != bytes.npos)
    origin.at(LineCounter(bytes).at(zero)).fail("this is binary data, or not UTF-8; {}", advice_on_encodings);
  tidy_lines(bytes);
  return bytes;
}

TextFile read_text_file(const std::string& path, Remarks& remarks, TextOptions options) {
  options.max_bytes = std::min(options.max_bytes, memory_limit() / 4);
  std::string bytes = read_bytes(path, options.max_bytes);
  TextFile file{.sha256 = Sha256().add(bytes).finish()};
  const Origin origin(path, &remarks);
  bytes = unpack(std::move(bytes), origin, options);
  file.from_sheet = is_workbook(bytes, origin);
  refuse_foreign_bytes(bytes, origin);
  file.text = file.from_sheet ? decode_text(sheet_as_csv(bytes, origin, options), origin)
                              : decode_text(std::move(bytes), origin, options.encoding);
  return file;
}

}  // namespace stochata
