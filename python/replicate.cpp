// A live replicate, which steps without the GIL.
#include <nanobind/ndarray.h>

#include <chrono>
#include <memory>
#include <utility>

#include "binding.hpp"

namespace stochata {
namespace {

class GuardedReplicate {
 public:
  explicit GuardedReplicate(LiveReplicate replicate) : replicate_(std::move(replicate)) {}

  /// Every call comes through here with the GIL held, so none can meet a step that another thread is taking.
  LiveReplicate& idle() {
    if (stepping_) throw InputError("another thread is stepping this replicate; give each thread a fork of its own");
    return replicate_;
  }

  /// Takes the steps in batches, which grow until one lasts as long as Ctrl-C may be left waiting.
  std::uint32_t step(std::uint32_t steps) {
    constexpr std::chrono::milliseconds longest_batch(50);
    std::uint32_t taken = 0;
    for (std::uint64_t batch = 1; taken < steps && (taken == 0 || !replicate_.done());) {
      const NativeCall call;
      const auto start = std::chrono::steady_clock::now();
      taken += step_without_gil(std::min<std::uint64_t>(batch, steps - taken));
      if (std::chrono::steady_clock::now() - start < longest_batch) batch *= 2;
    }
    return taken;
  }

 private:
  std::uint32_t step_without_gil(std::uint32_t steps) {
    LiveReplicate& replicate = idle();
    stepping_ = true;
    const std::unique_ptr<bool, void (*)(bool*)> lower(&stepping_, [](bool* flag) { *flag = false; });
    const nb::gil_scoped_release release;
    return replicate.step(steps);
  }

  LiveReplicate replicate_;
  bool stepping_ = false;
};

/// The array holds the view, and with it the memory, so it stays readable when the replicate is gone.
nb::ndarray<nb::numpy, const State> states_of(GuardedReplicate& self) {
  auto view = std::make_unique<LiveReplicate::States>(self.idle().states());
  const nb::capsule owner(view.get(), [](void* held) noexcept { delete static_cast<LiveReplicate::States*>(held); });
  const std::span<const State> states = view.release()->span();
  return {states.data(), {states.size()}, owner};
}

using Agents = nb::ndarray<const Agent, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

/// Binds a member function that takes nothing.
template <auto Member>
auto reading() {
  return [](GuardedReplicate& self) { return (self.idle().*Member)(); };
}

}  // namespace

nb::object wrap(LiveReplicate replicate) { return nb::cast(GuardedReplicate(std::move(replicate))); }

void bind_replicate(nb::module_& module) {
  nb::class_<GuardedReplicate>(module, "Replicate")
      .def("step", &GuardedReplicate::step)
      .def("steps_done", reading<&LiveReplicate::steps_done>())
      .def("time", reading<&LiveReplicate::time>())
      .def("done", reading<&LiveReplicate::done>())
      .def("state_names", reading<&LiveReplicate::state_names>())
      .def("ids", reading<&LiveReplicate::ids>())
      .def("slots", reading<&LiveReplicate::slots>())
      .def("flows", reading<&LiveReplicate::flows>())
      .def("parameters", reading<&LiveReplicate::parameters>())
      .def("counts",
           [](GuardedReplicate& self) {
             const std::span<const std::uint64_t> counts = self.idle().counts();
             return std::vector(counts.begin(), counts.end());
           })
      .def("states", states_of)
      .def("move", [](GuardedReplicate& self, const Agents& agents,
                      const std::string& to) { return self.idle().move({agents.data(), agents.size()}, to); })
      .def("set", [](GuardedReplicate& self,
                     const std::map<std::string, std::optional<double>>& values) { self.idle().set(values); })
      .def("fork", [](GuardedReplicate& self, const nb::dict& given) {
        std::optional<std::uint64_t> seed;
        take(given, "seed", seed);
        return wrap(self.idle().fork(seed));
      });
}

}  // namespace stochata
