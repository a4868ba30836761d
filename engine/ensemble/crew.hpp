#pragma once

#include <cstdint>
#include <list>
#include <mutex>
#include <optional>
#include <vector>

#include <stochata/engine/ensemble/agenda.hpp>
#include <stochata/engine/ensemble/runner.hpp>
#include <stochata/engine/lanes/lanes.hpp>

namespace stochata {

/// Some threads, and the replicates that they have under way.
///
/// A replicate runs alone until its contacts cost so much that a lane would be cheaper, and then waits for company.
/// Once the lanes are full, those that waited step together. One that ends or fades leaves, and its lane is filled
/// again. So outbreaks that stay small never take a lane, and one replicate's arrays serve them all.
class Crew {
 public:
  /// With one lane, every replicate runs alone.
  Crew(const RunSetup& setup, Agenda& agenda, unsigned threads, unsigned lanes);

  /// Returns when the agenda has no more replicates and those taken are done, or when it halts.
  void work();

 private:
  struct Member {
    explicit Member(const RunSetup& setup) : runner(setup) {}

    Runner runner;
    double saving = 0;             ///< at its next step, if it were in a lane
    double least_saving = 0;       ///< at which it waits for company
    std::uint32_t steps_told = 0;  ///< to the agenda
  };

  void run_singles();
  Member* next_single();
  bool may_start_another() const;
  void run_alone(Member& member);
  void run_together();
  bool step_together(std::span<Member* const> company);
  void update_saving(Member& member) const;
  bool check_in(std::span<Member* const> members);
  void place(Member& member, std::vector<Member*>& unless_done);

  const RunSetup& setup_;
  Agenda& agenda_;
  unsigned threads_, lane_count_;
  std::optional<Lanes> lanes_;
  std::atomic<bool> halted_ = false;

  std::mutex mutex_;  ///< guards the lists while several threads run singles
  std::list<Member> members_;
  std::vector<Member*> idle_, singles_, waiting_;
};

}  // namespace stochata
