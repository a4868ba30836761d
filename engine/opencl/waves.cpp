#include <stochata/engine/opencl/waves.hpp>

#include <algorithm>
#include <chrono>
#include <deque>

#include <stochata/base/ceiling.hpp>
#include <stochata/base/memory.hpp>
#include <stochata/base/parallel.hpp>
#include <stochata/engine/ensemble/memory_use.hpp>
#include <stochata/engine/opencl/batch.hpp>
#include <stochata/engine/opencl/generators.hpp>
#include <stochata/engine/opencl/limits.hpp>

namespace stochata::opencl {
namespace {

/// A million work-items, which is several times what the largest GPUs run at once.
constexpr double agents_to_fill_a_device = 1 << 24;

/// Writers hold the rows of every replicate that is under way.
constexpr double most_seats = 1024, share_of_host_memory = 0.25;

/// The host's part of a small replicate's step takes less than handing it to a thread does.
constexpr std::size_t runners_for_a_thread = 64;

/// A checkpoint is a file for each replicate, and a wave's may take longer to write than the interval between two. So
/// the wave then works for at least so many times as long.
constexpr int work_for_each_checkpoint = 4;

uint seats_for(const RunSetup& setup, const Layout& layout, const Device& device, const EnsembleOptions& options) {
  const MemoryUse use = memory_use(setup.plan.experiment, setup.source);
  const double on_host = share_of_host_memory * static_cast<double>(memory_limit()) /
                         (use.each_replicate + use.each_record + BatchMemory(layout).each_seat);
  const double most = std::min({agents_to_fill_a_device / setup.plan.agents, most_seats, on_host,
                                seats_that_fit(layout, device), static_cast<double>(options.most_lanes)});
  const std::uint64_t waves = ceiling(options.replicates, static_cast<std::uint64_t>(std::max(1.0, most)));
  return ceiling(options.replicates, waves);
}

void for_each_runner(const std::vector<Runner*>& runners, void (*work)(Runner&)) {
  const std::size_t pieces = ceiling(runners.size(), runners_for_a_thread);
  parallel_for(pieces, [&](std::size_t piece) {
    for (std::size_t i = runners.size() * piece / pieces; i < runners.size() * (piece + 1) / pieces; ++i)
      work(*runners[i]);
  });
}

void enter_next_step(Runner& runner) {
  runner.intervene();
  Replicate& replicate = runner.replicate();
  if (!replicate.calls_stepper()) return;
  static_cast<Seat&>(replicate.stepper())
      .enter(replicate.number(), replicate.steps_done(), replicate.timetable().parameters());
}

void run_wave(std::deque<Runner>& runners, Batch& batch, Agenda& agenda) {
  std::vector<Runner*> running(runners.size());
  parallel_for(runners.size(), [&](std::size_t i) {
    const std::optional<std::uint32_t> number = agenda.take();
    if (!number) return;
    runners[i].begin(*number);
    agenda.add_steps(runners[i].steps_done());
    running[i] = &runners[i];
  });
  std::erase(running, nullptr);
  using Clock = std::chrono::steady_clock;
  for (Clock::time_point works_until;;) {
    std::erase_if(running, [&](Runner* runner) {
      if (!runner->done()) return false;
      runner->end();
      agenda.add_finished();
      return true;
    });
    const bool halted = agenda.halted();
    if (const Clock::time_point before = Clock::now(); halted || before >= works_until) {
      for (Runner* runner : running) runner->keep(halted);
      works_until = before + (1 + work_for_each_checkpoint) * (Clock::now() - before);
    }
    if (halted || running.empty()) return;
    for_each_runner(running, enter_next_step);
    batch.launch();
    for_each_runner(running, [](Runner& runner) { runner.step(); });
    agenda.add_steps(running.size());
  }
}

}  // namespace

void run_in_waves(RunSetup setup, Agenda& agenda, const EnsembleOptions& options) {
  const Plan& plan = setup.plan;
  require_steppable(plan.experiment);
  const Layout layout(plan);
  Dimensions sizes = layout.sizes;
  sizes.cipher = cipher_of(setup.source, "that it was given");
  const PhiloxKey key = philox_key(shape_of(plan.experiment, plan.automaton, setup.options).seed);
  sizes.seed_low = key[0];
  sizes.seed_high = key[1];

  Device& device = Device::open(options.backend.device.value());
  const uint seats = seats_for(setup, layout, device, options);
  Batch batch(plan, layout, device, sizes, seats, options.backend.work_group);
  setup.stepper.make = [&](const StepperSetup& own) { return batch.new_seat(own); };
  std::deque<Runner> runners;
  while (runners.size() < seats) runners.emplace_back(setup);
  with_threads(options.threads, [&] {
    while (!agenda.all_taken() && !agenda.halted()) run_wave(runners, batch, agenda);
  });
}

}  // namespace stochata::opencl
