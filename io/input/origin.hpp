// What a reader may say of a file: a note on how it was read, or an error. It has no way to warn, since a reading that
// could be wrong must be a question.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include <stochata/base/input_error.hpp>

namespace stochata {

struct Remarks {
  std::vector<std::string> notes;     ///< what was read, merged and skipped
  std::vector<std::string> warnings;  ///< about the scenario, and never about how a file was read
  bool corrects_a_reading = false;    ///< version 0.1.0 read a file otherwise, so its work must not be mixed in
};

/// A user's text for a message: in quotes, shortened, and with nothing that a terminal would obey.
std::string in_quotes(std::string_view text);

/// The text with its control characters spelt out.
std::string without_controls(std::string_view text);

/// Keys and strings as TOML writes them, for scenarios and for the advice in messages.
std::string key_literal(const std::string& key);
std::string string_literal(std::string_view text);

/// A file, or a line of it. Its name opens each message. Notes are dropped unless it has remarks to add them to.
class Origin {
 public:
  explicit Origin(std::string_view name, Remarks* remarks = nullptr)
      : name_(without_controls(name)), remarks_(remarks) {}

  const std::string& name() const { return name_; }
  /// Line 0 stands for the whole file.
  Origin at(std::uint64_t line) const {
    return line == 0 ? *this : Origin(fmt::format("{}:{}", name_, line), remarks_);
  }

  template <class... Values>
  [[noreturn]] void fail(fmt::format_string<const Values&...> problem, const Values&... values) const {
    throw InputError(name_ + ": " + fmt::format(problem, values...));
  }

  template <class... Values>
  void note(fmt::format_string<const Values&...> text, const Values&... values) const {
    if (remarks_) remarks_->notes.push_back(name_ + ": " + fmt::format(text, values...));
  }

  /// Sets Remarks::corrects_a_reading.
  const Origin& corrected() const {
    if (remarks_) remarks_->corrects_a_reading = true;
    return *this;
  }

 private:
  std::string name_;
  Remarks* remarks_;
};

/// Turns rising offsets into line numbers, in one pass over the text.
class LineCounter {
 public:
  explicit LineCounter(std::string_view text) : text_(text) {}

  std::uint64_t at(std::size_t offset) {
    offset = std::clamp(offset, counted_, text_.size());
    line_ += std::count(text_.begin() + counted_, text_.begin() + offset, '\n');
    counted_ = offset;
    return line_;
  }

 private:
  std::string_view text_;
  std::size_t counted_ = 0;
  std::uint64_t line_ = 1;
};

}  // namespace stochata
