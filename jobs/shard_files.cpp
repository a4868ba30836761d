#include <stochata/jobs/shard_files.hpp>

#include <algorithm>

#include <stochata/jobs/shard_codec.hpp>

namespace stochata {
namespace {

void write_part(const hdf5::Group& root, const std::vector<std::byte>& bytes) {
  constexpr std::uint64_t chunk_bytes = 1 << 20;
  root.add_growing_axis("byte", std::min<std::uint64_t>(chunk_bytes, bytes.size())).resize(bytes.size());
  const hdf5::Dataset part = root.create("part", {"byte"}, hdf5::Element::u8);
  part.write<std::uint8_t>({0}, {bytes.size()}, {reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()});
}

template <class Part>
Part read_part(const hdf5::Group& root, Part (*decode)(ByteSpan, std::int64_t)) {
  const std::vector<std::uint8_t> bytes = root.read<std::uint8_t>("part");
  try {
    return decode(std::as_bytes(std::span(bytes)), root.integer("format_version"));
  } catch (const InputError& error) {
    root.damaged(error.what());
  }
}

bool same_shape(const Measurements& part, const Measurements& first) {
  return part.names == first.names && part.states == first.states && part.times == first.times;
}

}  // namespace

void write_shard(const hdf5::Group& root, MeasuredComparison measured) {
  write_part(root, encode_part(std::move(measured)));
}

void write_shard(const hdf5::Group& root, Sweep sweep, const Grid& grid) {
  write_part(root, encode_part(SweepPart{grid.values(), std::move(sweep)}));
}

MeasuredComparison join_comparison_shards(const std::vector<std::string>& paths) {
  MeasuredComparison part;
  std::vector<std::vector<Measurements>> by_arm;
  for (const std::string& path : paths) {
    const hdf5::Group root = hdf5::open(path, comparison_shard_format, shard_format_version);
    MeasuredComparison next = read_part(root, decode_comparison_part);
    // A shard of version 1 does not record these.
    if (next.undecided.empty()) next.undecided = part.undecided;
    if (next.criteria.insisted.empty()) next.criteria.insisted = part.criteria.insisted;
    next.same_words &= part.same_words;
    part = std::move(next);
    if (by_arm.empty()) by_arm.resize(part.arms.size());
    if (part.arms.size() != by_arm.size()) root.damaged("its arms are not those of its job");
    for (std::size_t arm = 0; arm < by_arm.size(); ++arm) {
      by_arm[arm].push_back(std::move(part.arms[arm].measurements));
      if (!same_shape(by_arm[arm].back(), by_arm[arm][0])) root.damaged("its outcomes are not those of its job");
    }
  }
  for (std::size_t arm = 0; arm < by_arm.size(); ++arm) {
    part.arms[arm].measurements = joined(std::exchange(by_arm[arm], {}));
  }
  return part;
}

Sweep join_sweep_shards(const std::vector<std::string>& paths) {
  Sweep whole;
  std::optional<Grid> grid;
  for (Shard shard{0, static_cast<std::uint32_t>(paths.size())}; shard.index < shard.count; ++shard.index) {
    const hdf5::Group root = hdf5::open(paths[shard.index], sweep_shard_format, shard_format_version);
    auto [axes, part] = read_part(root, decode_sweep_part);
    if (!grid) {
      whole = part;
      whole.axes = grid.emplace(axes).axes();
    }
    if (part.points.size() != grid->size()) root.damaged("its points are not those of its job");
    for (const std::vector<std::size_t>& points : points_of(*grid, shard)) {
      for (const std::size_t point : points) whole.points[point] = std::move(part.points[point]);
    }
  }
  choose_cheapest(whole, *grid);
  return whole;
}

}  // namespace stochata
