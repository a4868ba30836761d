#include <stochata/io/results/final_states.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <stochata/base/input_error.hpp>
#include <stochata/base/memory.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/io/input/text_file.hpp>
#include <stochata/io/results/results.hpp>

namespace stochata {
namespace {

constexpr const char* partnerships_group = "final_partnerships";

/// Calls `visit(name, meaning, list)` for each list by agent that such a file has.
template <class FinalStateOrConst>
void for_each_array(const FinalStateLayout& layout, FinalStateOrConst& final_state, const auto& visit) {
  visit("final_state", "position in /state, or 255 where nobody lives", final_state.states);
  if (std::ranges::max(layout.stages) > 1) visit("final_stage", "stage within the state, from 0", final_state.stages);
  if (std::ranges::max(layout.timed) > 0)
    visit("final_stay", "time spent so far in a state that has a duration", final_state.stay_times);
  if (!layout.groups.empty()) visit("final_group", "position in /final_group_name", final_state.groups);
  if (layout.has_stay_groups)
    visit("final_stay_group", "position in /final_group_name of the group in which its stay began",
          final_state.stay_groups);
  if (layout.has_founders)
    visit("final_founder", "the agent of the start whose attributes it has", final_state.founders);
}

bool is_in_range(const FinalState& found, const FinalStateLayout& layout, std::uint64_t agents) {
  const auto lives = [&](Agent agent) { return agent < found.states.size() && found.states[agent] != outside; };
  for (Agent agent = 0; agent < found.states.size(); ++agent) {
    const State state = found.states[agent];
    if (state != outside && state >= layout.stages.size()) return false;
    if (!found.stages.empty() && found.stages[agent] >= (lives(agent) ? layout.stages[state] : 1)) return false;
    if (!found.stay_times.empty() && !(found.stay_times[agent] >= 0 && std::isfinite(found.stay_times[agent])))
      return false;
    if (!found.groups.empty() && found.groups[agent] >= layout.groups.size()) return false;
    if (!found.stay_groups.empty() && found.stay_groups[agent] >= layout.groups.size()) return false;
    if (lives(agent) && (found.founders.empty() ? agent : found.founders[agent]) >= agents) return false;
  }
  return std::ranges::all_of(found.partnerships, [&](const FinalState::Partnership& each) {
    return each.layer < layout.partnership_layers.size() && !layout.partnership_layers[each.layer].empty() &&
           each.one != each.other && lives(each.one) && lives(each.other);
  });
}

std::uint64_t first_replicate_in(const hdf5::Group& root) {
  return root.dataset("replicate").read<std::uint64_t>({0}, {1})[0];
}

}  // namespace

FinalStateLayout final_state_layout(const Experiment& experiment) {
  const Automaton& automaton = experiment.automaton;
  FinalStateLayout layout{.setup_seed = experiment.setup_seed,
                          .generation = experiment.initial.generation,
                          .stages = std::vector<std::uint8_t>(automaton.states.size(), 1),
                          .timed = std::vector<std::uint8_t>(automaton.states.size()),
                          .has_founders = !automaton.births.empty(),
                          .has_stay_groups = durations_follow_groups(experiment)};
  for (const Transition& transition : automaton.transitions) {
    if (transition.stages > 1) layout.stages[transition.from] = transition.stages;
    if (transition.durations) layout.timed[transition.from] = 1;
  }
  if (const auto& groups = experiment.groups) {
    layout.groups = groups->names;
    while (layout.groups.size() < groups->parts) layout.groups.push_back(std::to_string(layout.groups.size()));
  }
  for (const Layer& layer : experiment.population->layers) {
    layout.partnership_layers.push_back(
        layer.contacts.match([&](const Partnerships& /*partnerships*/) { return layer.name; },
                             value_for<Mixing, Lattice, Network, TemporalNetwork, Places>(std::string())));
  }
  return layout;
}

std::optional<FinalStateLayout> read_final_state_layout(const hdf5::Group& root) {
  if (!root.has("final_state")) return std::nullopt;
  const hdf5::Extent states = root.dataset("state").shape();
  FinalStateLayout layout{.generation = static_cast<std::uint32_t>(root.integer("generation")),
                          .stages = root.dataset("state_stages", states).read<std::uint8_t>(),
                          .timed = root.dataset("state_timed", states).read<std::uint8_t>(),
                          .has_founders = root.has("final_founder"),
                          .has_stay_groups = root.has("final_stay_group"),
                          .groups = root.has("final_group") ? root.read_labels("final_group_name") : hdf5::Names(),
                          .partnership_layers = root.texts("partnership_layers")};
  if (read_number(root.text("setup_seed"), layout.setup_seed).ec != std::errc() || layout.stages.empty() ||
      std::ranges::min(layout.stages) == 0)
    root.damaged("its final states are not described");
  return layout;
}

FinalState read_final_state(const hdf5::Group& root, const FinalStateLayout& layout, std::uint64_t position) {
  const hdf5::Extent shape = {root.dataset("replicate").shape().at(0), root.dataset("agent").shape().at(0)};
  FinalState found;
  for_each_array(layout, found, [&]<class T>(const char* name, const char* /*meaning*/, std::vector<T>& list) {
    list = root.dataset(name, shape).template read<T>({position, 0}, {1, shape[1]});
  });
  const std::string number = std::to_string(first_replicate_in(root) + position);
  if (root.has(partnerships_group) && root.group(partnerships_group).has(number)) {
    const hdf5::Group table = root.group(partnerships_group).group(number);
    const std::vector<std::uint32_t> layers = table.read<std::uint32_t>("layer");
    const std::vector<Agent> ones = table.dataset("one", {layers.size()}).read<Agent>();
    const std::vector<Agent> others = table.dataset("other", {layers.size()}).read<Agent>();
    for (std::size_t i = 0; i < layers.size(); ++i) found.partnerships.push_back({layers[i], ones[i], others[i]});
  }
  if (!is_in_range(found, layout, root.integer("agents"))) root.damaged("a final state is out of range");
  return found;
}

FinalStateWriter::FinalStateWriter(const hdf5::Group& root, const FinalStateLayout& layout, std::mutex& file_lock)
    : layout_(layout),
      first_replicate_(first_replicate_in(root)),
      agents_(root.dataset("agent").shape()[0]),
      file_lock_(file_lock) {
  root.set_text("setup_seed", std::to_string(layout.setup_seed));
  root.set_integer("generation", layout.generation);
  root.write<std::uint8_t>("state_stages", {"state"}, layout.stages);
  root.write<std::uint8_t>("state_timed", {"state"}, layout.timed);
  if (!layout.groups.empty()) root.add_axis("final_group_name", layout.groups);
  const FinalState for_its_types;
  for_each_array(layout, for_its_types, [&]<class T>(const char* name, const char* meaning, const std::vector<T>&) {
    const auto entry =
        arrays_.try_emplace(name, root, name, hdf5::Names{"replicate", "agent"}, hdf5::element_of<T>(), file_lock);
    entry.first->second.dataset().set_text("long_name", meaning);
  });
  if (std::ranges::all_of(layout.partnership_layers, [](const std::string& name) { return name.empty(); })) return;
  root.set_texts("partnership_layers", layout.partnership_layers);
  partnerships_ = root.add_group(partnerships_group);
}

void FinalStateWriter::add(std::uint64_t position, const FinalState& final_state) {
  for_each_array(layout_, final_state, [&](const char* name, const char* /*meaning*/, const auto& list) {
    if (list.size() != agents_) throw InputError("a checkpoint or a shard holds the final state of another run");
    ReplicateArray::Cursor(arrays_.at(name), position).append(std::as_bytes(std::span(list)));
  });
  if (!partnerships_ || final_state.partnerships.empty()) return;
  const std::scoped_lock lock(file_lock_);
  const hdf5::Group table = partnerships_->add_group(std::to_string(first_replicate_ + position));
  table.add_index_axis("partnership", final_state.partnerships.size());
  using Tie = FinalState::Partnership;
  for (const auto& [name, member] : {std::pair("layer", &Tie::layer), {"one", &Tie::one}, {"other", &Tie::other}}) {
    std::vector<std::uint32_t> column(final_state.partnerships.size());
    std::ranges::transform(final_state.partnerships, column.begin(), member);
    table.write<std::uint32_t>(name, {"partnership"}, column);
  }
}

StoredRun read_stored_run(const std::string& path, std::optional<std::uint64_t> replicate) {
  const Results results = read_results(path);
  const RunLayout recorded = layout_of(results);
  if (!recorded.final_state) {
    throw InputError(
        fmt::format("{} has no final states; run its scenario with output.final_state = true", without_controls(path)));
  }
  const std::uint64_t first = replicate.value_or(results.first_replicate) - results.first_replicate;
  if (first >= results.replicates) {
    throw InputError(fmt::format("{} has no replicate {}, only those from {} to {}", without_controls(path), *replicate,
                                 results.first_replicate, results.first_replicate + results.replicates - 1));
  }
  const std::uint64_t count = replicate ? 1 : results.replicates;
  results.root.dataset("agent", {results.slots});
  auto final_states = std::make_shared<std::vector<FinalState>>();
  for (std::uint64_t position = first; position < first + count; ++position) {
    FinalState& found = final_states->emplace_back(read_final_state(results.root, *recorded.final_state, position));
    std::size_t used = found.states.size(), bytes = sizeof(FinalState::Partnership) * found.partnerships.size();
    while (used > results.agents && found.states[used - 1] == outside) --used;
    for_each_array(*recorded.final_state, found, [&](const char* /*name*/, const char* /*meaning*/, auto& list) {
      list.resize(used);
      list.shrink_to_fit();
      bytes += std::span(list).size_bytes();
    });
    if (position == first)
      require_memory(static_cast<double>(bytes) * static_cast<double>(count), without_controls(path) + ", once read,");
  }
  const bool is_version_1 = read_stream_versions(results.root).contains(1);
  return {.file = checksummed(path),
          .layout = *recorded.final_state,
          .agents = results.agents,
          .states = results.states,
          .ids = *recorded.ids,
          .final_states = std::move(final_states),
          .scenario = parse_document(results.scenario, "the scenario in " + without_controls(path)),
          .clock = results.clock,
          .steps = results.steps,
          .start = results.start,
          .acts_between_steps = results.continuous && !is_version_1,
          .filtered = results.root.has_attribute("log_likelihood"),
          .may_lack_partnerships = is_version_1 && std::ranges::none_of(results.transitions, &Flow::by_contact)};
}

}  // namespace stochata
