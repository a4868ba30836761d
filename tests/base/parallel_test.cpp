#include <doctest/doctest.h>

#include <atomic>
#include <chrono>
#include <latch>
#include <stdexcept>
#include <thread>

#include <stochata/base/parallel.hpp>

namespace stochata {

TEST_CASE("As many calls run at once as there are threads, and inner loops stay in the same team") {
  constexpr unsigned threads = 5;
  std::atomic<unsigned> in_team = 0;
  std::latch all_started(threads);
  for_each_index(threads, threads, [&](std::size_t /*index*/) {
    all_started.arrive_and_wait();
    if (thread_count(0) == threads) ++in_team;
  });
  CHECK(in_team == threads);
}

// A step that was left half done would go into the checkpoint as a whole one.
TEST_CASE("A loop does all its work although the loop around it has failed") {
  constexpr std::size_t count = 100;
  std::atomic<std::size_t> done = 0;
  std::latch both_started(2);
  const auto fail_or_work = [&](std::size_t index) {
    both_started.arrive_and_wait();
    if (index == 0) throw std::runtime_error("the disk is full");
    parallel_for(count, [&](std::size_t /*share*/) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));  // lets the failure arrive meanwhile
      ++done;
    });
  };
  CHECK_THROWS_AS(for_each_index(2, 2, fail_or_work), std::runtime_error);
  CHECK(done == count);
}

}  // namespace stochata
