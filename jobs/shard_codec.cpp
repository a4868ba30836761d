#include <stochata/jobs/shard_codec.hpp>

#include <algorithm>
#include <cmath>

#include <stochata/analysis/compare/arrays.hpp>
#include <stochata/analysis/sweep/grid.hpp>

namespace stochata {
namespace {

/// Moves values into bytes, or out of them. The lists of fields below define the format.
class Packing {
 public:
  Packing() = default;
  Packing(ByteSpan bytes, std::int64_t version) : reader_(bytes), version_(version) {}

  template <class... Values>
  void operator()(Values&... values) {
    (move(values), ...);
  }

  bool read_all() const { return reader_ && reader_->empty(); }

  ByteWriter writer;

 private:
  void move(std::uint64_t& value) {
    if (!reader_) return writer.number(value);
    value = reader_->number();
  }
  template <class Small>
  void move_up_to(Small most, Small& value) {
    auto wide = static_cast<std::uint64_t>(value);
    move(wide);
    ByteReader::require(wide <= static_cast<std::uint64_t>(most));
    value = static_cast<Small>(wide);
  }
  template <std::integral Small>
  void move(Small& value) {
    move_up_to(std::numeric_limits<Small>::max(), value);
  }
  void move(Verdict& value) { move_up_to(Verdict::differs, value); }
  void move(double& value) { reader_ ? reader_->value(value) : writer.value(value); }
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
    if (version_ > 1) (*this)(x.mean_waived, x.variance_waived);
  }
  void move(CurveEffects& x) { (*this)(x.state, x.mean_difference, x.variance_ratio); }
  void move(Finding& x) {
    (*this)(x.verdict, x.sentence, x.replicates_needed, x.outcomes, x.times, x.curves);
    if (version_ == 1) return comparison_file::infer_limits(x);
    (*this)(x.p_value, x.dependent, x.effective_replicates, x.undecided);
  }
  void move(StudyRecord& x) {
    (*this)(x.title, x.command, x.scenario, x.seed, x.replicates, x.confidence, x.margins, x.warnings);
  }
  void move(Criteria& x) {
    (*this)(x.confidence, x.margins, x.outcomes, x.resamples);
    if (version_ > 1) (*this)(x.insisted);
  }
  void move(Measurements& x) {
    (*this)(x.agents, x.replicates, x.names, x.values, x.states, x.rows, x.times, x.counts);
  }
  void move(MeasuredArm& x) { (*this)(x.label, x.rng, x.measurements); }
  void move(MeasuredComparison& x) {
    (*this)(x.record, x.criteria, x.paired, x.arms);
    if (version_ > 1) (*this)(x.same_words, x.undecided);
  }
  void move(SweepAxis& x) { (*this)(x.key, x.values); }
  void move(SweepPoint& x) { (*this)(x.arm, x.finding, x.cost); }
  void move(Sweep& x) { (*this)(x.record, x.reference, x.device, x.cost_unit, x.points); }
  void move(SweepPart& x) { (*this)(x.axes, x.sweep); }

  std::optional<ByteReader> reader_;
  std::int64_t version_ = shard_format_version;
};

template <class Part>
std::vector<std::byte> packed(Part& part) {
  Packing packing;
  packing(part);
  const ByteSpan packed = packing.writer.bytes();
  return {packed.begin(), packed.end()};
}

template <class Part>
Part unpacked(ByteSpan bytes, std::int64_t version) {
  Part part;
  Packing packing(bytes, version);
  try {
    packing(part);
  } catch (const InputError&) {
    throw InputError("its part is cut short or garbled");
  }
  if (!packing.read_all()) throw InputError("its part has bytes past its end");
  return part;
}

bool is_filled(const Measurements& table) {
  const auto full = [&](const std::vector<double>& values) { return values.size() == table.replicates; };
  return table.replicates <= UINT32_MAX && table.values.size() == table.names.size() &&
         std::ranges::all_of(table.values, full) && table.counts.size() == table.first_count(table.states.size(), 0);
}

/// Whether the point has all that the choice of the cheapest reads.
bool can_be_ranked(const SweepPoint& point) { return std::isnan(point.cost) || point.finding; }

}  // namespace

std::vector<std::byte> encode_part(MeasuredComparison part) { return packed(part); }

std::vector<std::byte> encode_part(SweepPart part) { return packed(part); }

MeasuredComparison decode_comparison_part(ByteSpan bytes, std::int64_t version) {
  auto part = unpacked<MeasuredComparison>(bytes, version);
  if (part.arms.size() < 2) throw InputError("it has fewer than two arms");
  if (!std::ranges::all_of(part.arms, is_filled, &MeasuredArm::measurements)) {
    throw InputError("its outcomes do not match its replicates");
  }
  for (MeasuredArm& arm : part.arms) {
    if (arm.measurements.times.empty() && (part.paired || !is_exact(arm.rng))) throw InputError("an arm has no times");
    write_times_in_decimal(arm.measurements);
  }
  return part;
}

SweepPart decode_sweep_part(ByteSpan bytes, std::int64_t version) {
  auto part = unpacked<SweepPart>(bytes, version);
  if (part.sweep.points.size() != Grid(part.axes).size()) throw InputError("its points are not those of its grid");
  if (!std::ranges::all_of(part.sweep.points, can_be_ranked)) throw InputError("a point has a cost but no verdict");
  return part;
}

}  // namespace stochata
