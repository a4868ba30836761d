#include <stochata/io/results/infection_kind_table.hpp>

#include <array>

namespace stochata {
namespace {

struct KindMatrix {
  const char *name, *axis;
  std::vector<bool> InfectionKind::* marks;
};

constexpr std::array kind_matrices = {KindMatrix{"infected", "state", &InfectionKind::infected},
                                      KindMatrix{"caught_by", "transition", &InfectionKind::caught_by},
                                      KindMatrix{"passed_on_by", "transition", &InfectionKind::passed_on_by},
                                      KindMatrix{"imported_by", "transition", &InfectionKind::imported_by}};

/// Such a file does not say which states drive which transmission, so any infection of the infected may be a second
/// one.
std::vector<InfectionKind> one_kind_for_all(const RunHeading& heading) {
  Automaton automaton{.states = heading.states};
  for (const Flow& flow : heading.transitions) {
    Transition& added = automaton.transitions.emplace_back(Transition{.from = flow.from, .to = flow.to});
    for (std::size_t state = 0; flow.by_contact && state < heading.states.size(); ++state) {
      if (heading.infectious[state]) added.by.push_back(state);
    }
  }
  std::vector<InfectionKind> kinds = infection_kinds(automaton, heading.transitions);
  for (InfectionKind& kind : kinds) {
    for (std::size_t i = 0; i < heading.transitions.size(); ++i)
      kind.overlaps |= kind.caught_by[i] && kind.infected[heading.transitions[i].from];
  }
  return kinds;
}

}  // namespace

void write_infection_kinds(const hdf5::Group& root, const RunHeading& heading) {
  if (heading.infection_kinds.empty()) return;
  const hdf5::Group group = root.add_group("infection_kinds");
  hdf5::Names names;
  std::vector<std::uint32_t> diseases;
  std::vector<std::uint8_t> overlaps;
  for (const InfectionKind& kind : heading.infection_kinds) {
    names.push_back(kind.name);
    diseases.push_back(kind.disease);
    overlaps.push_back(kind.overlaps ? 1 : 0);
  }
  group.add_axis("kind", names);
  group.write<std::uint32_t>("disease", {"kind"}, diseases);
  group.write<std::uint8_t>("overlaps", {"kind"}, overlaps);
  for (const auto& [name, axis, marks] : kind_matrices) {
    std::vector<std::uint8_t> values;
    for (const InfectionKind& kind : heading.infection_kinds)
      values.insert(values.end(), (kind.*marks).begin(), (kind.*marks).end());
    group.write<std::uint8_t>(name, {"kind", axis}, values);
  }
}

std::vector<InfectionKind> read_infection_kinds(const hdf5::Group& root, const RunHeading& heading) {
  if (!root.has("infection_kinds")) return one_kind_for_all(heading);
  const hdf5::Group group = root.group("infection_kinds");
  const hdf5::Names names = group.read_labels("kind");
  const auto diseases = group.dataset("disease", {names.size()}).read<std::uint32_t>();
  const auto overlaps = group.dataset("overlaps", {names.size()}).read<std::uint8_t>();
  std::vector<InfectionKind> kinds;
  kinds.reserve(names.size());
  for (std::size_t i = 0; i < names.size(); ++i)
    kinds.push_back({.name = names[i], .disease = diseases[i], .overlaps = overlaps[i] != 0});
  for (const auto& [name, axis, marks] : kind_matrices) {
    const std::size_t width = marks == &InfectionKind::infected ? heading.states.size() : heading.transitions.size();
    const auto values = group.dataset(name, {names.size(), width}).read<std::uint8_t>();
    for (std::size_t i = 0; i < values.size(); ++i) (kinds[i / width].*marks).push_back(values[i] != 0);
  }
  return kinds;
}

}  // namespace stochata
