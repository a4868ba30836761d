#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <stochata/models/indices.hpp>

namespace stochata {

class LiveSetup;

/// A replicate that its caller steps, reads and changes. Left alone, it gives the bits of that replicate in a run.
///
/// It serves one thread at a time, and its forks are independent of it. A bad argument throws InputError and changes
/// nothing.
class LiveReplicate {
  struct Body;

 public:
  /// Each agent's state, as a place in `state_names`, or 255 where nobody lives. It is read where the replicate keeps
  /// it, and follows the replicate's changes. Once the replicate is gone, every call throws InputError.
  class States {
   public:
    std::size_t size() const { return span().size(); }
    /// Throws InputError if there is no such agent.
    State operator[](std::size_t agent) const;

    /// These point to memory that lasts as long as this view.
    std::span<const State> span() const;
    const State* begin() const { return span().data(); }
    const State* end() const { return begin() + size(); }

   private:
    friend class LiveReplicate;
    struct Pin;
    explicit States(std::shared_ptr<const Pin> pin) : pin_(std::move(pin)) {}

    std::shared_ptr<const Pin> pin_;
  };

  /// Simulation::start makes one.
  LiveReplicate(std::shared_ptr<const LiveSetup> setup, std::uint32_t number);
  LiveReplicate(LiveReplicate&& other) noexcept = default;
  LiveReplicate& operator=(LiveReplicate&& other) noexcept;
  ~LiveReplicate();

  /// Takes so many steps, or as many as the run has left, and returns their number. Throws InputError if none is left,
  /// or if the model fails, as when an expression leaves its range; it can then be read, but cannot go on.
  std::uint32_t step(std::uint32_t steps = 1);

  std::uint32_t steps_done() const;
  double time() const;
  bool done() const;

  const std::vector<std::string>& state_names() const;
  /// Beside `state_names`. The span follows the changes of the replicate, and must not outlive it.
  std::span<const std::uint64_t> counts() const;
  std::uint64_t count(const std::string& state) const;
  States states();
  /// The length of `states`: the agents of the start, and any room for births.
  std::size_t slots() const;
  /// From the user's files. It is empty if agents are known by their numbers.
  const std::vector<std::string>& ids() const;

  /// The moves since the start, by the name of the transition. Those made by `move` are not among them.
  std::map<std::string, std::uint64_t> flows() const;

  /// Puts living agents in a state, where each begins a fresh stay unless it is there already. Returns how many moved.
  std::uint64_t move(std::span<const Agent> agents, const std::string& to);

  /// Holds each of these [parameters] at its value, whatever its schedule, its expression or an intervention says. One
  /// that is given no value follows the scenario again.
  void set(const std::map<std::string, std::optional<double>>& values);
  void set(const std::string& parameter, std::optional<double> value) { set({{parameter, value}}); }

  /// As they will be in the next step.
  std::map<std::string, double> parameters() const;

  /// A copy that goes on with the same words, or with words of its own from a seed.
  LiveReplicate fork(std::optional<std::uint64_t> seed = {}) const;

  /// Those that a run of the scenario would give.
  const std::vector<std::string>& warnings() const;

 private:
  explicit LiveReplicate(std::shared_ptr<Body> body) : body_(std::move(body)) {}
  Body& body() const;

  std::shared_ptr<Body> body_;
};

}  // namespace stochata
