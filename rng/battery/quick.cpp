// The tests are those of Knuth (The Art of Computer Programming, 3.3.2) and of L'Ecuyer and Simard's TestU01, at
// sizes that take milliseconds.
#include <stochata/rng/battery/quick.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include <stochata/rng/battery/p_values.hpp>
#include <stochata/rng/recurrence.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

using Words = std::vector<std::uint32_t>;
using Counts = std::vector<std::uint32_t>;

Words take(const WordStream& stream, std::size_t count) {
  Words words(count);
  stream.fill(words);
  return words;
}

/// Pearson's test on tuples that do not overlap, of `bits` bits from each word, from bit `lowest` up.
double tuples(const Words& words, std::size_t length, int lowest, int bits) {
  Counts counts(std::size_t{1} << (bits * length));
  for (std::size_t i = 0; i + length <= words.size(); i += length) {
    std::size_t cell = 0;
    for (std::size_t j = 0; j < length; ++j) cell = cell << bits | (words[i + j] >> lowest & ((1U << bits) - 1));
    ++counts[cell];
  }
  return pearson_p(counts);
}

/// Of a count of heads among fair tosses.
double squared_z(double heads, double tosses) { return (2 * heads - tosses) * (2 * heads - tosses) / tosses; }

double bit_frequency(const Words& words, int lowest) {
  double statistic = 0;
  for (int bit = lowest; bit < 32; ++bit) {
    statistic += squared_z(std::ranges::count_if(words, [&](auto word) { return word >> bit & 1; }), words.size());
  }
  return chi_square_above(statistic, 32 - lowest);
}

/// The waits for a word in the lowest sixteenth. A wait that reaches the last class is cut off there, which the
/// geometric law allows, so a stuck generator cannot hold the test up.
double gaps(const WordStream& stream) {
  constexpr std::size_t longest = 80, wanted = 1 << 16;
  constexpr double hit = 1.0 / 16;
  Counts counts(longest + 1);
  for (std::size_t found = 0, gap = 0; found < wanted;) {
    for (const std::uint32_t word : take(stream, 4096)) {
      if (word >> 28 != 0 && ++gap < longest) continue;
      ++counts[std::exchange(gap, 0)];
      if (++found == wanted) break;
    }
  }
  std::vector<double> law;
  for (std::size_t gap = 0; gap <= longest; ++gap) law.push_back(std::pow(1 - hit, gap) * (gap < longest ? hit : 1));
  return pearson_p(counts, law);
}

/// Among n birthdays in a year of k days, the repeated spacings are nearly Poisson with mean n^3 / 4k. A day is the
/// leading bits of two words, so a lattice of pairs shows.
double birthday_spacings(const WordStream& stream, double tie) {
  constexpr int bits = 21;
  constexpr std::size_t n = 1 << 16;
  const Words words = take(stream, 2 * n);
  std::vector<std::uint64_t> days(n);
  for (std::size_t i = 0; i < n; ++i) {
    days[i] = std::uint64_t{words[2 * i] >> (32 - bits)} << bits | words[2 * i + 1] >> (32 - bits);
  }
  std::ranges::sort(days);
  const std::uint64_t round_the_year = (std::uint64_t{1} << (2 * bits)) - days.back();
  std::adjacent_difference(days.begin(), days.end(), days.begin());
  days[0] += round_the_year;
  std::ranges::sort(days);
  return poisson_above(std::ranges::unique(days).size(), std::ldexp(std::pow(n, 3), -2 * bits - 2), tie);
}

int rank_of(std::array<std::uint64_t, 64> rows) {
  int rank = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::uint64_t row = rows[i], pivot = row & -row;
    rank += row != 0;
    for (std::size_t j = i + 1; j < rows.size(); ++j) rows[j] ^= row & -std::uint64_t{(rows[j] & pivot) != 0};
  }
  return rank;
}

/// The ranks of 64 x 64 bit matrices, each row the leading 16 bits of four words.
double binary_rank(const WordStream& stream) {
  constexpr int size = 64, classes = 4;
  Counts by_deficit(classes);
  for (int matrix = 0; matrix < 2048; ++matrix) {
    std::array<std::uint64_t, size> rows{};
    const Words words = take(stream, 4 * size);
    for (std::size_t i = 0; i < words.size(); ++i) rows[i / 4] = rows[i / 4] << 16 | words[i] >> 16;
    ++by_deficit[std::min(size - rank_of(rows), classes - 1)];
  }
  std::vector<double> law(classes, 1);
  for (int deficit = 0; deficit + 1 < classes; ++deficit) {
    law[deficit] = std::ldexp(1, -deficit * deficit);
    for (int i = 0; i < size - deficit; ++i) {
      law[deficit] *= std::pow(1 - std::ldexp(1, i - size), 2) / (1 - std::ldexp(1, i - size + deficit));
    }
    law.back() -= law[deficit];
  }
  return pearson_p(by_deficit, law);
}

/// The linear complexity of one bit of every second word, which is one half of a 64-bit generator's outputs. A
/// recurrence shows only in more than twice its length, and the Mersenne Twister's is 19,937.
double linear_complexity(const WordStream& stream, int bit, bool second_word, double tie) {
  constexpr int n = 40'960;
  Words words = take(stream, 2 * n);
  for (std::size_t i = 0; i < n; ++i) words[i] = words[2 * i + second_word];
  const int excess = static_cast<int>(shortest_recurrence(std::span(words).first(n), bit).length) - n / 2;
  const auto at_most = [](int k) { return k < 0 ? std::ldexp(2.0 / 3, 2 * k) : 1 - std::ldexp(1.0 / 3, -2 * k); };
  return std::lerp(at_most(excess - 1), at_most(excess), tie);
}

/// Words are light, middling or heavy by their number of ones; four in a row should be so independently.
double hamming_dependency(const Words& words, int bits) {
  constexpr std::size_t length = 4, cells = 81;
  const auto class_of = [&](int ones) { return 2 * ones < bits - 2 ? 0 : 2 * ones > bits + 2 ? 2 : 1; };
  std::array<double, 3> share{};
  double binomial = std::ldexp(1, -bits);
  for (int ones = 0; ones <= bits; binomial *= (bits - ones) / (ones + 1.0), ++ones) share[class_of(ones)] += binomial;
  std::vector<double> law(cells, 1);
  for (std::size_t cell = 0; cell < cells; ++cell) {
    for (std::size_t j = 0, rest = cell; j < length; ++j, rest /= 3) law[cell] *= share[rest % 3];
  }
  Counts counts(cells);
  for (std::size_t i = 0; i + length <= words.size(); i += length) {
    std::size_t cell = 0;
    for (std::size_t j = 0; j < length; ++j) cell = 3 * cell + class_of(std::popcount(words[i + j] >> (32 - bits)));
    ++counts[cell];
  }
  return pearson_p(counts, law);
}

/// The share of points of the unit square that fall in the quarter circle.
TestResult monte_carlo_pi(const Words& words) {
  constexpr double share = std::numbers::pi / 4;
  double inside = 0, points = 0;
  for (std::size_t i = 0; i + 1 < words.size(); i += 2, ++points) {
    const double x = words[i] * 0x1p-32, y = words[i + 1] * 0x1p-32;
    inside += x * x + y * y < 1;
  }
  return {"pi", normal_above((inside - points * share) / std::sqrt(points * share * (1 - share))), 4 * inside / points};
}

/// The words of one block at the first step, in each of the round's replicates.
std::vector<Words> parallel_streams(const DrawSource& source, std::uint64_t seed, std::uint32_t round) {
  const RunShape shape = {.seed = seed, .agents = block_agents, .steps = 1, .leavable = {true}};
  const std::vector<std::uint8_t> states(block_agents);
  std::vector<Words> streams(32, Words(block_agents));
  for (std::size_t i = 0; i < streams.size(); ++i)
    source.start(shape, round * streams.size() + i)->fill({.states = states}, streams[i]);
  return streams;
}

/// How often the top bits of two streams agree, for every pair of them.
double stream_correlation(const std::vector<Words>& streams) {
  double statistic = 0, pairs = 0;
  for (std::size_t a = 0; a < streams.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b, ++pairs) {
      std::uint32_t differing = 0;
      for (std::size_t i = 0; i < block_agents; ++i) differing += (streams[a][i] ^ streams[b][i]) >> 31;
      statistic += squared_z(differing, block_agents);
    }
  }
  return chi_square_above(statistic, pairs);
}

/// Linear generators from evenly spaced seeds differ, at any one place, by the same amount from stream to stream.
/// So this counts the leading bits of the XOR of neighbouring streams, place by place.
double neighbouring_streams(const std::vector<Words>& streams) {
  constexpr int bits = 2, cells = 1 << bits;
  double statistic = 0;
  for (std::size_t i = 0; i < block_agents; ++i) {
    std::array<std::uint32_t, cells> counts{};
    for (std::size_t a = 0; a + 1 < streams.size(); ++a) ++counts[(streams[a][i] ^ streams[a + 1][i]) >> (32 - bits)];
    statistic += pearson_statistic(counts);
  }
  // With n observations, Pearson's statistic has only 1 - 1/n of the chi-square's variance.
  const double shrink = 1 - 1 / (streams.size() - 1.0);
  return chi_square_above(statistic / shrink, (cells - 1) * block_agents / shrink);
}

}  // namespace

std::vector<TestResult> run_quick_battery(const WordStream& stream, const DrawSource& source, std::uint64_t seed,
                                          std::uint32_t round) {
  const int bits = stream.word_bits(), lowest = 32 - bits;
  // Ties are broken at random, to make the p-values of the two discrete statistics uniform. The replicate is one that
  // resampling never reaches.
  SetupRandom ties(seed, Purpose::resampling, UINT32_MAX);
  const std::vector<Words> streams = parallel_streams(source, seed, round);
  return {
      {"frequency", tuples(take(stream, 1 << 19), 1, 22, 10)},
      {"frequency-of-bits", bit_frequency(take(stream, 1 << 17), lowest)},
      {"serial", tuples(take(stream, 1 << 19), 2, 26, 6)},
      {"serial-low-bits", tuples(take(stream, 3 << 17), 3, lowest, 4)},
      {"gap", gaps(stream)},
      {"birthday-spacings", birthday_spacings(stream, ties.uniform())},
      {"binary-rank", binary_rank(stream)},
      {"linear-complexity", linear_complexity(stream, 31, true, ties.uniform())},
      {"linear-complexity-low-bit", linear_complexity(stream, lowest, false, ties.uniform())},
      {"hamming-weight-dependency", hamming_dependency(take(stream, 1 << 20), bits)},
      monte_carlo_pi(take(stream, 1 << 20)),
      {"stream-correlation", stream_correlation(streams)},
      {"neighbouring-streams", neighbouring_streams(streams)},
  };
}

}  // namespace stochata
