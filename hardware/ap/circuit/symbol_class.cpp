#include <stochata/hardware/ap/circuit/symbol_class.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>
#include <optional>

#include <stochata/base/input_error.hpp>

namespace stochata::ap {
namespace {

SymbolClass range(unsigned first, unsigned last) {
  SymbolClass symbols;
  for (unsigned symbol = first; symbol <= last; ++symbol) symbols.set(symbol);
  return symbols;
}

/// \d, \s and \w, and their complements in capitals.
std::optional<SymbolClass> shorthand(char letter) {
  const SymbolClass digits = range('0', '9');
  const SymbolClass classes[] = {digits, range('\t', '\r') | range(' ', ' '),
                                 digits | range('a', 'z') | range('A', 'Z') | range('_', '_')};
  const std::size_t found = std::string_view("dswDSW").find(letter);
  if (found == std::string_view::npos) return std::nullopt;
  return found < 3 ? classes[found] : ~classes[found - 3];
}

/// Takes one symbol, plain or escaped, from the front of `rest`, which is not empty.
unsigned take_symbol(std::string_view& rest) {
  const auto take = [&] {
    const auto symbol = static_cast<unsigned char>(rest.front());
    rest.remove_prefix(1);
    if (symbol >= 0x80) throw InputError(R"(a character outside ASCII is not one symbol; write its byte as \xHH)");
    return symbol;
  };
  const unsigned char first = take();
  if (first == '[' || first == ']') throw InputError(R"(a bracket is unmatched; as a symbol, write it \[ or \])");
  if (first != '\\') return first;
  if (rest.empty()) throw InputError(R"(it ends in a backslash; as a symbol, write it \\)");

  const unsigned char escaped = take();
  if (escaped == 'x') {
    unsigned symbol = 0;
    if (rest.size() < 2 || std::from_chars(rest.begin(), rest.begin() + 2, symbol, 16).ptr != rest.begin() + 2) {
      throw InputError(R"(\x needs two hexadecimal digits)");
    }
    rest.remove_prefix(2);
    return symbol;
  }
  const std::size_t control = std::string_view("abtnvfr").find(static_cast<char>(escaped));
  if (control != std::string_view::npos) return '\a' + control;
  if (std::isalnum(escaped)) throw InputError(fmt::format(R"(\{:c} is not a known escape; write \xHH)", escaped));
  return escaped;
}

SymbolClass parse_members(std::string_view rest) {
  SymbolClass symbols;
  while (!rest.empty()) {
    if (const auto named = rest.size() > 1 && rest[0] == '\\' ? shorthand(rest[1]) : std::nullopt) {
      symbols |= *named;
      rest.remove_prefix(2);
      continue;
    }
    const unsigned first = take_symbol(rest);
    unsigned last = first;
    if (rest.size() > 1 && rest.front() == '-') {
      rest.remove_prefix(1);
      last = take_symbol(rest);
      if (last < first) throw InputError(fmt::format(R"(the range \x{:02x}-\x{:02x} runs backwards)", first, last));
    }
    symbols |= range(first, last);
  }
  return symbols;
}

}  // namespace

std::string to_text(const SymbolClass& symbols) {
  if (symbols.all()) return "*";
  if (symbols.none()) return R"([^\x00-\xff])";
  std::string text = "[";
  for (unsigned symbol = 0; symbol < alphabet; ++symbol) {
    if (!symbols[symbol]) continue;
    const unsigned first = symbol;
    while (symbol + 1 < alphabet && symbols[symbol + 1]) ++symbol;
    text += fmt::format(R"(\x{:02x})", first);
    if (symbol > first) text += fmt::format(R"(-\x{:02x})", symbol);
  }
  return text + "]";
}

SymbolClass parse_symbol_class(std::string_view text) {
  if (text == "*") return SymbolClass().set();
  if (text == ".") return ~range('\n', '\n');
  if (text.size() > 1 && text.front() == '{' && text.back() == '}') {
    throw InputError(R"(the notation in braces is not supported; write a class such as [\x00-\x09])");
  }
  const bool bracketed = text.size() > 1 && text.front() == '[' && text.back() == ']';
  if (bracketed) text = text.substr(1, text.size() - 2);
  const bool negated = bracketed && text.starts_with('^');
  if (negated) text.remove_prefix(1);
  if (text.empty()) throw InputError(R"(it is empty; write * or a class such as [\x00-\x7f])");
  return negated ? ~parse_members(text) : parse_members(text);
}

std::vector<SymbolClass> deal_symbols(std::span<const unsigned> sizes, SetupRandom& random) {
  std::array<std::uint8_t, alphabet> deck{};
  std::iota(deck.begin(), deck.end(), 0);
  std::vector<SymbolClass> classes;
  unsigned dealt = 0;
  for (const unsigned size : sizes) {
    SymbolClass& symbols = classes.emplace_back();
    for (const unsigned end = dealt + size; dealt < end; ++dealt) {
      std::swap(deck[dealt], deck[dealt + random.below(alphabet - dealt)]);
      symbols.set(deck[dealt]);
    }
  }
  return classes;
}

std::vector<unsigned> Rounding::apportion(std::span<const double> row) {
  std::vector<unsigned> symbols;
  for (const double probability : row) symbols.push_back(static_cast<unsigned>(probability * alphabet));
  for (unsigned given = std::accumulate(symbols.begin(), symbols.end(), 0U); given < alphabet; ++given) {
    const auto remainder = [&](std::size_t i) { return row[i] * alphabet - symbols[i]; };
    std::size_t neediest = 0;
    for (std::size_t i = 1; i < row.size(); ++i) {
      if (remainder(i) > remainder(neediest)) neediest = i;
    }
    ++symbols[neediest];
  }
  for (std::size_t i = 0; i < row.size(); ++i) note(row[i], symbols[i]);
  return symbols;
}

unsigned Rounding::nearest(double probability) {
  const auto symbols = static_cast<unsigned>(std::lround(probability * alphabet));
  note(probability, symbols);
  return symbols;
}

void Rounding::note(double probability, unsigned symbols) {
  if (probability == 0) return;
  const double error = std::abs(static_cast<double>(symbols) / alphabet - probability);
  constexpr double round_off = 1e-12;
  if (error <= round_off * probability) return;
  worst_error = std::max(worst_error, error);
  worst_relative = std::max(worst_relative, error / probability);
  lost += symbols == 0;
}

}  // namespace stochata::ap
