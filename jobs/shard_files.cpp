#include <stochata/jobs/shard_files.hpp>

#include <algorithm>

#include <stochata/analysis/sweep/file.hpp>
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

void write_shard(const hdf5::Group& root, const StoredPaths& paths, MeasuredComparison measured) {
  store_paths(measured.record, paths);
  for (MeasuredArm& arm : measured.arms) {
    for (std::string* text : {&arm.label, &arm.rng}) *text = paths.in_prose(*text);
  }
  write_part(root, encode_part(std::move(measured)));
}

void write_shard(const hdf5::Group& root, const StoredPaths& paths, Sweep sweep, const Grid& grid) {
  store_paths(sweep, paths);
  std::vector<SweepAxis> axes = grid.values();
  for (SweepAxis& axis : axes) {
    for (std::string& value : axis.values) value = paths.in_prose(value);
  }
  write_part(root, encode_part(SweepPart{std::move(axes), std::move(sweep)}));
}

MeasuredComparison join_comparison_shards(const std::vector<std::string>& paths) {
  MeasuredComparison whole;
  std::vector<std::vector<Measurements>> by_arm;
  for (const std::string& path : paths) {
    const hdf5::Group root = hdf5::open(path, comparison_shard_format, shard_format_version);
    MeasuredComparison part = read_part(root, decode_comparison_part);
    if (by_arm.empty()) by_arm.resize(part.arms.size());
    if (part.arms.size() != by_arm.size()) root.damaged("its arms are not those of its job");
    for (std::size_t arm = 0; arm < by_arm.size(); ++arm) {
      by_arm[arm].push_back(std::move(part.arms[arm].measurements));
      if (!same_shape(by_arm[arm].back(), by_arm[arm][0])) root.damaged("its outcomes are not those of its job");
    }
    if (whole.arms.empty()) {
      whole = std::move(part);
      continue;
    }
    // A shard of version 1 does not record these.
    if (whole.undecided.empty()) whole.undecided = part.undecided;
    if (whole.criteria.insisted.empty()) whole.criteria.insisted = part.criteria.insisted;
    whole.same_words &= part.same_words;
  }
  for (std::size_t arm = 0; arm < by_arm.size(); ++arm) {
    whole.arms[arm].measurements = joined(std::exchange(by_arm[arm], {}));
  }
  return whole;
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
