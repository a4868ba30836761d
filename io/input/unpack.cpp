#include <stochata/io/input/unpack.hpp>

#include <archive.h>
#include <archive_entry.h>
#include <bzlib.h>
#include <zlib.h>

#include <charconv>
#include <clocale>
#include <cstring>
#include <memory>

#include <stochata/base/utf8.hpp>
#include <stochata/io/input/foreign_formats.hpp>

namespace stochata {
namespace {

constexpr std::size_t chunk_bytes = std::size_t{1} << 16, tar_block = 512;

[[noreturn]] void fail_damaged(const Origin& origin, const char* cause = nullptr) {
  throw InputError(fmt::format("cannot unpack {}: {}; if it is damaged, copy or download it again", origin.name(),
                               without_controls(cause ? cause : "it ends too soon")));
}

bool only_zeros(std::string_view bytes) { return bytes.find_first_not_of('\0') == bytes.npos; }

/// With zlib, because libarchive does not verify a gzip file's checksum.
struct Gzip {
  Gzip() {
    if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  }
  Gzip(const Gzip&) = delete;
  ~Gzip() { inflateEnd(&stream); }

  /// Returns whether the stream has ended.
  bool advance(const Origin& origin) {
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) fail_damaged(origin, stream.msg);
    return status == Z_STREAM_END;
  }

  z_stream stream{};
};

/// With libbz2, because libarchive takes the stump of a later stream for the end of the file.
struct Bzip2 {
  Bzip2() {
    if (BZ2_bzDecompressInit(&stream, 0, 0) != BZ_OK) throw std::bad_alloc();
  }
  Bzip2(const Bzip2&) = delete;
  ~Bzip2() { BZ2_bzDecompressEnd(&stream); }

  bool advance(const Origin& origin) {
    const unsigned input = stream.avail_in, room = stream.avail_out;
    const int status = BZ2_bzDecompress(&stream);
    if (status != BZ_OK && status != BZ_STREAM_END) fail_damaged(origin, "its data are not valid bzip2");
    if (status == BZ_OK && input == 0 && stream.avail_out == room) fail_damaged(origin);
    return status == BZ_STREAM_END;
  }

  bz_stream stream{};
};

/// Parallel compressors write several streams, one after another. Only zeros may follow the last.
/// Boost.Iostreams could do this, but its compiled gzip filter crashes under any standard library but the one that
/// built it, and conda's build of it would bring ICU into the wheel.
template <class Decoder>
std::string decode_streams(std::string_view packed, const Origin& origin, std::uint64_t max_bytes) {
  auto decoder = std::make_unique<Decoder>();
  std::string bytes;
  append_all(bytes, origin, max_bytes, [&](char* buffer, std::size_t size) {
    std::size_t filled = 0;
    while (decoder && filled < size) {
      auto& stream = decoder->stream;
      stream.next_in = reinterpret_cast<decltype(stream.next_in)>(const_cast<char*>(packed.data()));
      stream.next_out = reinterpret_cast<decltype(stream.next_out)>(buffer + filled);
      const std::size_t offered = stream.avail_in = std::min(packed.size(), chunk_bytes);
      stream.avail_out = size - filled;
      const bool ended = decoder->advance(origin);
      packed.remove_prefix(offered - stream.avail_in);
      filled = size - stream.avail_out;
      if (ended) decoder = only_zeros(packed) ? nullptr : std::make_unique<Decoder>();
    }
    return filled;
  });
  return bytes;
}

/// Only its checksum marks the header of the oldest kind of tar file.
bool is_tar(std::string_view bytes) {
  constexpr std::size_t checksum_at = 148, checksum_bytes = 8;
  if (bytes.size() < tar_block) return false;
  const std::string_view header = bytes.substr(0, tar_block), field = header.substr(checksum_at, checksum_bytes);
  unsigned stated = 0, sum = ' ' * checksum_bytes;
  std::from_chars(field.data() + std::min(field.find_first_not_of(' '), field.size()), field.data() + field.size(),
                  stated, 8);
  for (const unsigned char byte : header) sum += byte;
  for (const unsigned char byte : field) sum -= byte;
  return sum == stated && header.find('\0') != header.npos;
}

bool is_zip(std::string_view bytes) { return bytes.starts_with("PK\3\4"); }

bool is_xz_or_zstd(std::string_view bytes) {
  const bool skippable_frame = bytes.size() > 8 && (bytes[0] & 0xF0) == 0x50 && bytes.substr(1, 3) == "\x2A\x4D\x18";
  return bytes.starts_with("\xFD\x37zXZ") || bytes.starts_with("\x28\xB5\x2F\xFD") || skippable_frame;
}

/// libarchive's file names follow the thread's locale, which this sets while it lives.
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

/// Gives `wants` the name of each file of an archive, until it takes one, whose bytes are returned. A file in xz or
/// zstd counts as an archive of one.
std::string first_wanted(std::string_view packed, const Origin& origin, std::uint64_t max_bytes, auto wants) {
  const Utf8Locale locale;
  const std::unique_ptr<archive, decltype(&archive_read_free)> owner(archive_read_new(), archive_read_free);
  archive* const reader = owner.get();
  const auto checked = [&](la_ssize_t status) {
    if (status < 0) fail_damaged(origin, archive_error_string(reader));
    return status;
  };
  // An archive that has lost its end may have lost whole files, so a zip file is read by its closing directory.
  if (is_zip(packed)) {
    if (packed.rfind("PK\5\6") == packed.npos) fail_damaged(origin);
    archive_read_support_format_zip_seekable(reader);
  } else if (is_tar(packed)) {
    if (!only_zeros(packed.substr(packed.size() - tar_block))) fail_damaged(origin);
    archive_read_support_format_tar(reader);
  } else {
    archive_read_support_filter_xz(reader), archive_read_support_filter_zstd(reader),
        archive_read_support_format_raw(reader);
  }
  checked(archive_read_open_memory(reader, packed.data(), packed.size()));
  std::string bytes;
  for (archive_entry* entry = nullptr;;) {
    const int status = archive_read_next_header(reader, &entry);
    if (status != ARCHIVE_WARN && checked(status) == ARCHIVE_EOF) return bytes;  // it warns of a name's encoding
    const char* const name = archive_entry_pathname(entry);
    if (archive_entry_filetype(entry) == AE_IFREG && wants(name ? without_controls(name) : "?")) break;
  }
  append_all(bytes, origin, max_bytes,
             [&](char* to, auto size) { return checked(archive_read_data(reader, to, size)); });
  return bytes;
}

std::string chosen_member(std::string_view archive, const Origin& origin, const TextOptions& options) {
  std::vector<std::string> names = member_names(archive, origin);
  refuse_foreign_archive(names, origin);
  std::vector<std::size_t> chosen;
  const bool named_in_full = std::ranges::count(names, options.member) > 0;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const bool named = named_in_full ? names[i] == options.member : names[i].ends_with('/' + options.member);
    if (options.member.empty() ? !is_bystander(names[i]) : named) chosen.push_back(i);
  }
  if (chosen.size() != 1)
    origin.fail(R"(it holds {}; name one file with member = "...", or unpack it)",
                shortened(names.empty() ? "no files" : listed(names), 800));
  origin.note("read {} from the archive", names[chosen[0]]);
  return read_member(archive, chosen[0], origin, options.max_bytes);
}

}  // namespace

void fail_too_large(const Origin& origin, std::uint64_t max_bytes) {
  origin.fail("it holds more than {} MiB, the limit for such a file", max_bytes >> 20);
}

void append_all(std::string& bytes, const Origin& origin, std::uint64_t max_bytes,
                const std::function<std::size_t(char*, std::size_t)>& read) {
  std::string chunk(chunk_bytes, '\0');
  while (const std::size_t count = read(chunk.data(), chunk.size())) {
    if (bytes.size() + count > max_bytes) fail_too_large(origin, max_bytes);
    bytes.append(chunk, 0, count);
  }
}

bool is_bystander(std::string_view name) {
  const std::string base(name.substr(name.rfind('/') + 1));
  const auto starts = [&](const char* word) { return strncasecmp(base.c_str(), word, 6) == 0; };
  return base.starts_with('.') || base.starts_with("meta.") || starts("readme") || starts("licens") || starts("licenc");
}

std::vector<std::string> member_names(std::string_view archive, const Origin& origin) {
  std::vector<std::string> names;
  if (!is_zip(archive) && !is_tar(archive)) return names;
  first_wanted(archive, origin, 0, [&](const std::string& name) { return names.push_back(name), false; });
  return names;
}

std::string read_member(std::string_view archive, std::size_t place, const Origin& origin, std::uint64_t max_bytes) {
  return first_wanted(archive, origin, max_bytes, [&](const std::string&) { return place-- == 0; });
}

std::string unpack(std::string bytes, const Origin& origin, const TextOptions& options) {
  constexpr int max_wrappings = 3;
  for (int wrapping = 0; wrapping < max_wrappings && !is_workbook(bytes, origin); ++wrapping) {
    if (bytes.starts_with("\x1F\x8B")) {
      bytes = decode_streams<Gzip>(bytes, origin, options.max_bytes);
    } else if (bytes.size() > 10 && bytes.starts_with("BZh") && bytes.substr(4, 6) == "1AY&SY") {
      bytes = decode_streams<Bzip2>(bytes, origin, options.max_bytes);
    } else if (is_xz_or_zstd(bytes)) {
      bytes = read_member(bytes, 0, origin, options.max_bytes);
    } else if (is_zip(bytes) || is_tar(bytes)) {
      bytes = chosen_member(bytes, origin, options);
    }
  }
  return bytes;
}

}  // namespace stochata
