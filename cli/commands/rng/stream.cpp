#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>

#include <stochata/base/input_error.hpp>
#include <stochata/base/utf8.hpp>

#include "cli/commands/rng/subcommands.hpp"
#include "cli/standard_streams.hpp"

namespace stochata::cli {
namespace {

struct StreamSettings {
  StreamFlags stream;
  std::optional<std::string> key, counter, state, format;
  std::optional<std::uint64_t> count;
};

Uint128 hex_word(std::string_view flag, std::string_view text) {
  std::string_view digits = text;
  while (digits.starts_with(' ')) digits.remove_prefix(1);
  if (digits.starts_with("0x") || digits.starts_with("0X")) digits.remove_prefix(2);
  Uint128 word = 0;
  bool valid = !digits.empty() && digits.size() <= 32;
  for (const char& digit : digits) {
    unsigned value = 0;
    valid = valid && std::from_chars(&digit, &digit + 1, value, 16).ec == std::errc();
    word = word << 4 | value;
  }
  if (valid) return word;
  throw InputError(
      fmt::format("{} has \"{}\", but takes words of up to 32 hex digits, separated by commas", flag, printable(text)));
}

std::vector<Uint128> hex_words(std::string_view flag, const std::optional<std::string>& text) {
  std::vector<Uint128> words;
  for (std::size_t start = 0; text && start <= text->size();) {
    const std::size_t end = std::min(text->find(',', start), text->size());
    words.push_back(hex_word(flag, std::string_view(*text).substr(start, end - start)));
    start = end + 1;
  }
  return words;
}

/// False once the reader has gone.
bool write_out(std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(STDOUT_FILENO, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes = bytes.subspan(written);
    } else if (errno == EPIPE) {
      return false;
    } else if (errno != EINTR) {
      throw StandardOutputError({errno, std::generic_category()});
    }
  }
  return true;
}

/// A line for each output of `width` words, which come low word first.
std::string hex_lines(std::span<const std::uint32_t> words, std::size_t width) {
  std::string text;
  for (; !words.empty(); words = words.subspan(width)) {
    for (std::size_t digit = 8 * width; digit-- > 0;)
      text += "0123456789abcdef"[words[digit / 8] >> (digit % 8 * 4) & 15];
    text += '\n';
  }
  return text;
}

WordStream open_words(const StreamSettings& settings) {
  if (settings.stream.seed && (settings.key || settings.state)) {
    throw InputError(
        fmt::format("--seed and {} both say where to start; give one", settings.key ? "--key" : "--state"));
  }
  WordStream stream =
      settings.stream.open({settings.stream.seed.value_or(1), hex_words("--key", settings.key),
                            hex_words("--counter", settings.counter), hex_words("--state", settings.state)});
  if (settings.stream.view) stream = packed(std::move(stream));
  if (settings.stream.view || settings.stream.in_engine_order()) return {.fill = std::move(stream.fill)};
  return stream;
}

int stream_words(const StreamSettings& settings) {
  const WordStream stream = open_words(settings);
  const bool hex = settings.format ? *settings.format == "hex" : isatty(STDOUT_FILENO) != 0;
  const std::size_t width = stream.output_bits == 64 ? 2 : 1;
  std::vector<std::uint32_t> buffer(1 << 14);
  for (std::uint64_t left = settings.count.value_or(UINT64_MAX); left > 0;) {
    const std::span words(buffer.data(), width * std::min<std::uint64_t>(left, buffer.size() / width));
    stream.fill(words);
    if (stream.output_bits == 31) {
      for (std::uint32_t& word : words) word = (word >> 1) + stream.least;
    }
    const std::string text = hex ? hex_lines(words, width) : "";
    if (!write_out(hex ? std::as_bytes(std::span(text)) : std::as_bytes(words))) break;
    left -= words.size() / width;
  }
  return 0;
}

}  // namespace

void declare_rng_stream(Command& rng) {
  Command& command = rng.subcommand("stream", "Write a generator's words to standard output");
  StreamSettings& settings = command.runs(stream_words);
  command.options = settings.stream.options();
  command.options.insert(
      command.options.end(),
      {{"--key", &settings.key, "A counter-based generator's key: hex words, word 0 first, separated by commas"},
       {"--counter", &settings.counter, "Its first counter, likewise (default 0,0,0,0)"},
       {"--state", &settings.state, "A sequential generator's state, likewise"},
       {"--count", &settings.count, "How many words (default: until the reader stops)"},
       {.names = "--format",
        .target = &settings.format,
        .help = "Little-endian bytes, or a hex word a line (default: raw, but hex on a terminal)",
        .choices = {"raw", "hex"}}});
}

}  // namespace stochata::cli
