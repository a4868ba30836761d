#include <stochata/io/results/observed_series.hpp>

#include <algorithm>
#include <cmath>

namespace stochata {
namespace {

/// What a file says only if some series is not plain.
void write_what_is_counted(const hdf5::Group& group, const RunHeading& heading) {
  std::vector<std::uint32_t> numbers;
  std::vector<std::uint8_t> counted;
  std::vector<double> since, reported;
  const std::size_t states = heading.states.size(), width = states + heading.transitions.size();
  for (std::uint32_t number = 0; number < heading.observations.size(); ++number) {
    const Observations& series = heading.observations[number];
    numbers.insert(numbers.end(), series.times.size(), number);
    reported.insert(reported.end(), series.times.size(), series.reported.constant);
    since.insert(since.end(), series.since.begin(), series.since.end());
    since.resize(numbers.size(), NAN);
    counted.resize((number + 1) * width);
    for (const State state : series.states) counted[number * width + state] = 1;
    for (const std::uint32_t flow : series.flows) counted[number * width + states + flow] = 1;
  }
  group.write<std::uint32_t>("series", {"observation"}, numbers);
  group.write<double>("since", {"observation"}, since);
  group.write<double>("reported", {"observation"}, reported);
  group.add_index_axis("observed_series", heading.observations.size());
  group.add_index_axis("state_or_transition", width);
  group.write<std::uint8_t>("counted", {"observed_series", "state_or_transition"}, counted);
}

/// One series for each row of `counted`, without its data.
std::vector<Observations> read_what_is_counted(const hdf5::Group& group, const RunHeading& heading) {
  const std::size_t states = heading.states.size(), width = states + heading.transitions.size();
  const std::vector<std::uint8_t> counted =
      group.dataset("counted", {group.dataset("observed_series").shape().at(0), width}).read<std::uint8_t>();
  std::vector<Observations> all(counted.size() / width);
  for (std::size_t i = 0; i < counted.size(); ++i) {
    if (counted[i] == 0) continue;
    i % width < states ? all[i / width].states.push_back(i % width)
                       : all[i / width].flows.push_back(i % width - states);
  }
  return all;
}

}  // namespace

void write_observations(const hdf5::Group& root, const RunHeading& heading) {
  hdf5::Names labels, states, transitions;
  std::vector<double> times, values;
  for (const Observations& series : heading.observations) {
    const std::string counted = series.counted(heading.states, heading.transition_names());
    labels.insert(labels.end(), series.times.size(), series.label);
    states.insert(states.end(), series.times.size(), series.counts_moves() ? "" : counted);
    transitions.insert(transitions.end(), series.times.size(), series.counts_moves() ? counted : "");
    times.insert(times.end(), series.times.begin(), series.times.end());
    values.insert(values.end(), series.values.begin(), series.values.end());
  }
  if (times.empty()) return;
  const hdf5::Group group = root.add_group("observations");
  group.add_index_axis("observation", times.size());
  group.write_labels("label", {"observation"}, labels);
  group.write_labels("state", {"observation"}, states);
  group.write<double>("time", {"observation"}, times);
  group.write<double>("value", {"observation"}, values);
  if (std::ranges::all_of(heading.observations, &Observations::is_plain)) return;
  group.write_labels("transition", {"observation"}, transitions);
  write_what_is_counted(group, heading);
}

std::vector<Observations> read_observations(const hdf5::Group& root, const RunHeading& heading) {
  if (!root.has("observations")) return {};
  const hdf5::Group group = root.group("observations");
  const hdf5::Extent shape = group.dataset("observation").shape();
  if (shape.size() != 1) group.damaged("its axis observation is not a list");
  const auto numbers = [&](const char* name) { return group.dataset(name, shape).read<double>(); };
  const hdf5::Names labels = group.dataset("label", shape).read_labels();
  const std::vector<double> times = numbers("time"), values = numbers("value");

  std::vector<Observations> all;
  std::vector<std::uint32_t> series_of;
  if (group.has("counted")) {
    all = read_what_is_counted(group, heading);
    series_of = group.dataset("series", shape).read<std::uint32_t>();
    const std::vector<double> since = numbers("since"), reported = numbers("reported");
    for (std::size_t i = 0; i < labels.size(); ++i) {
      if (series_of[i] >= all.size()) group.damaged("an observation is of no series");
      all[series_of[i]].reported.constant = reported[i];
      if (all[series_of[i]].counts_moves()) all[series_of[i]].since.push_back(since[i]);
    }
  } else {
    const hdf5::Names states = group.dataset("state", shape).read_labels();
    for (std::size_t i = 0; i < labels.size(); ++i) {
      const auto state = std::ranges::find(heading.states, states[i]);
      if (state == heading.states.end()) group.damaged("it refers to a state that it does not list");
      if (i == 0 || labels[i] != labels[i - 1] || states[i] != states[i - 1])
        all.push_back({.states = {static_cast<State>(state - heading.states.begin())}});
      series_of.push_back(all.size() - 1);
    }
  }
  for (std::size_t i = 0; i < labels.size(); ++i) {
    Observations& series = all[series_of[i]];
    series.label = labels[i];
    series.times.push_back(times[i]);
    series.values.push_back(values[i]);
  }
  return all;
}

}  // namespace stochata
