#include <stochata/io/input/text_file.hpp>

#include <archive.h>
#include <archive_entry.h>
#include <fmt/core.h>
#include <iconv.h>
#include <openssl/evp.h>
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <clocale>
#include <cstdio>
#include <cstring>
#include <memory>

#include <stochata/io/plain_text.hpp>
#include <stochata/models/memory.hpp>
#include <stochata/rng/input_error.hpp>

namespace stochata {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t chunk_bytes = std::size_t{1} << 16;

/// Appends what `read(buffer, size)` gives, until it gives nothing.
void read_all(std::string& bytes, const std::string& path, std::uint64_t max_bytes, auto read) {
  std::string chunk(chunk_bytes, '\0');
  while (const std::size_t count = read(chunk.data(), chunk.size())) {
    if (bytes.size() + count > max_bytes) {
      throw InputError(fmt::format("{} holds more than {} MiB, the limit for such a file", path, max_bytes >> 20));
    }
    bytes.append(chunk, 0, count);
  }
}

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
  read_all(bytes, path, max_bytes,
           [&](char* buffer, std::size_t size) { return std::fread(buffer, 1, size, file.get()); });
  if (std::ferror(file.get())) throw unreadable();
  return bytes;
}

std::string sha256_of(std::string_view bytes) {
  std::array<unsigned char, 32> digest{};
  if (EVP_Digest(bytes.data(), bytes.size(), digest.data(), nullptr, EVP_sha256(), nullptr) != 1) {
    throw std::runtime_error("OpenSSL cannot compute SHA-256");
  }
  std::string hex;
  for (const unsigned byte : digest) hex += fmt::format("{:02x}", byte);
  return hex;
}

[[noreturn]] void fail_damaged(const std::string& path, const char* cause) {
  throw InputError(fmt::format("cannot unpack {}: {}; if it is damaged, copy or download it again", path,
                               without_controls(cause ? cause : "it ends too soon")));
}

/// With zlib, because libarchive does not verify a gzip file's checksum.
std::string gunzip(std::string_view packed, const std::string& path, std::uint64_t max_bytes) {
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> closer(&stream, inflateEnd);
  std::string bytes;
  bool done = false;
  read_all(bytes, path, max_bytes, [&](char* buffer, std::size_t size) {
    stream.next_out = reinterpret_cast<Bytef*>(buffer);
    stream.avail_out = size;
    while (!done && stream.avail_out > 0) {
      stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
      const std::size_t offered = stream.avail_in = std::min(packed.size(), chunk_bytes);
      const int status = inflate(&stream, Z_NO_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END) fail_damaged(path, stream.msg);
      packed.remove_prefix(offered - stream.avail_in);
      if (status == Z_STREAM_END) done = packed.find_first_not_of('\0') == packed.npos, inflateReset(&stream);
    }
    return size - stream.avail_out;
  });
  return bytes;
}

bool is_archive(std::string_view bytes) {
  return bytes.starts_with("PK\3\4") || (bytes.size() > 512 && bytes.substr(257, 5) == "ustar" && bytes[99] == '\0');
}

bool is_compressed(std::string_view bytes) {
  return (bytes.size() > 10 && bytes.starts_with("BZh") && bytes.substr(4, 6) == "1AY&SY") ||
         bytes.starts_with("\xFD\x37zXZ") || bytes.starts_with("\x28\xB5\x2F\xFD");
}

/// Files that archivers and publishers put beside the data.
bool is_bystander(std::string_view name) {
  const std::string base(name.substr(name.rfind('/') + 1));
  const auto starts = [&](const char* word) { return strncasecmp(base.c_str(), word, 6) == 0; };
  return base.starts_with('.') || base.starts_with("meta.") || starts("readme") || starts("licens") || starts("licenc");
}

/// libarchive's file names and iconv's transliteration follow the thread's locale.
class Utf8Locale {
 public:
  Utf8Locale() : utf8_(newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr)), before_(uselocale(utf8_)) {}
  Utf8Locale(const Utf8Locale&) = delete;
  ~Utf8Locale() {
    uselocale(before_);
    if (utf8_) freelocale(utf8_);
  }

 private:
  locale_t utf8_, before_;
};

std::string extract(std::string_view packed, const std::string& path, const TextOptions& options, Remarks& remarks) {
  const Utf8Locale locale;
  const std::unique_ptr<archive, decltype(&archive_read_free)> owner(archive_read_new(), archive_read_free);
  archive* const reader = owner.get();
  const bool single = !is_archive(packed);
  const auto supports = single ? std::vector{archive_read_support_filter_bzip2, archive_read_support_filter_xz,
                                             archive_read_support_filter_zstd, archive_read_support_format_raw}
                               : std::vector{archive_read_support_format_zip, archive_read_support_format_tar};
  for (const auto support : supports) support(reader);
  const auto check = [&](auto status) {
    if (status < 0) fail_damaged(path, archive_error_string(reader));
    return status;
  };
  check(archive_read_open_memory(reader, packed.data(), packed.size()));

  std::string bytes;
  std::vector<std::string> names, chosen;
  for (archive_entry* entry = nullptr; check(archive_read_next_header(reader, &entry)) != ARCHIVE_EOF;) {
    if (archive_entry_filetype(entry) != AE_IFREG || !archive_entry_pathname(entry)) continue;
    const std::string name = without_controls(archive_entry_pathname(entry));
    if (name == "[Content_Types].xml" || name == "mimetype") {
      throw InputError(fmt::format("{} is an office document; save it as CSV", path));
    }
    names.push_back(name);
    const bool named = name == options.member || name.ends_with('/' + options.member);
    if (!single && (options.member.empty() ? is_bystander(name) : !named)) continue;
    chosen.push_back(name);
    if (chosen.size() > 1) continue;
    read_all(bytes, path, options.max_bytes,
             [&](char* buffer, std::size_t size) { return check(archive_read_data(reader, buffer, size)); });
  }
  if (chosen.size() != 1) {
    names.resize(std::min<std::size_t>(names.size(), 20));
    throw InputError(fmt::format("{} holds {}; name one file with member = \"...\"", path,
                                 names.empty() ? "no files" : listed(names)));
  }
  if (!single) remarks.notes.push_back(fmt::format("{}: read {} from the archive", path, chosen[0]));
  return bytes;
}

std::string unpack(std::string bytes, const std::string& path, const TextOptions& options, Remarks& remarks) {
  constexpr int max_wrappings = 3;
  for (int wrapping = 0; wrapping < max_wrappings; ++wrapping) {
    if (bytes.starts_with("\x1F\x8B")) {
      bytes = gunzip(bytes, path, options.max_bytes);
    } else if (is_archive(bytes) || is_compressed(bytes)) {
      bytes = extract(bytes, path, options, remarks);
    }
  }
  return bytes;
}

std::uint64_t line_of(std::string_view text, std::size_t position) {
  return std::count(text.begin(), text.begin() + position, '\n') + 1;
}

std::size_t first_invalid_utf8(std::string_view text) {
  const auto byte = [&](std::size_t i) -> unsigned { return i < text.size() ? std::uint8_t(text[i]) : 0; };
  for (std::size_t i = 0; i < text.size();) {
    if (std::uint64_t eight = 0;
        i + 8 <= text.size() && !(std::memcpy(&eight, &text[i], 8), eight & 0x8080808080808080)) {
      i += 8;
      continue;
    }
    const unsigned lead = byte(i), length = lead < 0x80 ? 1 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    if (length > 1) {
      // The second byte's range excludes overlong forms, surrogates and all beyond U+10FFFF.
      const unsigned least = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
      const unsigned most = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
      if (lead < 0xC2 || lead > 0xF4 || byte(i + 1) < least || byte(i + 1) > most) return i;
      for (unsigned k = 2; k < length; ++k) {
        if ((byte(i + k) & 0xC0) != 0x80) return i;
      }
    }
    i += length;
  }
  return text.npos;
}

std::string convert(std::string& bytes, const std::string& encoding, const std::string& origin,
                    const char* wanted = "UTF-8") {
  iconv_t converter = iconv_open(wanted, encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError(
        fmt::format("{}: unknown encoding {}; try \"UTF-8\" or \"windows-1252\"", origin, in_quotes(encoding)));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  std::string text, chunk(chunk_bytes, '\0');
  char* in = bytes.data();
  for (std::size_t left = bytes.size(); left > 0;) {
    char* out = chunk.data();
    std::size_t room = chunk.size();
    const bool stuck = iconv(converter, &in, &left, &out, &room) == SIZE_MAX && errno != E2BIG;
    text.append(chunk.data(), out);
    if (stuck) {
      fail_at(origin, line_of(text, text.size()),
              fmt::format("this is not {} text; save the file as UTF-8, or set encoding", without_controls(encoding)));
    }
  }
  return text;
}

/// Converts only the bytes that are not UTF-8, since an edit on another system can leave a file in both encodings.
std::string with_windows_letters(std::string_view bytes, const std::string& origin) {
  std::array<std::string, 128> letters;
  std::string text;
  for (std::size_t invalid = 0; (invalid = first_invalid_utf8(bytes)) != bytes.npos; bytes.remove_prefix(invalid + 1)) {
    std::string byte(1, bytes[invalid]);
    std::string& letter = letters[byte[0] & 0x7F];
    const bool unassigned = "\x81\x8D\x8F\x90\x9D"sv.find(byte[0]) != bytes.npos;
    if (letter.empty()) letter = convert(byte, unassigned ? "ISO-8859-1" : "windows-1252", origin);
    text.append(bytes.substr(0, invalid)).append(letter);
  }
  return text.append(bytes);
}

/// The encoding that the bytes show or declare; empty if they do neither.
std::string marked_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xEF\xBB\xBF")) return "UTF-8";
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";

  // In UTF-16 the digits and separators of a table leave every other byte zero.
  const std::string_view start = bytes.substr(0, 512);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == '\0';
  if (zeros[1] > start.size() / 8 + 8 * zeros[0]) return "UTF-16LE";
  if (zeros[0] > start.size() / 8 + 8 * zeros[1]) return "UTF-16BE";

  const std::size_t key = start.substr(0, start.find("?>")).find("encoding=");
  if (!start.starts_with("<?xml") || key == start.npos || key + 10 > start.size()) return "";
  const std::string name(start.substr(key + 10, start.find_first_of("\"'", key + 10) - key - 10));
  // A Unicode declaration often outlives the file's conversion, so the bytes decide.
  return strncasecmp(name.c_str(), "utf", 3) == 0 ? "" : name;
}

void unify_line_ends(std::string& text) {
  std::size_t kept = text.find('\r');
  if (kept != text.npos) {
    for (std::size_t i = kept; i < text.size(); ++i) {
      // Python's csv module on Windows ends its lines in CR CR LF.
      if (text[i] == '\r' && (text[i + 1] == '\n' || text.compare(i, 3, "\r\r\n") == 0)) continue;
      text[kept++] = text[i] == '\r' ? '\n' : text[i];
    }
    text.resize(kept);
  }
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
}

}  // namespace

std::string decode_text(std::string bytes, const std::string& origin, const std::string& encoding, Remarks& remarks) {
  std::string used = marked_encoding(bytes);
  if (!encoding.empty() && !used.starts_with("UTF")) used = encoding;
  if (!used.empty()) {
    bytes = convert(bytes, used, origin);
    if (used != "UTF-8") remarks.notes.push_back(fmt::format("{}: read as {}", origin, without_controls(used)));
  }
  if (const std::size_t zero = bytes.find('\0'); zero != bytes.npos) {
    fail_at(origin, line_of(bytes, zero), "this is binary data, not text; save the file as CSV or plain text");
  }
  unify_line_ends(bytes);
  if (const std::size_t invalid = first_invalid_utf8(bytes); invalid != bytes.npos) {
    remarks.warnings.push_back(
        fmt::format("{}:{}: this is not UTF-8, and was read as Windows-1252; if its letters come out wrong, save it as "
                    "UTF-8, or give a data file's code page, as in encoding = \"windows-1251\"",
                    origin, line_of(bytes, invalid)));
    bytes = with_windows_letters(bytes, origin);
  }
  // Joining files leaves marks at the starts of later lines too.
  constexpr std::string_view mark = "\xEF\xBB\xBF";
  if (std::size_t kept = bytes.find(mark); kept != bytes.npos) {
    for (std::size_t i = kept; i < bytes.size();) {
      if (bytes[i] == mark[0] && bytes.compare(i, mark.size(), mark) == 0) {
        i += mark.size();
      } else {
        bytes[kept++] = bytes[i++];
      }
    }
    bytes.resize(kept);
  }
  return bytes;
}

TextFile read_text_file(const std::string& path, Remarks& remarks, TextOptions options) {
  options.max_bytes = std::min(options.max_bytes, memory_limit() / 4);
  std::string bytes = read_bytes(path, options.max_bytes);
  TextFile file{.sha256 = sha256_of(bytes)};
  const std::string origin = without_controls(path);
  file.text = decode_text(unpack(std::move(bytes), origin, options, remarks), origin, options.encoding, remarks);
  return file;
}

std::string transliterated(std::string text) {
  const Utf8Locale locale;
  return convert(text, "UTF-8", "a label", "ASCII//TRANSLIT");
}

std::string without_controls(std::string_view text) {
  std::string shown;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool high_control = text[i] == '\xC2' && i + 1 < text.size() && (text[i + 1] & 0xE0) == 0x80;
    const unsigned code = std::uint8_t(text[i += high_control]);
    if (high_control || code < 0x20 || code == 0x7F) {
      shown += code == '\t' ? "\\t" : code == '\n' ? "\\n" : fmt::format("\\u{:04X}", code);
    } else {
      shown += text[i];
    }
  }
  return shown;
}

std::string in_quotes(std::string_view text) { return '"' + printable(without_controls(shortened(text, 80))) + '"'; }

void fail_at(const std::string& origin, std::uint64_t line, std::string_view problem) {
  throw InputError(fmt::format("{}:{}: {}", origin, line, problem));
}

}  // namespace stochata
