// Edges as the rows of a table, KONECT's included.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <functional>

#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/edge_formats.hpp>
#include <stochata/io/input/table.hpp>
#include <stochata/rng/input_error.hpp>

namespace stochata {
namespace {

using Column = std::optional<std::size_t>;
using Name = std::string_view;

constexpr std::array<std::array<Name, 2>, 27> end_names = {{{"source", "target"},
                                                            {"from", "to"},
                                                            {"src", "dst"},
                                                            {"src", "dest"},
                                                            {"src", "trg"},
                                                            {"source", "destination"},
                                                            {"origin", "destination"},
                                                            {"sourceid", "targetid"},
                                                            {"fromid", "toid"},
                                                            {"fromnodeid", "tonodeid"},
                                                            {"fromnode", "tonode"},
                                                            {"node1", "node2"},
                                                            {"nodea", "nodeb"},
                                                            {"id1", "id2"},
                                                            {"ida", "idb"},
                                                            {"person1", "person2"},
                                                            {"persona", "personb"},
                                                            {"agent1", "agent2"},
                                                            {"user1", "user2"},
                                                            {"usera", "userb"},
                                                            {"sender", "receiver"},
                                                            {"sender", "recipient"},
                                                            {"ego", "alter"},
                                                            {"tail", "head"},
                                                            {"i", "j"},
                                                            {"u", "v"},
                                                            {"v1", "v2"}}};
constexpr std::array<Name, 4> weight_names = {"weight", "weights", "value", "w"};
constexpr std::array<Name, 6> time_names = {"time", "timestamp", "datetime", "t", "date", "day"};
constexpr std::array<Name, 1> type_names = {"type"};

/// Gives each id a code while rows are read, and turns the codes into agents afterwards, in a loop tight enough for
/// its cache misses to overlap.
class IdIndex {
 public:
  /// Ids are mostly small numbers, which are their own codes and need no look-up.
  Agent code_of(std::string_view id) {
    if (id.size() <= number_digits && (id[0] != '0' || id.size() == 1)) {
      Agent number = 0;
      bool digits = true;
      for (const char c : id) digits &= c >= '0' && c <= '9', number = 10 * number + (c - '0');
      if (digits) {
        numbers_end_ = std::max(numbers_end_, number + 1);
        return number;
      }
    }
    if (2 * words_.size() >= by_hash_.size()) grow();
    Entry& entry = probe(std::hash<std::string_view>()(id), id);
    if (entry.slot == 0) {
      words_.emplace_back(id);
      entry.slot = words_.size();
    }
    return first_word + entry.slot - 1;
  }

  /// Numbers the agents in the order in which they first appear.
  void resolve(EdgeList& list) {
    LargeVector<Agent> slots(numbers_end_ + words_.size());
    const auto place_of = [&](Agent code) {
      Agent& slot = slots[code < first_word ? code : code - first_word + numbers_end_];
      if (slot == 0) {
        list.agents.ids.push_back(code < first_word ? std::to_string(code) : std::move(words_[code - first_word]));
        slot = list.agents.ids.size();
      }
      return slot - 1;
    };
    for (Edge& edge : list.edges) edge = {place_of(edge.source), place_of(edge.target)};
  }

 private:
  static constexpr std::size_t number_digits = 7;
  static constexpr Agent first_word = 10'000'000;

  /// A slot holds a place plus one, or 0 if it is free.
  struct Entry {
    std::uint32_t hash = 0;
    Agent slot = 0;
  };

  Entry& probe(std::uint32_t hash, std::optional<std::string_view> id) {
    for (std::size_t at = hash;; ++at) {
      Entry& entry = by_hash_[at & (by_hash_.size() - 1)];
      if (entry.slot == 0) entry.hash = hash;
      if (entry.slot == 0 || (entry.hash == hash && id == words_[entry.slot - 1])) return entry;
    }
  }

  void grow() {
    const LargeVector<Entry> old =
        std::exchange(by_hash_, LargeVector<Entry>(std::max<std::size_t>(64, 2 * by_hash_.size())));
    for (const Entry& entry : old) {
      if (entry.slot != 0) probe(entry.hash, std::nullopt) = entry;
    }
  }

  Agent numbers_end_ = 0;
  std::vector<std::string> words_;
  LargeVector<Entry> by_hash_;
};

/// KONECT's first line: "% sym unweighted". In a bipartite graph each side numbers its own nodes.
struct Konect {
  Direction direction = Direction::unstated;
  bool bipartite = false;
};

std::optional<Konect> konect_of(std::string_view text) {
  const auto opens = [&](std::string_view word) {
    return text.starts_with(word) &&
           std::isspace(static_cast<unsigned char>(text.size() > word.size() ? text[word.size()] : 0));
  };
  if (opens("% sym")) return Konect{Direction::both_ways};
  if (opens("% asym")) return Konect{Direction::one_way};
  if (opens("% bip")) return Konect{Direction::both_ways, true};
  return std::nullopt;
}

struct Roles {
  Column source, target, weight, time, type;
};

[[noreturn]] void fail_ambiguous(const TableReader& table, bool timed) {
  const TableLayout& layout = table.layout();
  if (layout.width < 2)
    throw InputError(table.origin() +
                     " has one column, but an edge needs two; if its cells are split in an unusual way, set separator");
  std::string skips;
  for (std::size_t column = 3; column < std::min<std::size_t>(layout.width, 12); ++column) skips += R"(, "skip")";
  const std::string by_time = fmt::format(R"(columns = ["time", "source", "target"{}])", skips);
  const std::string other = fmt::format(R"(columns = ["source", "target", "{}"{}])", timed ? "time" : "weight", skips);
  throw InputError(
      fmt::format("{}: its {} columns are ambiguous, since no header says which are the source and the target "
                  "(the first row is {}). Add a line such as\n  {}\nor\n  {}",
                  table.origin(), layout.width, in_quotes(listed(layout.first_row)), by_time, other));
}

Roles named_roles(const TableReader& table, const EdgeOptions& options) {
  const auto named = [&](const std::string& wanted, std::span<const Name> usual) {
    return wanted.empty() ? table.column(usual) : table.column_named(wanted);
  };
  Roles roles{named(options.source, {}), named(options.target, {}), named(options.weight, weight_names),
              named(options.time, time_names), table.column(type_names)};
  for (const auto& [from, to] : end_names) {
    if (roles.source || roles.target) break;
    const Column source = table.column({&from, 1}), target = table.column({&to, 1});
    // R calls nameless columns V1, V2, V3, whatever they hold.
    if (source && target && (from != "v1" || table.layout().width <= 2 || roles.weight))
      roles.source = source, roles.target = target;
  }
  return roles;
}

/// Gives the roles that names leave open to the other columns, where what they hold allows only one reading.
Roles find_roles(const TableReader& table, const EdgeOptions& options) {
  const TableLayout& layout = table.layout();
  Roles roles = named_roles(table, options);
  if (roles.source && roles.target) return roles;
  std::vector<std::size_t> open;
  for (std::size_t column = 0; column < layout.width; ++column) {
    const bool row_names = column == 0 && layout.width > 2 && !layout.header.empty() && layout.header[0].empty();
    if (row_names || column == roles.weight || column == roles.time || column == roles.type ||
        layout.kinds[column] == CellKind::empty)
      continue;
    const bool data = column < layout.first_row.size() && layout.first_row[column].starts_with('{');
    if (data && !roles.weight) {
      roles.weight = column;
    } else if (layout.kinds[column] == CellKind::date && !roles.time) {
      roles.time = column;
    } else {
      open.push_back(column);
    }
  }
  const auto holds = [&](std::size_t i, CellKind kind) { return layout.kinds[open[i]] == kind; };
  Column& spare = options.timed && !roles.time ? roles.time : roles.weight;
  if (open.size() == 3 && !spare && holds(1, CellKind::text)) {
    if (holds(0, CellKind::text) && holds(2, CellKind::number)) {
      spare = open[2], open.pop_back();
    } else if (holds(0, CellKind::number) && holds(2, CellKind::text) && &spare == &roles.time) {
      spare = open[0], open.erase(open.begin());
    }
  }
  if (open.size() != 2 || roles.source || roles.target) fail_ambiguous(table, options.timed);
  roles.source = open[0], roles.target = open[1];
  return roles;
}

void review_roles(const TableReader& table, const Roles& roles, const EdgeOptions& options, Remarks& remarks) {
  const std::string& origin = table.origin();
  if (options.timed && !roles.time) {
    throw InputError(origin +
                     R"( has no column of times; say which it is, as in columns = ["time", "source", "target"])");
  }
  const auto& header = table.layout().header;
  std::vector<std::string> unused;
  std::string note =
      fmt::format("{}: the source is column {} and the target column {}", origin, *roles.source + 1, *roles.target + 1);
  for (std::size_t column = 0; column < header.size(); ++column) {
    const bool used =
        column == roles.source || column == roles.target || column == roles.weight || column == roles.time;
    if (!used && !header[column].empty() && header[column] != "skip" &&
        table.layout().kinds[column] == CellKind::number)
      unused.push_back(header[column]);
  }
  if (options.weighted && !roles.weight && !unused.empty()) {
    throw InputError(fmt::format(
        R"({}: no column is named weight; choose among {} with weighted = "NAME", or mark them "skip" in columns to count rows)",
        origin, without_controls(listed(unused))));
  }
  if (roles.weight)
    note += fmt::format("; the weights in column {} {}", *roles.weight + 1,
                        options.weighted ? "are used" : "are not used, but weighted = true would use them");
  if (!roles.weight && options.weighted) note += "; each row has weight 1";
  if (roles.time)
    note += fmt::format("; the times in column {} {}", *roles.time + 1,
                        options.timed ? "are used" : R"(are not used, but kind = "temporal" would use them)");
  remarks.notes.push_back(note);
}

/// The weight in a cell, which may be networkx's {'weight': 2.5, ...}; nothing if it has none.
std::optional<double> weight_in(TableReader& table, std::size_t column) {
  std::string_view cell = table.cell(column);
  if (!cell.starts_with('{'))
    return cell.empty() ? std::nullopt : std::optional(table.non_negative(column, "the weight"));
  constexpr std::string_view key = "'weight':";
  if (cell.find(key) == cell.npos) return std::nullopt;
  cell.remove_prefix(cell.find(key) + key.size());
  cell = trimmed(cell.substr(0, cell.find_first_of(",})")));
  const double weight = plain_number(cell.substr(cell.find('(') + 1)).value_or(-1);
  if (weight < 0) table.fail(fmt::format("the weight is {}, but must be a number, and not negative", in_quotes(cell)));
  return weight;
}

Direction direction_in(std::string_view type, Direction otherwise) {
  const std::string word = folded(type);
  return word == "directed"                         ? Direction::one_way
         : word == "undirected" || word == "mutual" ? Direction::both_ways
                                                    : otherwise;
}

/// A header in unknown words, above ids that are words too, shows only as a pair that nobody else meets.
void warn_of_possible_header(const TableReader& table, const Roles& roles, const EdgeList& list, Remarks& remarks) {
  const TableLayout& layout = table.layout();
  const auto meets_first_pair = [](Edge edge) { return edge.source < 2 || edge.target < 2; };
  if (layout.kinds[*roles.source] != CellKind::text || list.edges.size() < 3 ||
      std::any_of(list.edges.begin() + 1, list.edges.end(), meets_first_pair))
    return;
  remarks.warnings.push_back(
      fmt::format("{}:{}: {} was read as an edge, though neither id occurs again; set header = true if it is a header, "
                  "or header = false if not",
                  table.origin(), layout.lines_before + 1, in_quotes(listed(layout.first_row))));
}

/// A first row with words where the others have numbers may be an edge after all, if its ids occur again.
void warn_of_possible_edge(const TableReader& table, const Roles& roles, const EdgeList& list, Remarks& remarks) {
  const std::vector<std::string>&row = table.layout().header_row, &ids = list.agents.ids;
  const auto is_id = [&](std::size_t column) {
    return column < row.size() && std::find(ids.begin(), ids.end(), row[column]) != ids.end();
  };
  if (!is_id(*roles.source) && !is_id(*roles.target)) return;
  remarks.warnings.push_back(
      fmt::format("{}: {} was read as a header, though its words recur below as ids; set header = false if it is an "
                  "edge, or remove the repeated headers",
                  table.origin(), in_quotes(listed(row))));
}

TableOptions table_options(const EdgeOptions& options, bool konect) {
  TableOptions table = options.table;
  if (konect && table.columns.empty())
    table.columns = {"source", "target", "weight", "time"}, table.header = false, table.separator = ' ';
  table.is_header = [&options](std::span<const std::string> cells) {
    const auto has = [&](Name name) {
      return std::any_of(cells.begin(), cells.end(), [&](auto& cell) { return folded(cell) == folded(name); });
    };
    if (!options.source.empty()) return has(options.source);
    // Single letters are as likely to be ids.
    return std::any_of(end_names.begin(), end_names.end(),
                       [&](auto& names) { return names[0].size() > 2 && has(names[0]) && has(names[1]); });
  };
  return table;
}

}  // namespace

EdgeList parse_edge_table(std::string_view text, const std::string& origin, Remarks& remarks,
                          const EdgeOptions& options) {
  const std::optional<Konect> konect = konect_of(text);
  if (konect)
    remarks.notes.push_back(
        origin + (konect->bipartite
                      ? ": read as bipartite KONECT, with u before the first side's ids and v before the second's"
                      : ": read as KONECT"));
  TableReader table(text, origin, remarks, table_options(options, konect.has_value()));
  Roles roles = find_roles(table, options);
  if (konect && roles.weight && table.layout().kinds[*roles.weight] == CellKind::empty) roles.weight.reset();
  if (konect && roles.time && table.layout().kinds[*roles.time] == CellKind::empty) roles.time.reset();
  review_roles(table, roles, options, remarks);

  EdgeList list;
  list.edges.reserve(std::count(text.begin(), text.end(), '\n') + 1);
  IdIndex index;
  const auto agent_in = [&](std::size_t column, const char* role, char side) {
    const std::string_view id = table.cell(column);
    if (id.empty())
      table.fail(
          fmt::format("the {} is missing; fill it in, remove the row if it is not an edge, or set separator", role));
    return konect && konect->bipartite ? index.code_of(side + std::string(id)) : index.code_of(id);
  };
  const Direction stated = konect.value_or(Konect()).direction;
  std::uint64_t without_weight = 0;
  while (table.next()) {
    const Edge edge{agent_in(*roles.source, "source", 'u'), agent_in(*roles.target, "target", 'v')};
    const std::optional<double> weight = options.weighted && roles.weight ? weight_in(table, *roles.weight) : 1.0;
    without_weight += !weight;
    add_edge(list, options, edge, roles.type ? direction_in(table.cell(*roles.type), stated) : stated,
             weight.value_or(1), options.timed ? table.time(*roles.time) : 0);
  }
  index.resolve(list);
  list.dates = table.has_dates();
  if (without_weight > 0)
    remarks.notes.push_back(fmt::format("{}: rows without a weight, each counted as 1: {}", origin, without_weight));
  if (!options.table.header && !konect) {
    if (!table.layout().header_row.empty()) warn_of_possible_edge(table, roles, list, remarks);
    if (table.layout().header_row.empty() && table.layout().comments == 0)
      warn_of_possible_header(table, roles, list, remarks);
  }
  return list;
}

}  // namespace stochata
