#include <stochata/rng/source_options.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/base/input_error.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/base/spelling.hpp>

namespace stochata {
namespace {

std::string trimmed(std::string_view text) {
  const auto first = text.find_first_not_of(' ');
  return first == text.npos ? "" : std::string(text.substr(first, text.find_last_not_of(' ') - first + 1));
}

template <class Number>
bool parse_whole(const std::string& text, Number& number) {
  const auto [end, error] = read_number(text, number);
  return error == std::errc() && end == text.data() + text.size();
}

std::optional<std::uint64_t> parse_integer(std::string text) {
  std::erase(text, '_');
  if (std::uint64_t integer = 0; parse_whole(text, integer)) return integer;
  double real = 0;
  if (!parse_whole(text, real) || real < 0 || real >= 0x1p64 || real != std::floor(real)) return std::nullopt;
  return static_cast<std::uint64_t>(real);
}

}  // namespace

SourceOptions::SourceOptions(std::string_view specification) : specification_(specification) {
  std::size_t end = specification.find(':');
  name_ = trimmed(specification.substr(0, end));
  while (end != specification.npos) {
    const std::size_t start = end + 1;
    end = specification.find(',', start);
    const std::string_view item = specification.substr(start, end - start);
    const std::size_t equals = item.find('=');
    if (equals == item.npos) fail(fmt::format("\"{}\" is not of the form option=value", item));
    const std::string option = trimmed(item.substr(0, equals));
    if (std::ranges::any_of(given_, [&](const auto& given) { return given.first == option; })) {
      fail(fmt::format("the option {} is given twice", option));
    }
    given_.emplace_back(option, trimmed(item.substr(equals + 1)));
  }
}

std::optional<std::string> SourceOptions::text(std::string_view option) {
  if (std::ranges::find(known_, option) == known_.end()) known_.emplace_back(option);
  for (const auto& [given, value] : given_) {
    if (given == option) return value;
  }
  return std::nullopt;
}

std::uint64_t SourceOptions::integer(std::string_view option, std::uint64_t fallback, std::uint64_t least,
                                     std::uint64_t most) {
  const auto given = text(option);
  if (!given) return fallback;
  const auto value = parse_integer(*given);
  if (!value || *value < least || *value > most) {
    fail(fmt::format("{} is \"{}\", but must be a whole number from {} to {}", option, *given, least, most));
  }
  return *value;
}

std::string SourceOptions::choice(std::string_view option, const std::vector<std::string>& choices) {
  std::string given = text(option).value_or(choices.front());
  if (std::ranges::find(choices, given) == choices.end()) {
    fail(fmt::format("{} is \"{}\", but must be one of {}", option, given, listed(choices)));
  }
  return given;
}

void SourceOptions::reject_unknown() const {
  for (const auto& [option, value] : given_) {
    if (std::ranges::find(known_, option) != known_.end()) continue;
    if (known_.empty()) fail(fmt::format("unknown option {}; {} takes no options", option, name_));
    fail(fmt::format("unknown option {}; {}", option, spelling_hint(option, known_, "options of " + name_)));
  }
}

void SourceOptions::fail(std::string_view problem) const {
  throw InputError(fmt::format("draw source \"{}\": {}", specification_, problem));
}

}  // namespace stochata
