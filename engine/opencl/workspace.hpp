#pragma once

#include <memory>
#include <vector>

#include <stochata/engine/opencl/limits.hpp>

namespace stochata::opencl {

/// The arrays that hold a batch on its device.
struct Columns {
#define STOCHATA_MEMBER(type, name) Buffer name;
  STOCHATA_COLUMNS(STOCHATA_MEMBER)
#undef STOCHATA_MEMBER
};

/// A batch's memory on its device, and the kernels that work on it. Commands are queued, and only `fetch` waits.
class Workspace {
 public:
  /// `work_group` is the number of work-items in a work-group, or 0 to have that chosen.
  Workspace(const Layout& layout, Device& device, BatchSize size, unsigned work_group);
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  ~Workspace();

  Dimensions sizes;  ///< the next launch gets them as they are then
  Columns columns;

  // The kernels. A `row` is a place among the rows that will be fetched, or `none`.
  void choose_agents(std::uint32_t choice);
  void take_census(std::uint32_t row);
  void mix_groups();
  void fill_table();
  /// Takes the step, and then adds it to `sizes.step`.
  void step_agents(std::uint32_t row);

  /// Offsets are in elements.
  template <class Element>
  void send(const Buffer& buffer, std::vector<Element> elements, std::uint64_t offset = 0) {
    const auto kept = std::make_shared<std::vector<Element>>(std::move(elements));
    on_their_way_.push_back(kept);
    device_.write(buffer, offset * sizeof(Element), std::as_bytes(std::span(*kept)));
  }

  template <class Element>
  void fetch(const Buffer& buffer, std::vector<Element>& elements, std::uint64_t count, std::uint64_t offset = 0) {
    elements.resize(count);
    device_.read(buffer, offset * sizeof(Element), std::as_writable_bytes(std::span(elements)));
    on_their_way_.clear();
  }

  void fill(const Buffer& buffer, std::uint32_t word, std::uint64_t count, std::uint64_t offset = 0) {
    device_.fill(buffer, offset * sizeof word, count * sizeof word, word);
  }

  /// Waits until all is done, which frees what was sent.
  void finish();

 private:
  struct Launcher {
    Kernel kernel;
    std::size_t items = 0;  ///< in a work-group
  };

  std::vector<Buffer> allocate(const Layout& layout, BatchSize size);
  Launcher launcher(Program program, const char* name, std::size_t usual_items) const;
  void for_each_slot(Launcher& launcher, std::uint64_t things, const auto&... arguments);
  void for_each_span(Launcher& launcher);

  Device& device_;
  const unsigned work_group_;
  std::vector<std::shared_ptr<const void>> on_their_way_;
  std::vector<Buffer> arguments_;  ///< the tables and the columns
  Launcher step_, census_, totals_, mixing_, table_, choice_;
};

}  // namespace stochata::opencl
