// Arms and findings are stored as arrays whose leading axes say which arm, candidate or grid point it is. The other
// axes hold all that any of them has, and NaN stands where one lacks it.
#pragma once

#include <algorithm>
#include <map>
#include <tuple>

#include <stochata/analysis/compare/comparison.hpp>
#include <stochata/io/hdf5/hdf5.hpp>

namespace stochata::comparison_file {

using hdf5::Names;

template <class Value>
std::size_t place_of(const std::vector<Value>& values, const Value& value) {
  return std::ranges::find(values, value) - values.begin();
}

template <class Value>
void include(std::vector<Value>& values, const Value& value) {
  if (place_of(values, value) == values.size()) values.push_back(value);
}

struct InnerAxes {
  Names outcomes, states;
  std::vector<double> times, lags;
  std::size_t replicates = 0;

  void cover(const Arm& arm) {
    for (const OutcomeSample& outcome : arm.outcomes) {
      include(outcomes, outcome.name);
      if (outcome.weights.empty()) replicates = std::max(replicates, outcome.values.size());
    }
    for (const StateCurve& curve : arm.curves) include(states, curve.state);
    for (const double time : arm.times) include(times, time);
    for (const double lag : arm.lags) include(lags, lag);
    std::ranges::sort(times);
    std::ranges::sort(lags);
  }
  void cover(const Finding& finding) {
    for (const OutcomeEffects& outcome : finding.outcomes) include(outcomes, outcome.name);
  }

  void write(const hdf5::Group& root) const {
    root.add_axis("outcome", outcomes);
    root.add_axis("state", states);
    root.add_axis("time", times);
    root.add_axis("lag", lags);
    root.add_index_axis("replicate", replicates);
  }
  static InnerAxes read(const hdf5::Group& root) {
    return {root.read_labels("outcome"), root.read_labels("state"), root.read<double>("time"), root.read<double>("lag"),
            hdf5::elements(root.dataset("replicate").shape())};
  }
};

/// An index along a named axis.
struct At {
  const char* axis;
  std::size_t index;
};

/// The arrays that share leading axes. `carry` moves one figure into its array when writing and out of it when
/// reading, so the layout is set down once for both.
class Arrays {
 public:
  enum class Mode { writing, reading };

  Arrays(hdf5::Group root, Names leading, Mode mode)
      : root_(std::move(root)), leading_(std::move(leading)), mode_(mode) {}

  bool reading() const { return mode_ == Mode::reading; }
  bool stored(const std::string& name) const { return arrays_.contains(name) || root_.has(name); }
  void turn_to(std::size_t entry) { entry_ = entry; }

  template <class Value>
  void carry(const std::string& name, std::initializer_list<At> place, Value& value) {
    Array& array = find(name, place, std::is_same_v<Value, std::string>);
    std::size_t index = entry_, axis = leading_.size();
    for (const At& at : place) index = index * array.shape[axis++] + at.index;
    Value& cell = std::get<std::vector<Value>>(array.cells)[index];
    (reading() ? value : cell) = reading() ? cell : value;
  }

  void store() const {
    for (const auto& [name, array] : arrays_) {
      const auto& [numbers, labels] = array.cells;
      if (labels.empty()) {
        root_.write<double>(name, array.axes, numbers);
      } else {
        root_.write_labels(name, array.axes, labels);
      }
    }
  }

 private:
  struct Array {
    Names axes;
    hdf5::Extent shape;
    std::tuple<std::vector<double>, Names> cells;
  };

  Array& find(const std::string& name, std::initializer_list<At> place, bool text) {
    const auto [entry, added] = arrays_.try_emplace(name);
    Array& array = entry->second;
    if (!added) return array;
    array.axes = leading_;
    for (const At& at : place) array.axes.emplace_back(at.axis);
    for (const std::string& axis : array.axes) array.shape.push_back(hdf5::elements(root_.dataset(axis).shape()));
    auto& [numbers, labels] = array.cells;
    const std::size_t size = hdf5::elements(array.shape);
    if (text) {
      labels = reading() ? root_.dataset(name, array.shape).read_labels() : Names(size);
    } else {
      numbers = reading() ? root_.dataset(name, array.shape).read<double>() : std::vector(size, undefined);
    }
    return array;
  }

  hdf5::Group root_;
  Names leading_;
  Mode mode_;
  std::size_t entry_ = 0;
  std::map<std::string, Array> arrays_;
};

/// Gives a finding that version 0.1 stored the waivers and the headline that it had.
void infer_limits(Finding& finding);

/// A whole number, as a double so that NaN can stand for none.
void carry(Arrays& arrays, const std::string& name, std::optional<std::uint64_t>& number);

void carry(Arrays& arrays, const InnerAxes& axes, Arm& arm);
void carry(Arrays& arrays, const InnerAxes& axes, Finding& finding);

/// Each gives the entry that the arrays are turned to, without what it lacks.
Arm read_arm(Arrays& arrays, const InnerAxes& axes);
Finding read_finding(Arrays& arrays, const InnerAxes& axes, bool bands);

template <class Entry>
void write_entries(const hdf5::Group& root, const Names& leading, const InnerAxes& axes,
                   const std::vector<const Entry*>& entries) {
  Arrays arrays(root, leading, Arrays::Mode::writing);
  for (std::size_t i = 0; i < entries.size(); ++i) {
    Entry copy = *entries[i];
    arrays.turn_to(i);
    carry(arrays, axes, copy);
  }
  arrays.store();
}

}  // namespace stochata::comparison_file
