#include <stochata/rng/battery/testu01.hpp>

#include <fmt/format.h>

#include <stochata/base/input_error.hpp>

#ifndef STOCHATA_TESTU01

namespace stochata {

bool testu01_found() { return false; }

std::vector<TestResult> run_testu01(std::string_view battery, const WordStream& /*stream*/) {
  throw InputError(
      fmt::format("the battery {} needs TestU01, which this build did not find; install it, run cmake -B build "
                  "-DTestU01_ROOT=<its prefix> and build again, or use the quick battery",
                  battery));
}

}  // namespace stochata

#else

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <mutex>

extern "C" {
#include <bbattery.h>
#include <unif01.h>
}

namespace stochata {
namespace {

/// TestU01 calls a plain function with no argument, which therefore reads a global.
struct Feed {
  const WordStream* stream = nullptr;
  std::array<std::uint32_t, 4096> words{};
  std::size_t used = words.size();
} feed;

unsigned next_word() {
  if (feed.used == feed.words.size()) {
    feed.stream->fill(feed.words);
    feed.used = 0;
  }
  return feed.words[feed.used++];
}

class DiscardedOutput {
 public:
  DiscardedOutput() { redirect(open("/dev/null", O_WRONLY)); }
  DiscardedOutput(const DiscardedOutput&) = delete;
  DiscardedOutput& operator=(const DiscardedOutput&) = delete;
  ~DiscardedOutput() { redirect(kept_); }

 private:
  static void redirect(int to) {
    std::fflush(stdout);
    dup2(to, STDOUT_FILENO);
    close(to);
  }

  int kept_ = dup(STDOUT_FILENO);
};

auto battery_named(std::string_view name) {
  if (name == "smallcrush") return bbattery_SmallCrush;
  if (name == "crush") return bbattery_Crush;
  if (name == "bigcrush") return bbattery_BigCrush;
  throw InputError(fmt::format("the battery is \"{}\", but must be smallcrush, crush or bigcrush", name));
}

}  // namespace

bool testu01_found() { return true; }

std::vector<TestResult> run_testu01(std::string_view battery, const WordStream& stream) {
  const auto run = battery_named(battery);
  static std::mutex turn;
  const std::scoped_lock lock(turn);
  const DiscardedOutput quiet;
  feed = {.stream = &stream};
  std::string name = "stochata";
  const std::unique_ptr<unif01_Gen, void (*)(unif01_Gen*)> generator(unif01_CreateExternGenBits(name.data(), next_word),
                                                                     unif01_DeleteExternGenBits);
  run(generator.get());

  // Names repeat in the larger batteries, and a statistic that was not computed has a negative p-value.
  std::vector<TestResult> results;
  for (int i = 0; i < bbattery_NTests; ++i) {
    if (bbattery_pVal[i] >= 0)
      results.push_back({fmt::format("{} {}", i + 1, bbattery_TestNames[i]), bbattery_pVal[i]});
  }
  return results;
}

}  // namespace stochata

#endif
