#include <stochata/analysis/compare/shards.hpp>

#include <algorithm>
#include <cstring>

#include <stochata/engine/byte_codec.hpp>

namespace stochata {
namespace {

/// Moves values into bytes, or out of them. The lists of fields below are version 1 of the format.
class Packing {
 public:
  Packing() = default;
  explicit Packing(ByteSpan bytes) : reader_(bytes) {}

  template <class... Values>
  void operator()(Values&... values) {
    (move(values), ...);
  }

  ByteWriter writer;

 private:
  void move(std::uint64_t& value) {
    if (!reader_) return writer.number(value);
    value = reader_->number();
  }
  template <class Small>
    requires std::is_integral_v<Small> || std::is_enum_v<Small>
  void move(Small& value) {
    auto wide = static_cast<std::uint64_t>(value);
    move(wide);
    value = static_cast<Small>(wide);
  }
  void move(double& value) {
    if (!reader_) return writer.array(std::span<const double>(&value, 1));
    ByteReader::require(reader_->number() == sizeof value);
    std::memcpy(&value, reader_->take(sizeof value).data(), sizeof value);
  }
  void move(std::string& text) {
    if (!reader_) return writer.array<char>(text);
    const ByteSpan raw = reader_->take(reader_->number());
    text.assign(reinterpret_cast<const char*>(raw.data()), raw.size());
  }
  template <class T>
  void move(std::vector<T>& values) {
    std::uint64_t size = values.size();
    move(size);
    for (std::uint64_t i = 0; i < size; ++i) move(reader_ ? values.emplace_back() : values[i]);
  }
  template <class T>
  void move(std::optional<T>& value) {
    bool present = value.has_value();
    move(present);
    if (present) move(reader_ ? value.emplace() : *value);
  }

  void move(Interval& x) { (*this)(x.low, x.high); }
  void move(Effect& x) { (*this)(x.estimate, x.interval, x.margin, x.none); }
  void move(Margins& x) { (*this)(x.mean, x.relative, x.variance, x.distance); }
  void move(Spread& x) { (*this)(x.mean, x.deviation, x.low, x.median, x.high); }
  void move(AgentDependence& x) { (*this)(x.correlation, x.effective_agents); }
  void move(OutcomeSample& x) { (*this)(x.name, x.spread, x.values, x.weights); }
  void move(StateCurve& x) { (*this)(x.state, x.spread, x.autocorrelation, x.at_end, x.over_run); }
  void move(Arm& x) { (*this)(x.label, x.rng, x.agents, x.times, x.lags, x.outcomes, x.curves); }
  void move(OutcomeEffects& x) {
    (*this)(x.name, x.mean_difference, x.variance_ratio, x.distance, x.coverage, x.reference_coverage, x.reference_mean,
            x.reference_deviation, x.pairing_gain, x.constant, x.verdict);
  }
  void move(CurveEffects& x) { (*this)(x.state, x.mean_difference, x.variance_ratio); }
  void move(Finding& x) { (*this)(x.verdict, x.sentence, x.replicates_needed, x.outcomes, x.times, x.curves); }
  void move(StudyRecord& x) {
    (*this)(x.title, x.command, x.scenario, x.seed, x.replicates, x.confidence, x.margins, x.warnings);
  }
  void move(Criteria& x) { (*this)(x.confidence, x.margins, x.outcomes, x.resamples); }
  void move(Measurements& x) {
    (*this)(x.agents, x.replicates, x.names, x.values, x.states, x.rows, x.times, x.counts);
  }
  void move(MeasuredArm& x) { (*this)(x.label, x.rng, x.measurements); }
  void move(MeasuredComparison& x) { (*this)(x.record, x.criteria, x.paired, x.arms); }
  void move(SweepAxis& x) { (*this)(x.key, x.values); }
  void move(SweepPoint& x) { (*this)(x.arm, x.finding, x.cost); }
  void move(Sweep& x) { (*this)(x.record, x.reference, x.device, x.cost_unit, x.points); }

  std::optional<ByteReader> reader_;
};

template <class... Values>
void pack(const hdf5::Group& root, Values&... values) {
  constexpr std::uint64_t chunk_bytes = 1 << 20;
  Packing packing;
  packing(values...);
  const std::vector<std::byte>& bytes = packing.writer.bytes;
  root.add_growing_axis("byte", std::min<std::uint64_t>(chunk_bytes, bytes.size())).resize(bytes.size());
  const hdf5::Dataset part = root.create("part", {"byte"}, hdf5::Element::u8);
  part.write<std::uint8_t>({0}, {bytes.size()}, {reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()});
}

/// Returns the file's root.
template <class... Values>
hdf5::Group unpack(const std::string& path, const std::string& format, Values&... values) {
  hdf5::Group root = hdf5::open(path, format, shard_format_version);
  const std::vector<std::uint8_t> bytes = root.read<std::uint8_t>("part");
  try {
    Packing packing(std::as_bytes(std::span(bytes)));
    packing(values...);
  } catch (const InputError&) {
    root.damaged("its part is cut short");
  }
  return root;
}

bool same_shape(const Measurements& part, const Measurements& first) {
  const auto full = [&](const std::vector<double>& values) { return values.size() == part.replicates; };
  return part.names == first.names && part.states == first.states && part.times == first.times &&
         part.values.size() == part.names.size() && std::ranges::all_of(part.values, full) &&
         part.counts.size() == part.first_count(part.states.size(), 0);
}

}  // namespace

void write_shard(const hdf5::Group& root, MeasuredComparison measured) { pack(root, measured); }

void write_shard(const hdf5::Group& root, Sweep sweep, const Grid& grid) {
  std::vector<SweepAxis> axes = grid.values();
  pack(root, axes, sweep);
}

MeasuredComparison join_comparison_shards(const std::vector<std::string>& paths) {
  MeasuredComparison part;
  std::vector<std::vector<Measurements>> by_arm;
  for (const std::string& path : paths) {
    part = {};
    const hdf5::Group root = unpack(path, comparison_shard_format, part);
    if (by_arm.empty()) by_arm.resize(part.arms.size());
    if (part.arms.size() < 2 || part.arms.size() != by_arm.size()) root.damaged("its arms are not those of its job");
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
    std::vector<SweepAxis> axes;
    Sweep part;
    const hdf5::Group root = unpack(paths[shard.index], sweep_shard_format, axes, part);
    if (!grid) {
      whole = part;
      whole.axes = grid.emplace(axes).axes();
    }
    if (part.points.size() != grid->size()) root.damaged("its points are not those of its grid");
    for (const std::vector<std::size_t>& points : points_of(*grid, shard)) {
      for (const std::size_t point : points) whole.points[point] = std::move(part.points[point]);
    }
  }
  choose_cheapest(whole, *grid);
  return whole;
}

}  // namespace stochata
