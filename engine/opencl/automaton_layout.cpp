// The automaton's part of a layout.
//
// Agents of one kind and the same mixing groups are a *class*. A stage is tabled if the thresholds of its agents depend
// on no more than their class, and the classes are few. The other stages are estimated.
#include <algorithm>
#include <bit>
#include <set>
#include <unordered_map>

#include <stochata/engine/opencl/layout.hpp>
#include <stochata/models/hazard.hpp>

namespace stochata::opencl {
namespace {

/// A class's thresholds take as long to work out as several dozen agents take to step.
constexpr Agent least_agents_in_a_class = 256, classes_always_allowed = 64;

}  // namespace

void Layout::lay_out_exits() {
  const Experiment& experiment = plan.experiment;
  std::map<State, std::vector<std::uint64_t>> stay_starts;  // where each distinct duration of a state has its hazards
  std::vector<ForceRecord> forces;
  std::vector<std::uint32_t> first_force;
  for (const Transition& transition : experiment.automaton.transitions) {
    first_force.push_back(forces.size());
    const StayHazards::Tables& stays = plan.stay_hazards.in(transition.from);
    std::vector<std::uint64_t>& starts = stay_starts[transition.from];
    while (starts.size() < stays.by_age.size()) {
      const std::vector<double>& hazards = stays.by_age[starts.size()];
      starts.push_back(tables.stay_hazards.borrow(hazards));
      tables.stay_estimates.add({hazards.begin(), hazards.end()});
    }
    for (std::uint32_t kind = 0; kind < transition.kinds(); ++kind) {
      const Quantity& value = transition.value_for(kind);
      ForceRecord& force = forces.emplace_back();
      force.factor =
          value.parameter ? transition.share_for(kind) : force_of(transition, kind, value.constant, experiment.dt);
      force.estimate = estimate_of_force(force.factor);
      force.value = value.parameter ? value_of(value, &transition) : 0;
      if (!transition.durations) continue;
      const std::size_t distinct = starts.size() == 1 ? 0 : stays.durations->place_for(kind);
      force.first_stay_hazard = starts[distinct];
      force.last_age = stays.by_age[distinct].size() - 1;
    }
  }
  tables.forces.add(std::move(forces));

  std::vector<ExitRecord> exits;
  exits.reserve(plan.automaton.exits.size());
  for (const Exit& exit : plan.automaton.exits) {
    exits.push_back({.from = exit.from,
                     .to = exit.to,
                     .flow = exit.reported ? exit.transition : none,
                     .literal = exit.literal,
                     .timed = exit.timed,
                     .channel = exit.channel.value_or(none),
                     .first_force = first_force[exit.transition],
                     .by_kind = experiment.automaton.transitions[exit.transition].kinds() > 1});
  }
  sizes.exits = exits.size();
  tables.exits.add(std::move(exits));
}

/// Returns an agent of each class, or nobody if they are too many.
std::vector<Agent> Layout::find_classes() {
  std::vector<const Partition*> dividing = {&plan.experiment.traits.kinds};
  for (std::size_t layer = 0; !lists_contacts_ && layer < sizes.layers; ++layer) {
    plan.layers[layer].match([&](const PlannedMixing& mixing) { dividing.push_back(&mixing.groups()); },
                             nothing_for_ties);
  }
  std::erase_if(dividing, [](const Partition* partition) { return partition->parts == 1; });
  std::vector<Agent> members = {0};
  Partition classes{.member = std::vector<std::uint32_t>(dividing.empty() ? 0 : plan.agents)};
  for (const Partition* partition : dividing) {
    std::unordered_map<std::uint64_t, std::uint32_t> numbers;
    members.clear();
    for (Agent agent = 0; agent < plan.agents; ++agent) {
      const auto [entry, is_new] =
          numbers.try_emplace(std::uint64_t{classes.member[agent]} << 32 | partition->part_of(agent), members.size());
      classes.member[agent] = entry->second;
      if (is_new) members.push_back(agent);
      if (members.size() > std::max(classes_always_allowed, plan.agents / least_agents_in_a_class)) return {};
    }
  }
  classes.parts = members.size();
  sizes.classes = partition_of(own_partitions_.emplace_back(std::move(classes)));
  return members;
}

void Layout::lay_out_stages() {
  const StagedAutomaton& automaton = plan.automaton;
  sizes.classes = none;
  std::optional<std::vector<Agent>> classes;
  std::vector<StageRecord> stages;
  std::vector<TableRow> rows;
  for (std::uint32_t number = 0; number < automaton.states(); ++number) {
    const std::span<const Exit> exits = automaton.exits_of(number);
    const auto any_exit = [&](const auto& holds) { return std::ranges::any_of(exits, holds); };
    const bool driven = automaton.driven_by_contacts(number);
    // Where agents mix, one that weighs something as a contact must leave itself out.
    const bool meets_itself = sizes.groups > 0 && any_exit([&](const Exit& exit) {
                                return exit.channel && automaton.channels[*exit.channel][number] > 0;
                              });
    const bool by_agent = automaton.is_timed(number) ||
                          (driven && (lists_contacts_ || sizes.drawn_susceptibility != 0)) ||
                          (meets_itself && sizes.drawn_infectiousness != 0);
    const bool by_class = driven || any_exit([&](const Exit& exit) {
                            return plan.experiment.automaton.transitions[exit.transition].kinds() > 1;
                          });
    if (by_class && !by_agent && !classes) classes = find_classes();
    const StageMethod method = exits.empty()                                ? never_left
                               : by_agent || (by_class && classes->empty()) ? estimated
                                                                            : tabled;
    stages.push_back({.first_exit = automaton.first_exit[number],
                      .exits = static_cast<std::uint32_t>(exits.size()),
                      .reported = automaton.reported[number],
                      .timed = automaton.is_timed(number),
                      .method = method,
                      .first_threshold = sizes.thresholds,
                      .by_class = by_class,
                      .moves_alone = any_exit([](const Exit& exit) { return !exit.channel; }),
                      .only_hazards = !any_exit([](const Exit& exit) { return exit.literal || exit.timed; }),
                      .settles = exits.size() == 1 && !meets_itself});
    for (std::size_t i = 0; method == tabled && i < (by_class ? classes->size() : 1); ++i) {
      rows.push_back({.agent = by_class ? (*classes)[i] : 0, .stage = number, .first_threshold = sizes.thresholds});
      sizes.thresholds += exits.size();
    }
    table_follows_counts |= method == tabled && driven;
    specialisation.estimates |= method == estimated;
    specialisation.most_exits = std::max<std::uint32_t>(specialisation.most_exits, std::bit_ceil(exits.size()));
  }
  specialisation.weighs_contacts = has_weighted_edges_ || (lists_contacts_ && sizes.has_infectiousness != 0);
  specialisation.values_by_slot = specialisation.estimates && sizes.values_by_slot != 0;
  lay_out_channels(stages);

  sizes.stages = stages.size();
  sizes.states = plan.experiment.automaton.states.size();
  sizes.vacant = automaton.vacant == outside ? none : automaton.vacant;
  if (unplaced != 0) stages.push_back({.reported = none});
  sizes.planes = std::max<std::uint32_t>(1, std::bit_width(stages.size() - 1));
  specialisation.most_planes = std::max(2U, std::bit_ceil(sizes.planes));
  sizes.table_rows = rows.size();
  tables.stages.add(std::move(stages));
  tables.table_rows.add(std::move(rows));
}

void Layout::lay_out_channels(const std::vector<StageRecord>& stages) {
  const auto set_of = [&](const auto& holds) -> StageSet {
    std::vector<std::uint32_t> listed;
    for (std::uint32_t stage = 0; stage < stages.size(); ++stage) {
      if (holds(stage)) listed.push_back(stage);
    }
    const auto first = static_cast<std::uint32_t>(tables.listed_stages.add(std::move(listed)));
    return {first, static_cast<std::uint32_t>(tables.listed_stages.size())};
  };
  std::vector<ChannelRecord> channels;
  std::vector<GradeRecord> grades;
  for (const std::vector<double>& weights : plan.automaton.channels) {
    tables.stage_weights.borrow(weights);
    const auto is_driven = [&, channel = channels.size()](std::uint32_t stage) {
      return stages[stage].method == estimated &&
             std::ranges::count(plan.automaton.exits_of(stage), channel, &Exit::channel) > 0;
    };
    const auto first_grade = static_cast<std::uint32_t>(grades.size());
    for (const double weight : std::set(weights.begin(), weights.end())) {
      if (weight > 0 && lists_contacts_)
        grades.push_back(
            {weight, set_of([&](std::uint32_t stage) { return weights[stage] == weight; }), estimate_of(weight)});
    }
    channels.push_back({set_of(is_driven), first_grade, static_cast<std::uint32_t>(grades.size())});
  }
  sizes.estimated = set_of([&](std::uint32_t stage) { return stages[stage].method == estimated; });
  sizes.channels = channels.size();
  sizes.grades = grades.size();
  tables.channels.add(std::move(channels));
  tables.grades.add(std::move(grades));
}

}  // namespace stochata::opencl
