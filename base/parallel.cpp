#include <stochata/base/parallel.hpp>

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>
#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <exception>
#include <list>
#include <mutex>
#include <thread>
#include <utility>

#include <stochata/base/fork_delay.hpp>
#include <stochata/base/machine_share.hpp>
#include <stochata/base/memory.hpp>

namespace stochata {
namespace {

/// The size of the team that this thread works in, or 0 outside any.
thread_local unsigned team_size = 0;

/// The pieces of work that teams have under way, in all threads.
std::atomic<int> pieces_under_way = 0;

/// oneTBB cannot be used in a process that was forked during such a piece, since its lists still hold threads that the
/// process does not have. That process works on one thread.
bool forked_during_work = false;
[[maybe_unused]] const int notes_forks =
    pthread_atfork(nullptr, nullptr, [] { forked_during_work |= pieces_under_way > 0; });

struct PieceUnderWay {
  PieceUnderWay() { ++pieces_under_way; }
  PieceUnderWay(const PieceUnderWay&) = delete;
  PieceUnderWay& operator=(const PieceUnderWay&) = delete;
  ~PieceUnderWay() { --pieces_under_way; }
};

/// A program that uses oneTBB itself may have confined this call with an arena or a `global_control`.
double threads_offered() {
  const auto allowed = tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
  return std::min<double>(
      {std::ceil(core_share()), static_cast<double>(allowed), 1.0 * tbb::this_task_arena::max_concurrency()});
}

double most_threads_worth_starting() {
  // A thread takes 8 MiB of address space for its stack, and glibc reserves 64 MiB for its heap. Threads get the
  // quarter of the space that replicates leave.
  constexpr double space_each = 72 << 20;
  const double fitting = 1 + 0.25 * static_cast<double>(address_space_limit()) / space_each;
  // Threads far beyond the cores only slow each other down. This is oneTBB's own limit.
  return std::min(fitting, std::max(256.0, 4.0 * tbb::info::default_concurrency()));
}

}  // namespace

/// Carries an exception past oneTBB, which may have been built with another standard library and could not throw it
/// again.
class FirstException {
 public:
  /// Returns whether the call ended without one.
  template <class Work>
  bool guard(const Work& work) {
    try {
      work();
      return true;
    } catch (...) {
      if (!caught_.exchange(true)) first_ = std::current_exception();
      return false;
    }
  }

  /// Call once all the guarded calls have ended.
  void rethrow() const {
    if (first_) std::rethrow_exception(first_);
  }

 private:
  std::atomic<bool> caught_ = false;
  std::exception_ptr first_;
};

/// The calling thread and as many more as will start, up to `size` in all.
///
/// oneTBB ends the process when it cannot start a worker of its own. So every place in the arena is reserved for
/// threads from outside, and we start those. During a piece of work each waits for a task that is never run, and while
/// it waits it does the arena's work. Between pieces they are outside oneTBB, which could not be used in a forked
/// process if it still counted on them.
class WaitingThreads::Team {
 public:
  explicit Team(unsigned size) : arena_(static_cast<int>(size), size), size_(size) {
    arena_.initialize();
    try {
      while (members_.size() + 1 < size) {
        Member& member = members_.emplace_back();
        member.thread = std::thread([this, &member] { serve(member); });
      }
    } catch (const std::exception&) {
      return;  // no result depends on the number of threads
    }
  }
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  ~Team() {
    for (Member& member : members_) member.become(Duty::end);
    for (Member& member : members_) {
      if (member.thread.joinable()) member.thread.join();
    }
  }

  void execute(const std::function<void()>& work) {
    for (Member& member : members_) member.awaited = member.group.defer([] {});
    for (Member& member : members_) member.become(Duty::called);
    FirstException exception;
    arena_.execute([&] {
      const unsigned outer_size = std::exchange(team_size, size_);
      exception.guard(work);
      team_size = outer_size;
    });
    for (Member& member : members_) member.awaited = tbb::task_handle();
    for (Member& member : members_) member.dismiss();
    exception.rethrow();
  }

 private:
  enum class Duty { none, called, working, end };

  struct Member {
    void become(Duty next) {
      const std::scoped_lock lock(mutex);
      duty = next;
      changed.notify_all();
    }

    /// Waking a thread can take a tenth of a short step, so this looks for a while before it sleeps.
    std::unique_lock<std::mutex> await_other_than(Duty present) {
      const auto patience_ends = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
      while (duty == present && std::chrono::steady_clock::now() < patience_ends) std::this_thread::yield();
      std::unique_lock lock(mutex);
      changed.wait(lock, [&] { return duty != present; });
      return lock;
    }

    /// Waits until it has left the arena. If it has not yet woken, it need not come.
    void dismiss() {
      const std::unique_lock lock = await_other_than(Duty::working);
      duty = Duty::none;
    }

    /// Returns false if the team has ended.
    bool await_call() {
      const std::unique_lock lock = await_other_than(Duty::none);
      if (duty == Duty::called) duty = Duty::working;
      return duty == Duty::working;
    }

    tbb::task_group group;
    tbb::task_handle awaited;  ///< destroying it ends the wait in the arena
    std::mutex mutex;
    std::condition_variable changed;
    std::atomic<Duty> duty = Duty::none;  ///< changed only under the mutex
    std::thread thread;
  };

  void serve(Member& member) {
    team_size = size_;
    while (member.await_call()) {
      // It fails only if it cannot join; an exception from the work goes to the caller of `parallel_for`.
      FirstException().guard([&] { arena_.execute([&] { member.group.wait(); }); });
      member.become(Duty::none);
    }
  }

  tbb::task_arena arena_;
  unsigned size_;
  std::list<Member> members_;
};

WaitingThreads::WaitingThreads(unsigned requested) : size_(thread_count(requested)) {}

WaitingThreads::~WaitingThreads() {
  if (!team_) return;
  const PieceUnderWay piece;
  leave_team_of_parent();
  team_.reset();
}

/// A forked process has none of its parent's threads, and would wait for ever for them to end.
void WaitingThreads::leave_team_of_parent() {
  if (team_ && process_ != getpid()) static_cast<void>(team_.release());  // NOLINT(bugprone-unused-return-value)
}

void WaitingThreads::run(const std::function<void()>& work) {
  if (size_ == team_size || forked_during_work) return work();
  const PieceUnderWay piece;
  leave_team_of_parent();
  if (!team_) team_ = std::make_unique<Team>(size_), process_ = getpid();
  team_->execute(work);
}

unsigned thread_count(unsigned requested) {
  if (forked_during_work) return 1;
  if (requested == 0 && team_size > 0) return team_size;
  const ForkDelay delay;
  return static_cast<unsigned>(std::min(requested > 0 ? requested : threads_offered(), most_threads_worth_starting()));
}

void with_threads(unsigned requested, const std::function<void()>& work) { WaitingThreads(requested).run(work); }

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body) {
  if (count == 1 || forked_during_work) {
    for (std::size_t index = 0; index < count; ++index) body(index);
    return;
  }
  with_threads(0, [&] {
    // By default the end of an enclosing loop cancels this one, which then returns as if it had done its work.
    tbb::task_group_context unbound(tbb::task_group_context::isolated);
    FirstException exception;
    const auto guarded = [&](std::size_t index) {
      if (!exception.guard([&] { body(index); })) unbound.cancel_group_execution();
    };
    tbb::this_task_arena::isolate([&] { tbb::parallel_for(std::size_t{0}, count, guarded, unbound); });
    exception.rethrow();
  });
}

}  // namespace stochata
