#include <stochata/io/input/group_names.hpp>

#include <map>
#include <numeric>

#include <stochata/io/input/cell.hpp>

namespace stochata {
namespace {

/// A name's numbers, and its other words run together, without those such as "age" and "years".
struct BandWords {
  std::vector<double> numbers;
  std::string before, between, after;
};

BandWords band_words(std::string_view name) {
  BandWords words;
  // R writes "0-4" in a header as X0.4, and "75+" as X75.
  const bool mangled = name.starts_with('X');
  while (!name.empty()) {
    std::string& text = words.numbers.empty() ? words.before : words.numbers.size() == 1 ? words.between : words.after;
    if (is_digit(name[0])) {
      std::string_view rest = name;
      take_digits(rest);
      if (!mangled && rest.size() > 1 && rest[0] == '.' && is_digit(rest[1])) take(rest, "."), take_digits(rest);
      words.numbers.push_back(plain_number(name.substr(0, name.size() - rest.size())).value_or(0));
      name = rest;
    } else if (is_letter(name[0])) {
      const std::string word = folded(take_letters(name));
      if (!is_named(word, "age ages aged year years yr yrs y x old and or")) text += word;
    } else {
      if (name[0] != ' ' && name[0] != '_') text += name[0];
      name.remove_prefix(1);
    }
  }
  return words;
}

bool is_one_of(const std::string& text, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, text) != words.end();
}

/// Bands in rising order, each with the age at which it stops.
struct AgeScale {
  std::vector<std::size_t> order;
  std::vector<double> ends;  ///< by place among the names
};

/// "0-5, 5-10" and "0-4, 5-9" both stop where the next band starts. Bare numbers are single years if `single_years`,
/// and otherwise the starts of bands, of which the last is open.
AgeScale scale_of(const std::vector<AgeBand>& bands, bool single_years) {
  AgeScale scale{std::vector<std::size_t>(bands.size()), std::vector<double>(bands.size())};
  std::iota(scale.order.begin(), scale.order.end(), 0);
  std::ranges::stable_sort(scale.order, {}, [&](std::size_t place) { return bands[place].first; });
  bool touching = false;
  for (std::size_t i = 0; i + 1 < bands.size(); ++i)
    touching |= bands[scale.order[i]].last == bands[scale.order[i + 1]].first;
  for (std::size_t i = 0; i < bands.size(); ++i) {
    const AgeBand& band = bands[scale.order[i]];
    const double next = i + 1 < bands.size() ? bands[scale.order[i + 1]].first : INFINITY;
    scale.ends[scale.order[i]] = band.last      ? *band.last + (band.last_is_next || touching ? 0 : 1)
                                 : single_years ? std::floor(band.first) + 1
                                                : next;
  }
  return scale;
}

/// The place of each wanted name among the offered, by the key that `key_of` gives it. A key that two of the offered
/// share finds neither, and none is found twice.
std::vector<std::optional<std::size_t>> places_by(std::span<const std::string> wanted,
                                                  std::span<const std::string> offered, auto key_of) {
  std::map<std::string, std::optional<std::size_t>> places;
  for (std::size_t place = 0; place < offered.size(); ++place) {
    if (const auto [entry, fresh] = places.emplace(key_of(offered[place]), place); !fresh) entry->second.reset();
  }
  std::vector<std::optional<std::size_t>> found;
  for (const std::string& name : wanted) found.push_back(std::exchange(places[key_of(name)], std::nullopt));
  return found;
}

/// Bands that start alike are one only if they end alike. An open band may stand for one that ends.
void compare_ends(std::span<const std::string> wanted, std::span<const std::string> offered,
                  std::vector<std::optional<std::size_t>>& found) {
  const auto ours = age_bands(wanted), theirs = age_bands(offered);
  if (!ours || !theirs) return;
  const AgeScale our_scale = scale_of(*ours, false), their_scale = scale_of(*theirs, false);
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    if (!found[i] || !(*ours)[i].last || !(*theirs)[*found[i]].last) continue;
    const double our_end = our_scale.ends[i], their_end = their_scale.ends[*found[i]];
    if (std::isfinite(our_end + their_end) && our_end != their_end && (*ours)[i].last != (*theirs)[*found[i]].last)
      found[i].reset();
  }
}

}  // namespace

std::optional<AgeBand> age_band(std::string_view name) {
  constexpr double oldest = 200;
  const auto [numbers, before, between, after] = band_words(name);
  if (numbers.empty() || numbers.size() > 2 || numbers[0] > oldest) return std::nullopt;
  if (numbers.size() == 2) {
    const bool joined = is_one_of(between, {"-", "–", "—", "to", "", ".", "..", ",", "-<", "tounder", "through"});
    const bool framed = is_one_of(before, {"", "[", "("}) && is_one_of(after, {"", ")", "]"});
    if (!joined || !framed || numbers[1] < numbers[0] || (between.empty() && name.find('_') == name.npos))
      return std::nullopt;
    return AgeBand{numbers[0], numbers[1] > oldest ? INFINITY : numbers[1],
                   after == ")" || between == "-<" || between == "tounder"};
  }
  if (between.empty() && before.empty()) return AgeBand{numbers[0]};
  if (between.empty() && is_one_of(before, {"<", "under", "lt", "lessthan", "below"}))
    return AgeBand{0, numbers[0], true};
  const bool open_after =
      is_one_of(between, {"+", "plus", "over", "older", "above", "more", "up", "-", ".", ",inf)", ",inf]", "-inf"});
  const bool open_before = is_one_of(before, {">=", "≥", "ge", ">", "over"});
  if ((open_after && is_one_of(before, {"", "[", "("})) || (open_before && between.empty()))
    return AgeBand{numbers[0], INFINITY};
  return std::nullopt;
}

std::optional<std::vector<AgeBand>> age_bands(std::span<const std::string> names) {
  std::vector<AgeBand> bands;
  for (const std::string& name : names) {
    const auto band = age_band(name);
    if (!band) return std::nullopt;
    bands.push_back(*band);
  }
  return bands;
}

bool are_placeholders(std::span<const std::string> names) {
  const auto counts_from = [&](std::size_t number, std::string_view prefix) {
    return std::ranges::all_of(names, [&](auto& name) { return name == fmt::format("{}{}", prefix, number++); });
  };
  return std::ranges::any_of(std::array{"", "V", "X", "x", "Var", "Column", "..."},
                             [&](const char* prefix) { return counts_from(0, prefix) || counts_from(1, prefix); });
}

NameMatch match_names(std::span<const std::string> wanted, std::span<const std::string> offered) {
  const auto all_found = [](const auto& places) { return std::count(places.begin(), places.end(), std::nullopt) == 0; };
  NameMatch match;
  auto found = places_by(wanted, offered, std::identity());
  if (!all_found(found)) {
    // 0, 1, 2 beside 1, 2, 3, or beside the bands from 0, 5, 10, would seem to match in part.
    if (are_placeholders(wanted) || are_placeholders(offered)) return match;
    found = places_by(wanted, offered, [](const std::string& name) {
      const auto band = age_band(name);
      return band ? fmt::format("\n{}", band->first) : folded(name);
    });
    compare_ends(wanted, offered, found);
  }
  if (all_found(found)) {
    match.kind = NameMatch::Kind::all;
    for (const auto& place : found) match.places.push_back(*place);
    return match;
  }
  for (std::size_t i = wanted.size(); i-- > 0;) {
    if (!found[i]) match.stray = wanted[i];
    if (found[i] && match.kind != NameMatch::Kind::crossed)
      match.kind = found[i] == i ? NameMatch::Kind::in_order : NameMatch::Kind::crossed;
  }
  return match;
}

std::optional<std::vector<std::size_t>> enclosing_bands(std::span<const std::string> narrow,
                                                        std::span<const std::string> wide, const Origin& origin) {
  const auto ages = age_bands(narrow), bands = age_bands(wide);
  if (!ages || !bands || are_placeholders(wide)) return std::nullopt;
  const AgeScale age_scale = scale_of(*ages, true), band_scale = scale_of(*bands, false);
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < narrow.size(); ++i) {
    const double first = (*ages)[i].first;
    const auto after =
        std::ranges::upper_bound(band_scale.order, first, {}, [&](auto place) { return (*bands)[place].first; });
    if (after == band_scale.order.begin() || first >= band_scale.ends[after[-1]]) {
      const bool above = after == band_scale.order.end();
      origin.fail(
          "the age {} lies in none of the bands {}; {}", in_quotes(narrow[i]), in_quotes(listed(wide)),
          above ? fmt::format("to count it in the last, call that \"{}+\" in names = [...]", (*bands)[after[-1]].first)
                : "leave it out, or add a band");
    }
    if (age_scale.ends[i] > band_scale.ends[after[-1]])
      origin.fail("the ages {} cannot be split between {} and the next band; give single years", in_quotes(narrow[i]),
                  in_quotes(wide[after[-1]]));
    places.push_back(after[-1]);
  }
  return places;
}

}  // namespace stochata
