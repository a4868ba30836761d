#include <stochata/io/scenario/roster.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include <stochata/base/input_error.hpp>
#include <stochata/base/memory.hpp>
#include <stochata/io/input/cell.hpp>

namespace stochata {
namespace {

/// Numbers come first, by value, and then words, by their bytes.
struct Label {
  explicit Label(const std::string& label) : number(plain_number(label).value_or(INFINITY)), text(&label) {}
  bool operator<(const Label& other) const {
    return number != other.number ? number < other.number : *text < *other.text;
  }

  double number;
  const std::string* text;
};

/// Words are alike if they differ only in letter case, the kind and number of their spaces, or a final full stop.
std::string likeness(std::string_view word) {
  std::string plain;
  for (word.remove_suffix(word.ends_with('.') ? 1 : 0); !word.empty(); word.remove_prefix(1)) {
    const bool at_space = word[0] == ' ' || word[0] == '\t' || word.starts_with("\u00A0");
    if (const std::string_view rest = at_space ? trimmed(word) : ""; !rest.empty()) plain += ' ', word = rest;
    plain += static_cast<char>(std::tolower(static_cast<unsigned char>(word[0])));
  }
  return plain;
}

/// Asks about the first two of the sorted labels that may be one thing written in two ways.
void ask_of_lookalikes(std::span<const Label> labels, std::string_view what) {
  const auto ask = [&](std::string_view first, std::string_view second) {
    throw InputError(fmt::format(
        "{} {} and {} may be one; write them alike, or keep them apart with exact_names = true under [agents]", what,
        in_quotes(first), in_quotes(second)));
  };
  constexpr double exact_up_to = 0x1p53;
  std::vector<std::pair<std::size_t, std::string_view>> words;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const Label& label = labels[i];
    if (i > 0 && label.number == labels[i - 1].number && std::abs(label.number) < exact_up_to)
      ask(*labels[i - 1].text, *label.text);
    if (std::isinf(label.number) && !is_missing(*label.text))
      words.emplace_back(std::hash<std::string>()(likeness(*label.text)), *label.text);
  }
  std::sort(words.begin(), words.end());
  const auto twin = std::adjacent_find(words.begin(), words.end(), [](auto& a, auto& b) { return a.first == b.first; });
  if (twin != words.end()) ask(twin[0].second, twin[1].second);
}

Partition partition_by_value(const CodedTexts& values, const std::string& name, bool exact_names, Remarks& remarks) {
  const std::vector<std::string>& texts = values.texts();
  std::vector<std::uint32_t> parts(texts.size());  // by code
  std::vector<Label> labels, distinct;
  for (const std::uint32_t code : values.codes) {
    if (std::exchange(parts[code], 1) == 0) labels.emplace_back(texts[code]);
  }
  std::sort(labels.begin(), labels.end());
  Partition partition{.parts = 0};
  for (const Label& label : labels) {
    // 3 and 3.0 are one value.
    const bool is_new = distinct.empty() || distinct.back().number != label.number ||
                        tidy_name(*distinct.back().text) != tidy_name(*label.text);
    if (is_new) distinct.push_back(label), partition.names.push_back(*label.text), ++partition.parts;
    parts[label.text - texts.data()] = partition.parts - 1;
    remarks.corrects_a_reading |= !is_new;
  }
  if (!exact_names) ask_of_lookalikes(distinct, "in " + in_quotes(name) + ", the values");
  partition.member.reserve(values.size());
  for (const std::uint32_t code : values.codes) partition.member.push_back(parts[code]);
  return partition;
}

/// A code for "in no place" shows as the largest place: by far, or under a name such as 0, -1 or X.
void ask_of_no_place(const std::vector<std::string>& names, std::vector<std::uint64_t> sizes, const Node& name) {
  const auto largest = std::ranges::max_element(sizes);
  const std::string& value = names[largest - sizes.begin()];
  const std::uint64_t members = std::exchange(*largest, 0), next = std::ranges::max(sizes);
  const std::string word = folded(value);
  const bool code =
      plain_number(value).value_or(1) <= 0 || word == "x" || word == "?" || word == "unknown" || word == "missing";
  if (next == 0 || members < (code ? 2 : 10) * next) return;
  throw InputError(fmt::format(
      "{0}: {1} agents share the {2} {3}, and at most {4} any other; set none = [{3}] if it means that they have none, "
      "or none = [] if they all meet",
      name.place, members, without_controls(name.text()), in_quotes(value), next));
}

Subset parts_named(const Attribute& attribute, const Node& values) {
  Subset subset{attribute.partition, std::vector<bool>(attribute.partition->parts)};
  for (const Node& value : values.one_or_many())
    subset.parts[value.choice(attribute.partition->names, without_controls(attribute.name))] = true;
  return subset;
}

Subset intersection(const Subset& first, const Subset& second, Agent agents) {
  if (!first.partition) return second;
  Partition both{.parts = 2};
  both.member.reserve(agents);
  for (Agent agent = 0; agent < agents; ++agent) both.member.push_back(first.contains(agent) && second.contains(agent));
  return {std::make_shared<Partition>(std::move(both)), {false, true}};
}

}  // namespace

Roster::Roster(std::span<AgentTable* const> tables, bool exact_names, Remarks& remarks)
    : remarks_(&remarks), exact_names_(exact_names) {
  std::size_t rows = 0;
  for (const AgentTable* table : tables) rows += table->ids.size();
  std::vector<Label> labels;
  labels.reserve(rows);
  for (const AgentTable* table : tables) {
    agents_of_[table].resize(table->ids.size());
    for (const std::string& id : table->ids) labels.emplace_back(id);
  }
  std::sort(labels.begin(), labels.end());
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const std::string* const id = labels[i].text;
    const bool is_new = i == 0 || tables.size() == 1 || *id != *labels[i - 1].text;
    agents_ += is_new ? 1 : 0;
    if (is_new && tables.size() > 1) ids_.push_back(*id);
    for (auto& [table, agents] : agents_of_) {
      const std::string* const first = table->ids.data();
      if (!std::less()(id, first) && std::less()(id, first + agents.size())) agents[id - first] = agents_ - 1;
    }
  }
  if (tables.size() > 1) return;

  // The ids are most of the memory that a table takes, so they are put in order where they are.
  labels = std::vector<Label>();
  ids_ = std::move(tables[0]->ids);
  std::vector<Agent> places = agents_of_[tables[0]];
  for (Agent row = 0; row < agents_; ++row) {
    while (places[row] != row) {
      std::swap(ids_[row], ids_[places[row]]);
      std::swap(places[row], places[places[row]]);
    }
  }
}

void Roster::ask_of_alike_ids() const {
  if (!exact_names_) ask_of_lookalikes(std::vector<Label>(ids_.begin(), ids_.end()), "the ids");
}

std::optional<Agent> Roster::find(std::string_view id) const {
  if (ids_.empty()) {
    const double number = plain_number(id).value_or(-1);
    return number >= 0 && number < agents_ && number == std::floor(number) ? std::optional<Agent>(number)
                                                                           : std::nullopt;
  }
  const std::string wanted = tidy_name(id);
  const auto found = std::lower_bound(ids_.begin(), ids_.end(), Label(wanted),
                                      [](const std::string& a, const Label& b) { return Label(a) < b; });
  return found != ids_.end() && *found == wanted ? std::optional<Agent>(found - ids_.begin()) : std::nullopt;
}

const std::vector<Agent>& Roster::agents_of(const AgentTable& table) const { return agents_of_.at(&table); }

void Roster::join(const AgentTable& table) {
  const std::vector<Agent>& agents = agents_of(table);
  for (const AgentTable::Column& column : table.columns) {
    const auto [values, fresh] = columns_.try_emplace(folded(column.name), agents_);
    if (fresh) names_.push_back(column.name);
    std::vector<std::uint32_t> recoded;
    for (const std::string& text : column.values.texts()) recoded.push_back(values->second.code_of(text));
    for (std::size_t row = 0; row < agents.size(); ++row) {
      if (const std::uint32_t code = column.values.codes[row]; code != 0)
        values->second.codes[agents[row]] = recoded[code];
    }
  }
}

void Roster::add(Attribute attribute) {
  const std::string key = folded(attribute.name);
  if (columns_.erase(key) == 0 && !attributes_.contains(key)) names_.push_back(attribute.name);
  attributes_[key] = std::move(attribute);
}

bool Roster::has_groups() const { return attributes_.contains(folded(group_)) || columns_.contains(folded(group_)); }

const Attribute& Roster::attribute_named(const std::string& name, const Node& user) {
  const std::string key = folded(name);
  if (const auto column = columns_.find(key); column != columns_.end()) {
    std::vector<std::uint32_t>& values = column->second.codes;
    const auto gap = std::find(values.begin(), values.end(), 0);
    if (gap != values.end() && !missing_) {
      user.fail(fmt::format(
          R"(needs every agent's {}, but {} have none, among them {}; add them to the table, or give them one with missing = "VALUE" under [agents])",
          in_quotes(name), std::count(gap, values.end(), 0), in_quotes(ids_[gap - values.begin()])));
    }
    std::vector<bool>& blank = blanks_[key];
    for (const std::uint32_t code : values) blank.push_back(code == 0);
    std::replace(gap, values.end(), 0U, column->second.code_of(missing_.value_or("")));
    add({name, std::make_shared<Partition>(partition_by_value(column->second, name, exact_names_, *remarks_))});
  }
  if (!attributes_.contains(key)) {
    Node unknown = user;
    unknown.key = name;
    unknown.key_choice(names_, "attribute");
  }
  return attributes_.at(key);
}

const Attribute& Roster::attribute(const Node* name, const Node& user) {
  if (name) return attribute_named(name->text(), *name);
  if (!has_groups()) {
    user.fail(
        names_.empty()
            ? "needs groups; give the population sizes, or the agents a table of attributes"
            : fmt::format(
                  R"(needs groups; say which attribute makes them with group = "NAME" under [agents]. The attributes are {})",
                  without_controls(listed(names_))));
  }
  return attribute_named(group_, user);
}

const Partition* Roster::changing_groups_named(const Node& name) const {
  const auto found = attributes_.find(folded(name.text()));
  return found != attributes_.end() && found->second.partition->follows_groups ? found->second.partition.get()
                                                                               : nullptr;
}

Places Roster::places(const Node& name, const Node* none) {
  const std::string key = folded(name.text());
  const auto column = columns_.find(key);
  const Partition places = column != columns_.end()
                               ? partition_by_value(column->second, name.text(), exact_names_, *remarks_)
                               : *attribute(&name, name).partition;
  std::vector<bool> nowhere(places.names.size());
  std::transform(places.names.begin(), places.names.end(), nowhere.begin(), is_missing);
  if (none) {
    for (const Node& value : none->one_or_many()) nowhere[value.choice(places.names, "value")] = true;
  }
  const std::vector<bool>& blank = blanks_[key];
  Partition result{.parts = places.parts + 1};
  result.member.reserve(agents_);
  for (Agent agent = 0; agent < agents_; ++agent) {
    const std::uint32_t part = places.part_of(agent);
    result.member.push_back(nowhere[part] || (!blank.empty() && blank[agent]) ? places.parts : part);
  }
  std::vector<std::uint64_t> sizes = result.sizes(agents_);
  const std::uint64_t placeless = sizes.back();
  sizes.resize(places.parts);
  if (placeless == agents_) name.fail("puts no agent in any place, since all its values are missing; check the column");
  if (!none) ask_of_no_place(places.names, std::move(sizes), name);
  if (placeless > 0)
    remarks_->notes.push_back(fmt::format("{}: {} agents have no {}, and so meet nobody there", name.place, placeless,
                                          in_quotes(name.text())));
  return {.places = std::move(result), .nowhere = places.parts};
}

void Roster::add_bands(const Node& entry) {
  const Attribute numeric = attribute_named(entry.key, entry);
  Partition bands;
  std::vector<double> starts;
  for (const Node& band : entry.entries()) {
    if (!starts.empty() && band.number() <= starts.back()) band.reject("be above the start of the band before it");
    starts.push_back(band.number());
    bands.names.push_back(band.key);
  }
  std::vector<std::uint32_t> band_of;
  for (const std::string& value : numeric.partition->names) {
    const auto after = std::upper_bound(starts.begin(), starts.end(), plain_number(value).value_or(-INFINITY));
    if (after == starts.begin())
      entry.fail(fmt::format("has no band for the value {}; bands are NAME = LOWEST NUMBER", in_quotes(value)));
    band_of.push_back(after - starts.begin() - 1);
  }
  bands.parts = starts.size();
  for (Agent agent = 0; agent < agents_; ++agent) bands.member.push_back(band_of[numeric.partition->part_of(agent)]);
  add({entry.key, std::make_shared<Partition>(std::move(bands)), true});
}

void Roster::configure(const Node& section) {
  if (const Node* missing = section.find("missing"))
    missing_ = missing->is(Node::Type::real) ? missing->literal() : missing->text();
  if (const Node* bands = section.find("bands")) {
    for (const Node& entry : bands->entries()) add_bands(entry);
  }
  if (const Node* group = section.find("group")) group_ = attribute(group, *group).name;
}

Subset Roster::subset(const Node& table) {
  Subset selected, of_groups;  // the latter if agents change those
  const auto narrow = [&](const Subset& more) {
    if (!more.partition->follows_groups) {
      selected = intersection(selected, more, agents_);
    } else if (!of_groups.partition) {
      of_groups = more;
    } else {
      for (std::size_t part = 0; part < more.parts.size(); ++part)
        of_groups.parts[part] = of_groups.parts[part] && more.parts[part];
    }
  };
  if (const Node* group = table.find("group")) narrow(parts_named(attribute(nullptr, *group), *group));
  if (const Node* where = table.find("where")) {
    for (const Node& entry : where->entries()) narrow(parts_named(attribute_named(entry.key, entry), entry));
  }
  if (!selected.partition || !of_groups.partition) return selected.partition ? selected : of_groups;
  const Subset in_two = intersection(selected, {}, agents_);
  Subset both{std::make_shared<Partition>(within_groups(*in_two.partition, *of_groups.partition, agents_)),
              std::vector<bool>(of_groups.parts.size())};
  both.parts.insert(both.parts.end(), of_groups.parts.begin(), of_groups.parts.end());
  return both;
}

Partition within_groups(const Partition& first, const Partition& groups, Agent agents) {
  const double parts = static_cast<double>(first.parts) * groups.parts;
  require_memory(parts * 100, "a value for each group within each kind of agent");
  if (parts > UINT32_MAX) throw InputError("the groups times the kinds of agents are too many; round the attributes");
  Partition product{.parts = first.parts * groups.parts, .follows_groups = true};
  product.member.reserve(agents);
  for (Agent agent = 0; agent < agents; ++agent) {
    product.member.push_back(first.part_of(agent) * groups.parts + groups.part_of(agent));
  }
  for (const std::string& name : first.names) {
    for (const std::string& group : groups.names) product.names.push_back(fmt::format("{}, {}", name, group));
  }
  return product;
}

std::uint64_t overlap(const Subset& first, const Subset& second, Agent agents) {
  if (!first.partition) return second.partition ? overlap(second, second, agents) : agents;
  std::uint64_t count = 0;
  if (second.partition && second.partition != first.partition) {
    for (Agent agent = 0; agent < agents; ++agent) count += first.contains(agent) && second.contains(agent);
    return count;
  }
  const std::vector<std::uint64_t> sizes = first.partition->sizes(agents);
  for (std::size_t part = 0; part < sizes.size(); ++part) {
    if (first.parts[part] && (!second.partition || second.parts[part])) count += sizes[part];
  }
  return count;
}

}  // namespace stochata
