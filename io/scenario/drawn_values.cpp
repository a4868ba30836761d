#include <stochata/io/scenario/drawn_values.hpp>

#include <numeric>

#include <stochata/io/scenario/durations.hpp>
#include <stochata/models/draw_length.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

struct SetupDraws {
  struct Draw {
    double wait, which, what;
  };

  Draw next() { return {random.exponential(), random.uniform(), random.uniform()}; }

  SetupRandom random;
};

/// The 32-bit FNV-1a hash.
std::uint32_t stream_for(std::string_view key) {
  std::uint32_t hash = 2'166'136'261;
  for (const unsigned char c : key) hash = (hash ^ c) * 16'777'619;
  return hash;
}

}  // namespace

std::vector<double> DrawnValues::draw(const Node& node) {
  Node& distribution = distributions_.emplace_back(node);
  std::erase_if(distribution.children, [](const Node& entry) { return entry.key == "stream"; });
  Kinds kinds(roster_.agents());
  const WrittenDuration written(distribution, roster_, parameters_, kinds);
  kinds.finish();
  if (kinds.partition().parts > 1 && memberships_change_) {
    node.fail("is drawn once, so its mean and sd cannot follow births or movements; give each one number");
  }
  const Durations laws = written.for_kinds(kinds);
  SetupDraws draws{SetupRandom(setup_seed_, Purpose::drawn_values, 0, stream_for(stream_of(node)))};
  std::vector<double> values(slots_);
  for (Agent slot = 0; slot < slots_; ++slot) {
    values[slot] = draw_length(laws.of_kind(laws.by_kind.empty() ? 0 : kinds.partition().part_of(slot)), draws);
  }
  return values;
}

Varying DrawnValues::varying(const Node& node, const ConvertValue& convert) {
  if (!is_distribution(node)) return read_varying(node, roster_, convert);
  if (memberships_change_) {
    node.fail(
        "is drawn for each agent, which with enter or changing groups only agents.susceptibility and "
        "agents.infectiousness can be; draw one of those, or give it by attribute");
  }
  if (!singly_) {
    Partition singly{.parts = slots_, .member = std::vector<std::uint32_t>(slots_)};
    std::iota(singly.member.begin(), singly.member.end(), 0);
    singly_ = std::make_shared<const Partition>(std::move(singly));
  }
  Varying varying{singly_};
  Node drawn{.type = Node::Type::real, .path = node.path + " for some agent", .place = node.place};
  for (const double value : draw(node)) {
    drawn.real = value;
    varying.values.push_back(convert(drawn));
  }
  return varying;
}

}  // namespace stochata
