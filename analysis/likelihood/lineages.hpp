#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <vector>

#include <stochata/engine/ensemble/row_log.hpp>

namespace stochata {

/// The rows of each particle and of its ancestors. Particles share the rows of a common ancestor, and those of a line
/// that has died out are freed.
class Lineages {
 public:
  explicit Lineages(std::size_t particles) : lines_(particles) {}

  /// Takes the rows of that particle. Each serves one thread at a time.
  Observer& recorder(std::size_t particle) { return lines_[particle].log; }

  /// Follows Lockstep::replace.
  void replace(std::span<const std::uint32_t> parents);

  /// Shows the whole of a particle's trajectory, once it has ended.
  void show(std::size_t particle, const Experiment& experiment, Observer& observer) const;

 private:
  struct Stretch {
    ~Stretch();

    std::vector<std::byte> rows;
    std::shared_ptr<Stretch> before;
  };

  struct Line {
    Line();

    std::shared_ptr<Stretch> last;
    RowLog log;
  };

  std::deque<Line> lines_;
};

}  // namespace stochata
