// The generators whose state follows x -> a x + c: two classics of 31 bits, and O'Neill's two permuted ones.
#pragma once

#include <span>

#include <stochata/rng/word.hpp>

namespace stochata {

/// x -> multiplier x + increment, modulo the word.
template <class Word>
struct Affine {
  Word multiplier = 1, increment = 0;

  constexpr Word operator()(Word x) const { return multiplier * x + increment; }

  /// The map applied `times` times.
  constexpr Affine power(Uint128 times) const {
    Affine result;
    for (Affine square = *this; times != 0; times >>= 1) {
      if (times & 1) result = {square.multiplier * result.multiplier, square(result.increment)};
      square = {square.multiplier * square.multiplier, square(square.increment)};
    }
    return result;
  }
};

/// The generator of the C standard's example and of glibc's TYPE_0, with all 31 bits.
class Lcg : public OutputRange<std::uint32_t, 0, 0x7FFFFFFF> {
 public:
  static constexpr std::size_t seed_words = 1;
  using Stride = Affine<std::uint32_t>;
  static constexpr Stride step = {1103515245, 12345};

  explicit Lcg(std::uint64_t seed = 1) : state_(seed & max()) {}
  static Lcg from_bits(std::span<const std::uint32_t, seed_words> bits) { return Lcg(bits[0]); }

  result_type operator()() { return state_ = step(state_) & max(); }
  void fill(std::span<result_type> outputs);
  void jump(Uint128 distance) { advance(stride(distance)); }
  static constexpr Uint128 period() { return Uint128{1} << 31; }
  static constexpr Stride stride(Uint128 distance) { return step.power(distance); }
  void advance(Stride stride) { state_ = stride(state_) & max(); }

 private:
  std::uint32_t state_;
};

constexpr std::uint32_t lehmer_modulus = 0x7FFFFFFF, lehmer_multiplier = 16807;

/// The product modulo 2^31 - 1, without dividing: 2^31 is 1 there.
template <class Word>
constexpr Word lehmer_step(Word x, Word multiplier = Word(lehmer_multiplier)) {
  const auto product = WideOf<Word>(x) * WideOf<Word>(multiplier);
  const Word folded = (Word(product) & Word(lehmer_modulus)) + Word(product >> 31);
  return folded >= Word(lehmer_modulus) ? folded - Word(lehmer_modulus) : folded;
}

/// Park and Miller's minimal standard, equal to std::minstd_rand0.
class Lehmer : public OutputRange<std::uint32_t, 1, lehmer_modulus - 1> {
 public:
  static constexpr std::size_t seed_words = 1;
  using Stride = std::uint32_t;

  explicit Lehmer(std::uint64_t seed = 1) : state_(seed % lehmer_modulus == 0 ? 1 : seed % lehmer_modulus) {}
  static Lehmer from_bits(std::span<const std::uint32_t, seed_words> bits) { return Lehmer(bits[0]); }

  result_type operator()() { return state_ = lehmer_step(state_); }
  void fill(std::span<result_type> outputs);
  void jump(Uint128 distance) { advance(stride(distance)); }
  static constexpr Uint128 period() { return lehmer_modulus - 1; }
  static constexpr Stride stride(Uint128 distance) {
    Stride power = 1;
    for (Stride square = lehmer_multiplier; distance != 0; distance >>= 1, square = lehmer_step(square, square)) {
      if (distance & 1) power = lehmer_step(power, square);
    }
    return power;
  }
  void advance(Stride stride) { state_ = lehmer_step(state_, stride); }

 private:
  std::uint32_t state_;
};

constexpr std::uint64_t pcg32_multiplier = 0x5851F42D4C957F2D;

/// XSH-RR: a xorshift of the state's high bits, rotated by its top five.
template <class Word>
constexpr Word pcg32_output(WideOf<Word> state) {
  const Word bits((state ^ (state >> 18)) >> 27), turn(state >> 59);
  return (bits >> turn) | (bits << ((Word(0) - turn) & Word(31)));
}

template <class Word>
constexpr Word pcg32_next(WideOf<Word>& state, WideOf<Word> increment) {
  const Word output = pcg32_output<Word>(state);
  state = state * WideOf<Word>(pcg32_multiplier) + increment;
  return output;
}

/// What the two PCGs share: a state, and an odd increment that selects the sequence.
template <class State, State Multiplier>
class PcgState {
 public:
  static constexpr std::size_t seed_words = sizeof(State) / 2;
  static constexpr std::uint64_t default_sequence = 54;  ///< that of the author's demonstration
  using Stride = Affine<State>;

  /// The author's seeding.
  explicit PcgState(State seed = 1, State sequence = default_sequence)
      : increment_(sequence << 1 | 1), state_((seed + increment_) * Multiplier + increment_) {}

  /// The increment is made odd.
  void set_state(State state, State increment) {
    state_ = state;
    increment_ = increment | 1;
  }
  void jump(Uint128 distance) { advance(stride(distance)); }
  static constexpr Uint128 period() { return sizeof(State) == 8 ? Uint128{1} << 64 : ~Uint128{0}; }
  Stride stride(Uint128 distance) const { return Stride{Multiplier, increment_}.power(distance); }
  void advance(const Stride& stride) { state_ = stride(state_); }

 protected:
  static State joined(std::span<const std::uint32_t> words) {
    State value = 0;
    for (const std::uint32_t word : words) value = value << 32 | word;
    return value;
  }

  State increment_, state_;
};

class Pcg32 : public OutputRange<std::uint32_t>, public PcgState<std::uint64_t, pcg32_multiplier> {
 public:
  using PcgState::PcgState;
  static Pcg32 from_bits(std::span<const std::uint32_t, seed_words> bits) {
    return Pcg32(joined(bits.first(2)), joined(bits.last(2)));
  }

  result_type operator()() { return pcg32_next<result_type>(state_, increment_); }
  void fill(std::span<result_type> outputs);
};

constexpr Uint128 pcg64_multiplier = Uint128{0x2360ED051FC65DA4} << 64 | 0x4385DF649FCCF645;

/// XSL-RR: the XOR of the new state's halves, rotated by its top six bits.
class Pcg64 : public OutputRange<std::uint64_t>, public PcgState<Uint128, pcg64_multiplier> {
 public:
  using PcgState::PcgState;
  static Pcg64 from_bits(std::span<const std::uint32_t, seed_words> bits) {
    return Pcg64(joined(bits.first(4)), joined(bits.last(4)));
  }

  result_type operator()() {
    advance({pcg64_multiplier, increment_});
    return std::rotr(static_cast<result_type>(state_ ^ state_ >> 64), static_cast<int>(state_ >> 122));
  }
  void fill(std::span<result_type> outputs);
};

}  // namespace stochata
