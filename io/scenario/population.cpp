#include <stochata/io/scenario/population.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include <stochata/base/memory.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/io/scenario/groups.hpp>
#include <stochata/rng/setup_random.hpp>

namespace stochata {
namespace {

/// The number of agents, and the key that gave it.
class Headcount {
 public:
  void state(double count, const Node& by) {
    if (count < 1 || count > max_agents)
      by.fail(fmt::format("gives {:.0f} agents, but there must be from 1 to {}", count, max_agents));
    if (by_ && count != count_) {
      by.fail(fmt::format("gives {:.0f} agents, but {} gives {}; all must agree", count, without_controls(by_->path),
                          count_));
    }
    count_ = static_cast<Agent>(count);
    by_ = &by;
  }

  void state_sizes(const Node& section, const std::deque<LayerSource>& sources) {
    if (const Node* size = section.find("size")) state(size->whole(1, max_agents), *size);
    for (const LayerSource& source : sources) {
      if (source.lattice) state(static_cast<double>(source.lattice->width) * source.lattice->height, *source.table);
      if (!source.degrees.empty()) state(source.degrees.size(), *source.table->find("degrees"));
    }
  }

  Agent count() const { return count_; }

 private:
  Agent count_ = 0;
  const Node* by_ = nullptr;
};

/// Where each group ends. Rounding the running total keeps every group within one agent of its share.
std::vector<Agent> scaled_ends(const std::vector<double>& sizes, double total, Agent agents) {
  std::vector<Agent> ends;
  ends.reserve(sizes.size());
  double sum = 0;
  for (const double size : sizes) ends.push_back(static_cast<Agent>(std::round((sum += size) / total * agents)));
  return ends;
}

/// Whether two nodes, either of which may be absent, say the same outside their `ignored` keys.
bool say_the_same(const Node* one, const Node* other, Node::Keys ignored = {}) {
  if (one == nullptr || other == nullptr) return one == other;
  if (std::tie(one->type, one->key, one->string, one->integer, one->real) !=
      std::tie(other->type, other->key, other->string, other->integer, other->real))
    return false;
  if (one->is(Node::Type::string) && one->overridden != other->overridden) return false;  // a path would differ
  const auto heeded = [ignored](const Node& table) {
    std::vector<const Node*> children;
    for (const Node& child : table.children) {
      if (std::ranges::count(ignored, child.key) == 0) children.push_back(&child);
    }
    return children;
  };
  return std::ranges::equal(heeded(*one), heeded(*other), [](auto* a, auto* b) { return say_the_same(a, b); });
}

}  // namespace

std::span<const Node> layers_in(const Node& section) {
  return section.find("layers") ? section.find("layers")->items() : std::span(&section, 1);
}

std::string layer_name(const Node& table) {
  return (table.find("name") ? *table.find("name") : table.need("kind", R"("well-mixed")")).text();
}

std::uint32_t layer_stream(const Node& table, std::size_t place) {
  return table.find("stream") ? table.find("stream")->whole(0, UINT32_MAX) : place;
}

PopulationPlan::PopulationPlan(const Node& section, const Node* agents, ScenarioFiles& files, ParameterBook& parameters,
                               const Experiment& experiment)
    : section_(section), agents_section_(agents), roster_(0, files.remarks()) {
  if (agents)
    agents->allow(with_reading_keys(
        {"file", "id", "missing", "exact_names", "bands", "group", "susceptibility", "infectiousness"}));
  read_layers(files, parameters);
  std::vector<Framing*> framings;
  for (LayerSource& source : sources_) {
    if (source.kind == "temporal") framings.push_back(&source.framing);
  }
  calendar_ = share_one_clock(framings, experiment, files.remarks());
  if (const Node* path = agents ? agents->find("file") : nullptr) {
    const ScenarioFiles::File file = files.open(*path, *agents);
    const Node* id = agents->find("id");
    table_ = parse_agent_table(file.text, file.origin, file.table, id ? id->text() : "");
  }
  const bool from_files =
      table_ || std::any_of(sources_.begin(), sources_.end(), [](auto& source) { return source.contacts.has_value(); });
  from_files ? enrol_from_files(files) : enrol_by_number(files);
  if (agents) roster_.configure(*agents);

  double bytes = 0;
  const std::size_t constants_before = parameters.constants().size();
  for (LayerSource& source : sources_)
    bytes += plans_.emplace_back(plan_layer(source, roster_, files, parameters, experiment.steps)).bytes;
  constants_.assign(parameters.constants().begin() + constants_before, parameters.constants().end());
  for (const LayerSource& source : sources_) files.require_used(*source.table);
  files.require_used(section);
  if (agents) files.require_used(*agents);
  if (const double memory = memory_limit(); bytes > memory) {
    section.fail(
        fmt::format("needs about {} of memory for its contacts, but this process may use only {}; use fewer agents or "
                    "contacts, or a kind that stores none: well-mixed, groups or lattice",
                    size_text(bytes), size_text(memory)));
  }
}

void PopulationPlan::read_layers(ScenarioFiles& files, ParameterBook& parameters) {
  const Node* list = section_.find("layers");
  if (list) {
    section_.allow(with_reading_keys({"layers", "size", "sizes", "names", "column", "capacity"}));
    if (list->items().empty()) list->reject("have a layer");
  }
  std::vector<std::string_view> shared_keys = {"name", "weight"};
  if (!list) {
    const Node* sizes = section_.find("sizes");
    if (sizes && sizes->is(Node::Type::string)) shared_keys = with_reading_keys({"name", "weight", "column"});
    shared_keys.insert(shared_keys.end(), {"size", "sizes", "names", "layers", "capacity"});
  }
  for (const Node& table : layers_in(section_)) {
    sources_.push_back(read_layer(table, shared_keys, files));
    Layer layer{.name = layer_name(table)};
    if (!places_.try_emplace(layer.name, places_.size()).second)
      table.fail(fmt::format("is a second layer named {}; give each a name of its own", in_quotes(layer.name)));
    if (const Node* weight = table.find("weight")) layer.weight = parameters.quantity(*weight);
    population_.layers.push_back(std::move(layer));
  }
}

void PopulationPlan::enrol_from_files(ScenarioFiles& files) {
  if (const Node* sizes = section_.find("sizes")) {
    sizes->fail(
        R"(cannot divide agents that come from a file; give their groups in a table under [agents], with group = "COLUMN")");
  }
  std::vector<AgentTable*> tables;
  std::vector<const Node*> paths;
  for (LayerSource& source : sources_) {
    if (source.contacts) tables.push_back(&source.contacts->agents), paths.push_back(source.table->find("file"));
  }
  if (table_) tables.push_back(&*table_), paths.push_back(agents_section_->find("file"));
  roster_ = Roster(tables, agents_section_ && agents_section_->flag("exact_names", false), files.remarks());

  std::vector<std::uint8_t> listings(tables.size() > 1 ? roster_.agents() : 0);  // 0, 1 or more files have the agent
  for (const AgentTable* table : tables) {
    roster_.join(*table);
    if (listings.empty()) continue;
    for (const Agent agent : roster_.agents_of(*table)) listings[agent] += listings[agent] < 2 ? 1 : 0;
  }
  for (std::size_t i = 0; i < tables.size() && tables.size() > 1; ++i) {
    const std::vector<Agent>& own = roster_.agents_of(*tables[i]);
    const std::size_t shared = std::ranges::count_if(own, [&](Agent agent) { return listings[agent] > 1; });
    if (shared == 0) {
      paths[i]->fail(fmt::format(
          "has no id in common with another file: it has ids like {}, and {} like {}; write them alike, or, if "
          "they are other people, list everyone in the table under [agents]",
          in_quotes(tables[i]->ids[0]), in_quotes(paths[i == 0 ? 1 : 0]->text()),
          in_quotes(tables[i == 0 ? 1 : 0]->ids[0])));
    }
    const std::size_t absent = roster_.agents() - own.size();
    if (absent > 0 && shared < own.size() && !tables[i]->id_guess.empty())
      paths[i]->fail("matches the ids of the other files only in part, and " + tables[i]->id_guess);
    if (absent > 0) {
      files.remarks().notes.push_back(fmt::format("{} of the {} agents are not in {}, but in another file", absent,
                                                  roster_.agents(), in_quotes(paths[i]->text())));
    }
  }
  roster_.ask_of_alike_ids();
  Headcount headcount;
  headcount.state(roster_.agents(), *paths.back());
  headcount.state_sizes(section_, sources_);
}

/// The layer whose towns are the groups, unless `sizes` or a table of agents gives those.
const LayerSource* PopulationPlan::source_of_towns() const {
  const auto found = std::ranges::find_if(sources_, [](const LayerSource& source) { return source.towns.has_value(); });
  return found == sources_.end() ? nullptr : &*found;
}

void PopulationPlan::enrol_by_number(ScenarioFiles& files) {
  Headcount headcount;
  headcount.state_sizes(section_, sources_);
  const Node* node = section_.find("sizes");
  const LayerSource* const towns = node ? nullptr : source_of_towns();
  if (towns) {
    node = &towns->table->one_of({"file", "places"});
    if (node->key == "places") section_.need("size", "1_000_000");
    if (const Node* names = section_.find("names")) names->fail("needs sizes; the towns have names of their own");
    if (towns->towns->sizes.values.empty())
      node->fail(R"(has no column of sizes; name one "size", or give the agents a table with their towns)");
  } else if (!node) {
    const bool grouped = section_.find("names") || sources_.front().matrix;
    if (grouped || headcount.count() == 0)
      grouped ? section_.need("sizes", "[600, 400]") : section_.need("size", "10_000");
    roster_ = Roster(headcount.count(), files.remarks());
    return;
  }
  const NumberList sizes = towns ? towns->towns->sizes : read_group_sizes(section_, sources_, files);
  const double total = std::accumulate(sizes.values.begin(), sizes.values.end(), 0.0);
  if (!section_.find("size") || total == 0 || !std::isfinite(total)) {
    for (const double size : sizes.values) {
      if (size != std::floor(size))
        node->fail(fmt::format("holds {}, but sizes must be whole numbers; to use them as shares, add size", size));
    }
    headcount.state(total, *node);
  } else if (total != headcount.count() && node->key != "places") {
    files.remarks().notes.push_back(
        fmt::format("the sizes of the groups sum to {:.12g}, and were scaled to size = {}", total, headcount.count()));
  }
  roster_ = Roster(headcount.count(), files.remarks());
  Partition groups{.parts = static_cast<std::uint32_t>(sizes.values.size()),
                   .ends = scaled_ends(sizes.values, total, roster_.agents()),
                   .names = sizes.names};
  roster_.add({"group", std::make_shared<Partition>(std::move(groups)), true});
}

std::vector<std::string> PopulationPlan::layer_names() const {
  std::vector<std::string> names(population_.layers.size());
  std::ranges::transform(population_.layers, names.begin(), &Layer::name);
  return names;
}

std::size_t PopulationPlan::layer_for(const Node& entry) const {
  const auto found = places_.find(entry.key);
  return found != places_.end() ? found->second : entry.key_choice(layer_names(), "layer");
}

const Attribute* PopulationPlan::default_groups() {
  if (section_.find("sizes") || (agents_section_ && agents_section_->find("group")))
    return &roster_.attribute(nullptr, section_);
  for (const LayerSource& source : sources_) {
    if (source.kind == "groups" || source.towns) return &roster_.attribute(source.table->find("attribute"), section_);
  }
  return nullptr;
}

void PopulationPlan::make_room(const Node* birth, Remarks& remarks) {
  const Node* const capacity = section_.find("capacity");
  const Agent agents = roster_.agents();
  const std::uint64_t slots =
      capacity ? capacity->whole(agents, max_agents) : std::min(2 * std::uint64_t{agents}, max_agents);
  if (!birth) {
    if (capacity) {
      remarks.notes.push_back(
          fmt::format("{}: no transition has enter, so population.capacity cannot be reached", capacity->place));
    }
    return;
  }
  for (const LayerSource& source : sources_) {
    constexpr std::string_view open[] = {"well-mixed", "groups", "gravity", "places", "partnerships"};
    if (std::ranges::count(open, source.kind) > 0) continue;
    birth->find("enter")->fail(fmt::format(
        R"(adds agents, but a layer of the kind {} has fixed contacts, and none for a newborn; use replace = "S" in )"
        R"(place of enter and leave, or a kind that can grow: {})",
        source.kind, fmt::join(open, ", ")));
  }
  population_.spare = slots - agents;
}

std::shared_ptr<const Population> PopulationPlan::build(std::uint64_t setup_seed, bool kept) {
  if (built_) {
    if (std::ranges::equal(built_->layers, population_.layers, {}, &Layer::weight, &Layer::weight)) return built_;
    const auto weighed = std::make_shared<Population>(*built_);
    for (std::size_t i = 0; i < weighed->layers.size(); ++i) weighed->layers[i].weight = population_.layers[i].weight;
    return built_ = weighed;
  }
  const auto population = std::make_shared<Population>(population_);
  std::uint32_t index = 0;
  for (LayerSource& source : sources_) {
    SetupRandom random(setup_seed, Purpose::network, 0, layer_stream(*source.table, index));
    LayerSummary& summary = summaries_.emplace_back(source.kind);
    LayerPlan::Contacts& contacts = population->layers[index].contacts = plans_[index].build(random, summary);
    contacts.match([&](const Network& network) { summary.edges = network.edges(); },
                   nothing_for<Mixing, Lattice, TemporalNetwork, Places, Partnerships>);
    ++index;
  }
  plans_.clear();
  for (LayerSource& source : sources_) source.contacts.reset();
  population->agents = roster_.agents();
  population->ids = kept ? std::vector(roster_.ids()) : roster_.take_ids();
  return built_ = population;
}

bool PopulationPlan::serve_again(const Node& section, const Node* agents, ParameterBook& parameters, Remarks& remarks) {
  const auto same_layer = [](const Node& one, const Node& other) { return say_the_same(&one, &other, {"weight"}); };
  const Node no_agents{.key = "agents"};
  if (!say_the_same(&section_, &section, {"weight", "layers"}) || (section.find("layers") && section.find("weight")) ||
      !std::ranges::equal(layers_in(section_), layers_in(section), same_layer) ||
      !say_the_same(agents_section_ ? agents_section_ : &no_agents, agents ? agents : &no_agents,
                    {"susceptibility", "infectiousness"}))
    return false;
  auto layer = population_.layers.begin();
  for (const Node& table : layers_in(section)) {
    const Node* weight = table.find("weight");
    layer++->weight = weight ? parameters.quantity(*weight) : Layer().weight;
  }
  roster_.remark_to(remarks);
  return std::ranges::all_of(constants_,
                             [&](const auto& each) { return parameters.constant(*each.first).real == each.second; });
}

}  // namespace stochata
