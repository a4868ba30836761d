// The use of oneTBB, whose headers are slow to compile.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace stochata {

/// The threads that a request stands for: 0 means those of an enclosing `with_threads`, or else one for each core
/// of this process's share of the machine. There are fewer if they would crowd the address space, and only one in a
/// process that was forked while threads were at work.
unsigned thread_count(unsigned requested);

/// Runs `work` with that many threads at the disposal of the `parallel_for` calls within it, or with as many
/// of them as can start. They end with the call, so put one call around a long series of short loops.
void with_threads(unsigned requested, const std::function<void()>& work);

/// Threads that wait between pieces of work, where starting them for each `with_threads` would cost too much. They
/// start with the first piece and end with this object. It serves one caller at a time.
class WaitingThreads {
 public:
  explicit WaitingThreads(unsigned requested);
  WaitingThreads(const WaitingThreads&) = delete;
  WaitingThreads& operator=(const WaitingThreads&) = delete;
  ~WaitingThreads();

  /// As `with_threads`. A `with_threads` within `work` uses these threads too, if it asks for as many.
  void run(const std::function<void()>& work);

 private:
  class Team;
  void leave_team_of_parent();

  unsigned size_;
  std::unique_ptr<Team> team_;
  int process_ = 0;  ///< that started the team
};

/// Calls `body` for each index below `count`, in any order. The waiting caller takes on no other work meanwhile. It
/// returns only when all the calls are done, or else throws what one of them threw.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body);

/// A `parallel_for` within a `with_threads`.
inline void for_each_index(std::size_t count, unsigned threads, const std::function<void(std::size_t)>& body) {
  with_threads(threads, [&] { parallel_for(count, body); });
}

}  // namespace stochata
