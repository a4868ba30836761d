#include <stochata/base/number_text.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <cstdlib>
#include <random>

namespace stochata {

TEST_CASE("read_number takes what is a number, and leaves the value alone otherwise") {
  struct Case {
    std::string_view text;
    std::errc error;
    std::ptrdiff_t taken;
    double value;
  };
  constexpr double untouched = 7;
  constexpr std::errc none{}, invalid = std::errc::invalid_argument, range = std::errc::result_out_of_range;
  for (const Case& each : {Case{"0.1", none, 3, 0.1},
                           {"-2.5e3kg", none, 6, -2500},
                           {".5", none, 2, 0.5},
                           {"1e", none, 1, 1},
                           {"0e999", none, 5, 0},
                           {"0.000,1", none, 5, 0},
                           {"inf", none, 3, HUGE_VAL},
                           {"-Infinity", none, 9, -HUGE_VAL},
                           {"5e-324", none, 6, 5e-324},
                           {"0x10", none, 1, 0},
                           {"1e999", range, 5, untouched},
                           {"-1e-999", range, 7, untouched},
                           {"", invalid, 0, untouched},
                           {"+1", invalid, 0, untouched},
                           {" 1", invalid, 0, untouched},
                           {"-", invalid, 0, untouched}}) {
    INFO(each.text);
    double value = untouched;
    const auto [end, error] = read_number(each.text, value);
    CHECK(error == each.error);
    CHECK(end - each.text.data() == each.taken);
    CHECK(value == each.value);
  }
}

TEST_CASE("read_number rounds as strtod does") {
  std::mt19937_64 random(1);
  for (int i = 0; i < 10'000; ++i) {
    const std::string whole = std::to_string(random() >> random() % 64), fraction = std::to_string(random());
    std::string text = whole;
    text.append(".").append(fraction).append("e").append(std::to_string(static_cast<int>(random() % 560) - 280));
    double value = 0;
    read_number(text, value);
    REQUIRE(value == std::strtod(text.c_str(), nullptr));
  }
}

}  // namespace stochata
