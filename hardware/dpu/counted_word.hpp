// A word that computes like an unsigned integer, and tallies the DPU instructions that each operation would take.
// It sees arithmetic on words and accesses to a table of them. It does not see loop counters or calls.
#pragma once

#include <algorithm>
#include <bit>
#include <compare>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>

namespace stochata::dpu {

/// In instructions. Anything not listed takes one for each 32 bits.
namespace price {
constexpr int call = 1;
constexpr int multiply = 6;         ///< and a step for each bit of the smaller factor
constexpr int divide = 7;           ///< and a step for each bit that the quotient could have
constexpr int divide_early = 5;     ///< when the divisor is longer than the dividend
constexpr int wide_multiply = 123;  ///< from 8-bit products, with no early end
constexpr int wide_shift = 3;       ///< by less than 32, when bits cross between the halves
constexpr int table_access = 2;     ///< the address, then the load or store
}  // namespace price

/// Counts this thread's instructions while it lives. Words within `table` are in memory, and all others in registers.
class InstructionCounter {
 public:
  explicit InstructionCounter(std::span<const std::byte> table = {}) {
    spent = 0;
    memory = table;
  }
  InstructionCounter(const InstructionCounter&) = delete;
  InstructionCounter& operator=(const InstructionCounter&) = delete;
  ~InstructionCounter() { memory = {}; }

  static std::uint64_t instructions() { return spent; }
  static void spend(std::uint64_t count) { spent += count; }
  static void touch(const void* word) {
    const auto* place = static_cast<const std::byte*>(word);
    if (!std::less()(place, memory.data()) && std::less()(place, memory.data() + memory.size())) {
      spend(price::table_access);
    }
  }

 private:
  static inline thread_local std::uint64_t spent = 0;
  static inline thread_local std::span<const std::byte> memory;
};

// Operands are taken by value on purpose: the copy is what notices a read from the table.
// NOLINTBEGIN(performance-unnecessary-value-param)
template <class Value>
class Counted {
 public:
  static constexpr int bits = 8 * sizeof(Value);
  using Wide = Counted<std::uint64_t>;

  /// A constant is part of its instruction, and costs nothing.
  explicit Counted(Value value) : value_(value) {}
  Counted() = default;

  /// Widening clears a register, and narrowing only ignores one.
  template <class Other>
  explicit Counted(const Counted<Other>& other) : value_(static_cast<Value>(other.value())) {
    InstructionCounter::touch(&other);
    InstructionCounter::spend(sizeof(Value) > sizeof(Other));
  }

  Counted(const Counted& other) : value_(other.value_) { InstructionCounter::touch(&other); }
  Counted& operator=(const Counted& other) {  // NOLINT(bugprone-unhandled-self-assignment): it owns nothing
    InstructionCounter::touch(&other);
    InstructionCounter::touch(this);
    value_ = other.value_;
    return *this;
  }
  ~Counted() = default;

  Value value() const { return value_; }

  friend Counted operator+(Counted a, Counted b) { return costing(halves, a.value_ + b.value_); }
  friend Counted operator-(Counted a, Counted b) { return costing(halves, a.value_ - b.value_); }
  friend Counted operator&(Counted a, Counted b) { return costing(halves, a.value_ & b.value_); }
  friend Counted operator|(Counted a, Counted b) { return costing(halves, a.value_ | b.value_); }
  friend Counted operator^(Counted a, Counted b) { return costing(halves, a.value_ ^ b.value_); }
  friend Counted operator~(Counted a) { return costing(halves, ~a.value_); }
  friend Counted operator<<(Counted a, int count) { return costing(shift_price(count), a.value_ << count); }
  friend Counted operator>>(Counted a, int count) { return costing(shift_price(count), a.value_ >> count); }
  friend Counted operator<<(Counted a, Counted count) { return a << static_cast<int>(count.value_); }
  friend Counted operator>>(Counted a, Counted count) { return a >> static_cast<int>(count.value_); }

  friend Counted operator*(Counted a, Counted b) {
    const int routine =
        halves == 1 ? price::multiply + std::bit_width(std::min(a.value_, b.value_)) : price::wide_multiply;
    return costing(price::call + routine, a.value_ * b.value_);
  }

  /// One routine gives both the quotient and the remainder.
  friend std::pair<Counted, Counted> divide(Counted a, Counted b)
    requires(bits == 32)
  {
    const int gap = std::countl_zero(b.value_) - std::countl_zero(a.value_);
    InstructionCounter::spend(price::call + (gap < 0 ? price::divide_early : price::divide + gap + 1));
    return {Counted(a.value_ / b.value_), Counted(a.value_ % b.value_)};
  }
  friend Counted operator%(Counted a, Counted b)
    requires(bits == 32)
  {
    return divide(a, b).second;
  }

  /// A comparison and its branch are one instruction.
  friend std::strong_ordering operator<=>(Counted a, Counted b) {
    InstructionCounter::spend(halves);
    return a.value_ <=> b.value_;
  }

  friend int leading_zeros(Counted a) { return costing(halves, std::countl_zero(a.value_)).value_; }

 private:
  static constexpr int halves = bits / 32;

  static constexpr int shift_price(int count) { return halves == 1 || count >= 32 ? 1 : price::wide_shift; }
  static Counted costing(int instructions, Value result) {
    InstructionCounter::spend(instructions);
    return Counted(result);
  }

  Value value_ = 0;
};
// NOLINTEND(performance-unnecessary-value-param)

using CountedWord = Counted<std::uint32_t>;

template <int Bits>
void rotate_left(CountedWord& word, int count) {
  InstructionCounter::spend(1);
  word = CountedWord(std::rotl(word.value(), count));
}

}  // namespace stochata::dpu
