#include <stochata/analysis/likelihood/lineages.hpp>

#include <ranges>
#include <utility>

namespace stochata {

/// One after another, since a long line would overflow the stack if each freed the one before it.
Lineages::Stretch::~Stretch() {
  while (before.use_count() == 1) before = std::exchange(before->before, nullptr);
}

Lineages::Line::Line()
    : log([this](std::uint64_t /*end*/, ByteSpan batch) {
        auto stretch = std::make_shared<Stretch>();
        stretch->rows.assign(batch.begin(), batch.end());
        stretch->before = std::move(last);
        last = std::move(stretch);
      }) {}

void Lineages::replace(std::span<const std::uint32_t> parents) {
  for (Line& line : lines_) line.log.flush();
  for (std::size_t particle = 0; particle < lines_.size(); ++particle) {
    lines_[particle].last = lines_[parents[particle]].last;
  }
}

void Lineages::show(std::size_t particle, const Experiment& experiment, Observer& observer) const {
  std::vector<const Stretch*> backwards;
  for (const Stretch* each = lines_[particle].last.get(); each != nullptr; each = each->before.get()) {
    backwards.push_back(each);
  }
  RowReplay replay(experiment, observer);
  for (const Stretch* stretch : std::views::reverse(backwards)) replay.show(stretch->rows);
}

}  // namespace stochata
