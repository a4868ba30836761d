#pragma once

namespace stochata {

/// While one of these lives, a `fork` in any other thread waits.
///
/// A forked process has only the thread that forked, so a lock that another thread held stays locked there for ever.
/// Keep a ForkDelay around each use of a lock that the whole process shares, ours or a library's. Any number may live
/// at once, in one thread or in several.
class ForkDelay {
 public:
  ForkDelay();
  ForkDelay(const ForkDelay&) = delete;
  ForkDelay& operator=(const ForkDelay&) = delete;
  ~ForkDelay();
};

}  // namespace stochata
