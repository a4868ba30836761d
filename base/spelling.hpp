#pragma once

#include <span>
#include <string>
#include <string_view>

namespace stochata {

/// The end of a message about an unknown name: "did you mean steps? The keys are dt, steps", or only "the keys are dt,
/// steps" if no name is close. `plural` says what the names are.
std::string spelling_hint(std::string_view given, std::span<const std::string> valid, std::string_view plural);

}  // namespace stochata
