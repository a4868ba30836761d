#include <stochata/engine/ensemble/lockstep.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <mutex>

#include <stochata/base/ceiling.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/memory.hpp>
#include <stochata/base/parallel.hpp>
#include <stochata/engine/ensemble/staffing.hpp>

namespace stochata {
namespace {

/// What a replicate takes however few its agents are.
constexpr double least_replicate_bytes = 10'000;

/// Without lanes, small runs of members keep the threads busy to the end.
constexpr std::size_t runs_per_worker = 8;

/// In agents and steps, for each thread: about a tenth of a second.
constexpr double work_between_calls = 1e8;

/// A member with another's states must bring its contacts up to date for all in which the two differed. This is a guess
/// of that work, as a share of a pass of the lanes, and decides only the speed.
constexpr double saving_after_replacement = 0.25;

}  // namespace

Lockstep::Lockstep(const Experiment& experiment, const DrawSource& source, const LockstepOptions& options)
    : source_(source),
      plan_(experiment),
      stepper_(choose_stepper(experiment, options.stepper).prepare(plan_)),
      threads_(std::min(thread_count(0), options.size)),
      options_{.threads = thread_count(0) / threads_,
               .replicates = std::max<std::uint64_t>(options.replicates, options.size),
               .seed = options.seed} {
  if (source.access() == Access::single_pass && options.size > 1)
    throw InputError("words from a pipe serve one replicate after another, and not many at once; save them to a file");
  const MemoryUse use = memory_use(experiment, source);
  require_memory(use.shared + threads_ * use.each_crew + options.size * (use.each_replicate + least_replicate_bytes),
                 fmt::format("a set of {} particles of {} agents", options.size, experiment.population->agents));
  members_.resize(options.size);
  replaced_.resize(options.size);
  lanes_.reserve(threads_);
  while (stepper_.has_lanes(plan_) && lanes_.size() < threads_) lanes_.emplace_back(plan_, *stepper_.screening);
}

std::uint32_t Lockstep::best_size(const Experiment& experiment, const DrawSource& source) {
  const Staffing staffing = staff(experiment.population->slots(), UINT32_MAX, memory_use(experiment, source),
                                  {.threads = thread_count(0),
                                   .memory = static_cast<double>(memory_limit()),
                                   .most_lanes = lane_count,
                                   .one_at_a_time = source.access() == Access::single_pass});
  return staffing.crews * std::max(staffing.lanes, staffing.threads_per_crew);
}

void Lockstep::share_out(const std::function<void(std::size_t, std::size_t, std::size_t)>& work) {
  const std::size_t each = lanes_.empty() ? runs_per_worker : ceiling(count_, lane_count * threads_);
  const std::size_t runs = std::min(count_, threads_ == 1 && lanes_.empty() ? 1 : each * threads_);
  std::atomic<std::size_t> taken = 0;
  parallel_for(threads_, [&](std::size_t worker) {
    for (std::size_t run = taken++; run < runs; run = taken++) {
      work(worker, count_ * run / runs, count_ * (run + 1) / runs);
    }
  });
}

void Lockstep::start(std::uint32_t first, std::uint32_t count, const Watch& watch) {
  count_ = count;
  share_out([&](std::size_t /*worker*/, std::size_t begin, std::size_t end) {
    for (std::size_t member = begin; member < end; ++member) {
      if (!members_[member]) members_[member] = std::make_unique<Replicate>(plan_, source_, stepper_.make, options_);
      members_[member]->start(first + member);
      if (watch) watch(member, *members_[member]);
    }
  });
}

void Lockstep::advance(std::uint32_t step, const Watch& watch, const std::function<void(std::uint32_t)>& between) {
  const double in_a_step = (plan_.agents + 1000.0) * static_cast<double>(count_) / threads_;
  const auto stride = static_cast<std::uint32_t>(std::max(1.0, work_between_calls / in_a_step));
  std::mutex one_caller;
  for (std::uint32_t done = members_[0]->steps_done(); done < step;) {
    const std::uint32_t steps = std::min(stride, step - done);
    share_out([&](std::size_t worker, std::size_t first, std::size_t end) {
      // In continuous time the events decide how long a step takes, so the stride cannot foresee it.
      double work = 0;
      const auto step_one = [&](std::size_t member) {
        do {
          work += static_cast<double>(members_[member]->step_or_part());
          if (work < work_between_calls || !between) continue;
          work = 0;
          const std::scoped_lock lock(one_caller);
          between(done);
        } while (members_[member]->is_within_step());
        if (watch) watch(member, *members_[member]);
      };
      if (lanes_.empty()) {
        for (std::size_t member = first; member < end; ++member) {
          for (std::uint32_t i = 0; i < steps; ++i) step_one(member);
        }
        return;
      }
      for (std::uint32_t i = 0; i < steps; ++i) {
        find_contacts(lanes_[worker], first, end);
        for (std::size_t member = first; member < end; ++member) step_one(member);
      }
    });
    done += steps;
    if (between) between(done);
  }
}

/// Finds the members' contacts for their next step in one pass, if that costs less than they would spend alone.
void Lockstep::find_contacts(Lanes& lanes, std::size_t first, std::size_t end) {
  Lane filled[lane_count];
  std::size_t count = 0;
  double saving = 0;
  for (std::size_t member = first; member < end; ++member) {
    const bool replaced = std::exchange(replaced_[member], 0) != 0;
    DenseStepper* const dense = members_[member]->stepper().dense();
    if (dense == nullptr) continue;
    filled[count++] = {dense, members_[member]->steps_done()};
    saving += lanes.saving(*dense) + (replaced ? saving_after_replacement : 0);
  }
  if (stepper_.lanes != LaneUse::always && !(saving >= 1)) return;
  for (std::size_t member = first; member < end; ++member) members_[member]->intervene();
  lanes.find_contacts({filled, count}, 1);
}

void Lockstep::replace(std::span<const std::uint32_t> parents) {
  share_out([&](std::size_t /*worker*/, std::size_t first, std::size_t end) {
    for (std::size_t member = first; member < end; ++member) {
      if (parents[member] == member) continue;
      members_[member]->take_state_of(*members_[parents[member]]);
      replaced_[member] = 1;
    }
  });
}

}  // namespace stochata
