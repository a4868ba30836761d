// From a graph's nodes and edges, whatever file they came in, to agents and contacts.
#include <set>
#include <unordered_map>

#include <stochata/io/input/networks/edge_formats.hpp>

namespace stochata {
namespace {

/// Empty if there is none.
std::string_view field(const GraphFile::Fields& fields, std::string_view name) {
  const auto found = std::ranges::find(fields, name, &GraphFile::Fields::value_type::first);
  return name.empty() || found == fields.end() ? std::string_view() : found->second;
}

template <class Item>
std::vector<std::string> field_names(const std::vector<Item>& items) {
  std::set<std::string> names;
  for (const Item& item : items) {
    for (const auto& [name, value] : item.fields) names.insert(name);
  }
  return {names.begin(), names.end()};
}

/// The field that the user named, or else the first of the usual ones that is there; or nothing.
std::string choose_field(const std::vector<std::string>& names, const std::string& wanted,
                         std::initializer_list<std::string_view> usual, const Origin& origin) {
  for (const std::string_view candidate : wanted.empty() ? std::vector(usual) : std::vector{std::string_view(wanted)}) {
    for (const std::string& name : names) {
      if (folded(name) == folded(candidate)) return name;
    }
  }
  if (wanted.empty()) return "";
  origin.fail("it has no attribute {}; it has {}", in_quotes(wanted),
              names.empty() ? "none" : without_controls(listed(names)));
}

/// Names or labels identify the agents if every node has one of its own; otherwise the nodes' ids do.
AgentTable agents_of(const GraphFile& graph, const Origin& origin, const std::string& wanted) {
  const std::vector<std::string> names = field_names(graph.vertices);
  AgentTable agents;
  for (const std::string& name : names) {
    auto& values = agents.columns.emplace_back(name).values;
    for (const auto& vertex : graph.vertices) values.push_back(field(vertex.fields, name));
  }
  const std::string naming = wanted == "id" ? "" : choose_field(names, wanted, {"name", "label"}, origin);
  std::set<std::string> distinct;
  for (const auto& vertex : graph.vertices) distinct.insert(tidy_name(field(vertex.fields, naming)));
  const bool named = distinct.size() == graph.vertices.size() && !distinct.contains("");
  if (!named && !naming.empty() && !wanted.empty())
    origin.fail(R"(not every node has a {} of its own; use ids = "id")", in_quotes(naming));
  if (named) origin.note(R"(agents are known by their {}; ids = "id" takes the nodes' ids)", in_quotes(naming));
  for (const auto& vertex : graph.vertices)
    agents.ids.push_back(tidy_name(named ? field(vertex.fields, naming) : vertex.id));
  return agents;
}

/// The times of a graph's links: their spells, or the attributes of a time and a duration, or of a start and an end.
class LinkTimes {
 public:
  LinkTimes(const GraphFile& graph, const std::vector<std::string>& names, const Origin& origin,
            const EdgeOptions& options, EdgeList& list)
      : origin_(origin),
        options_(options),
        has_spells_(graph.has_spells && options.time.empty()),
        start_(choose_field(names, options.time, {"time", "timestamp", "t", "date"}, origin)),
        end_(choose_field(names, options.end, {}, origin)) {
    if (start_.empty()) {
      start_ = choose_field(names, "", {"start", "onset", "begin"}, origin);
      end_ = choose_field(names, options.end, {"end", "terminus", "stop"}, origin);
    }
    if (end_.empty() && !has_spells_ && !options.ignores_durations && folded(options.weight) != "duration") {
      end_ = choose_field(names, options.duration, {"duration"}, origin);
      if ((are_durations_ = !end_.empty())) list.duration_scale = TimeScale{.seconds = unit_in_name(end_)};
    }
    std::vector<std::string> texts;
    for (const GraphFile::Link& link : graph.links) {
      for (const GraphFile::Spell& spell : spells_of(link)) {
        texts.push_back(spell.start), texts.push_back(are_durations_ ? "" : spell.end);
        has_ends_ |= has_spells_ ? !spell.is_moment : !end_.empty();
      }
    }
    std::size_t next = 0;
    list.time_scale = style_
                          .emplace(origin, options.table.times, start_,
                                   [&] { return next < texts.size() ? std::optional(texts[next++]) : std::nullopt; })
                          .scale();
    if (has_spells_ && has_ends_)
      unit_ = list.beyond_end = graph.spell_unit / (list.time_scale.dates ? *list.time_scale.seconds : 1);
    if (unit_ > 0) origin.corrected();
  }

  std::vector<ContactTime> of(const GraphFile::Link& link) {
    std::vector<ContactTime> times;
    const auto read = [&](const std::string& text) { return style_->read(text, link.line, plain_number(text)); };
    for (const auto& [start, end, excludes_end, is_moment] : spells_of(link)) {
      if (start.empty() && !has_spells_)
        origin_.at(link.line).fail(R"(an edge has no time; name its attribute with columns = {{ time = "NAME" }})");
      ContactTime& time = times.emplace_back(start.empty() ? -INFINITY : read(start));
      if (!has_ends_) continue;
      if (is_missing(end) && !has_spells_ && !options_.open_ended)
        origin_.at(link.line).fail(
            "a contact has no end; fill it in, or set open_ended = true if it lasts to the file's last time");
      time.end = is_missing(end)  ? INFINITY
                 : are_durations_ ? plain_number(end).value_or(-1)
                                  : read(end) - (excludes_end ? unit_ : 0);
      if (time.end < (are_durations_ ? 0 : time.start))
        origin_.at(link.line).fail("a contact ends at {}, before it starts; correct it", in_quotes(end));
    }
    return times;
  }

 private:
  std::vector<GraphFile::Spell> spells_of(const GraphFile::Link& link) const {
    if (has_spells_) return link.spells.empty() ? std::vector<GraphFile::Spell>(1) : link.spells;
    return {{std::string(field(link.fields, start_)), std::string(field(link.fields, end_))}};
  }

  const Origin& origin_;
  const EdgeOptions& options_;
  std::optional<TimeStyle> style_;
  bool has_spells_, has_ends_ = false, are_durations_ = false;
  double unit_ = 0;
  std::string start_, end_;
};

}  // namespace

EdgeList edges_of(const GraphFile& graph, const Origin& origin, const EdgeOptions& options) {
  if (graph.vertices.empty()) origin.fail("it has no nodes; check that it is the right file, and complete");
  std::unordered_map<std::string, Agent> places;
  for (const auto& vertex : graph.vertices) {
    if (vertex.id.empty()) origin.at(vertex.line).fail("this node has no id; give it one");
    if (!places.emplace(tidy_name(vertex.id), places.size()).second)
      origin.at(vertex.line).fail("a second node has the id {}; give each its own", in_quotes(vertex.id));
  }
  EdgeGatherer edges(origin, options);
  edges.list.agents = agents_of(graph, origin, options.ids);
  const std::vector<std::string> names = field_names(graph.links);
  const std::string weights = choose_field(names, options.weight, {"weight", "value"}, origin);
  if (options.weighted == true && weights.empty() && !names.empty())
    origin.fail(R"(no edge attribute is named weight or value; choose among {} with weighted = "NAME")",
                without_controls(listed(names)));
  auto times = options.timed ? std::optional(LinkTimes(graph, names, origin, options, edges.list)) : std::nullopt;
  for (const auto& link : graph.links) {
    const auto place = [&](const std::string& id) {
      const auto found = places.find(tidy_name(id));
      if (found != places.end()) return found->second;
      origin.at(link.line).fail("this edge ends at {}, which is no node's id; add the node, or correct the edge",
                                in_quotes(id));
    };
    const std::string_view text = field(link.fields, weights);
    const auto weight = text.empty() && (graph.implies_weights || weights.empty()) ? 1 : plain_number(text);
    if (options.weighted == true && weight < 0)
      origin.at(link.line).fail("the weight is {}, but must be a number such as 0.5, and not negative",
                                text.empty() ? "missing" : in_quotes(text));
    const Edge edge{place(link.source), place(link.target)};
    for (const ContactTime& time : times ? times->of(link) : std::vector<ContactTime>(1))
      edges.add(edge, link.direction, weight, time);
  }
  return edges.finish();
}

}  // namespace stochata
