// The only file that sees toml++.
#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <sstream>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/text_file.hpp>
#include <stochata/io/scenario/document.hpp>

namespace stochata {
namespace {

using Type = Node::Type;

constexpr std::size_t max_depth = 32;

struct TomlSource {
  std::string name;
  bool is_override = false;
};

std::string child_path(const std::string& parent, std::string_view key) {
  return (parent.empty() ? "" : parent + ".").append(key);
}

void copy_scalar(const toml::node& source, Node& node) {
  if (const auto* integer = source.as_integer()) {
    node.type = Type::integer, node.integer = integer->get();
  } else if (const auto* real = source.as_floating_point()) {
    node.type = Type::real, node.real = real->get();
  } else if (const auto* boolean = source.as_boolean()) {
    node.type = Type::boolean, node.integer = boolean->get();
  } else if (const auto* string = source.as_string()) {
    node.type = Type::string, node.string = string->get();
  } else {
    std::ostringstream date;
    date << toml::toml_formatter(source);
    node.type = Type::string, node.string = date.str();
  }
}

Node convert(const toml::node& source, const std::string& path, const TomlSource& origin, std::size_t depth) {
  Node node{.path = path, .place = origin.name, .overridden = origin.is_override};
  if (!origin.is_override && depth > 0) node.place += ":" + std::to_string(source.source().begin.line);
  if (depth > max_depth) node.fail(fmt::format("nests more than {} deep", max_depth));
  if (const toml::table* table = source.as_table()) {
    std::map<toml::source_position, std::pair<std::string_view, const toml::node*>> as_written;
    for (const auto& [key, value] : *table) as_written[key.source().begin] = {key.str(), &value};
    for (const auto& [position, entry] : as_written) {
      node.children.push_back(convert(*entry.second, child_path(path, entry.first), origin, depth + 1));
      node.children.back().key = entry.first;
    }
  } else if (const toml::array* array = source.as_array()) {
    node.type = Type::array;
    for (const toml::node& item : *array) {
      node.children.push_back(convert(item, child_path(path, std::to_string(node.children.size())), origin, depth + 1));
    }
  } else {
    copy_scalar(source, node);
  }
  return node;
}

/// The length of the string or comment that opens the text, or else 1.
std::size_t token_length(std::string_view text) {
  const char mark = text[0];
  if (mark == '#') return std::min(text.find('\n'), text.size());
  if (mark != '"' && mark != '\'') return 1;
  const std::string three(3, mark);
  const bool many_lines = text.starts_with(three);
  for (std::size_t i = many_lines ? 3 : 1; i < text.size(); ++i) {
    if (many_lines && text.substr(i).starts_with(three)) return std::min(text.find_first_not_of(mark, i), text.size());
    if (!many_lines && (text[i] == mark || text[i] == '\n')) return i + 1;
    if (mark == '"' && text[i] == '\\') ++i;
  }
  return text.size();
}

/// toml++ limits the nesting of brackets, but recurses without limit on the parts of a dotted key. Gives the line of a
/// key with too many.
std::optional<std::size_t> endless_key(std::string_view text) {
  constexpr std::size_t most_dots = 1000;
  for (std::size_t at = 0, dots = 0; at < text.size(); at += token_length(text.substr(at))) {
    dots = text[at] == '\n' || text[at] == ',' ? 0 : dots + (text[at] == '.');
    if (dots > most_dots) return LineCounter(text).at(at);
  }
  return std::nullopt;
}

std::string_view line_at(std::string_view text, std::size_t number) {
  for (std::size_t end = 0; number > 1 && (end = text.find('\n')) != text.npos; --number) text.remove_prefix(end + 1);
  return text.substr(0, text.find('\n'));
}

/// For the slips that TOML's own message does not explain.
std::string_view remedy_for(std::string_view line) {
  const auto has = [&](std::string_view part) { return line.find(part) != line.npos; };
  if (has("“") || has("”") || has("‘") || has("’")) return "; replace the curly quotes with straight ones";
  if (has("\u00A0")) return "; replace the no-break space with a plain one";
  if (has("\\")) return "; write a Windows path with / or in 'single quotes'";
  for (std::size_t i = 1; i + 1 < line.size() && !has("["); ++i) {
    if (line[i] == ',' && is_digit(line[i - 1]) && is_digit(line[i + 1]))
      return "; write numbers as 0.5 and 10_000, without commas";
  }
  return "; a line reads key = value, with text in quotes";
}

std::optional<toml::table> try_parse(const std::string& text) {
  if (endless_key(text)) return std::nullopt;
  try {
    return toml::parse(text);
  } catch (const toml::parse_error&) {
    return std::nullopt;
  }
}

/// Parts are separated by dots, and may be in quotes.
std::vector<std::string> split_key(std::string_view key) {
  std::vector<std::string> parts(1);
  bool quoted = false;
  for (const char c : key) {
    if (c == '"') {
      quoted = !quoted;
    } else if (c == '.' && !quoted) {
      parts.emplace_back();
    } else if (c != ' ' || quoted) {
      parts.back() += c;
    }
  }
  return parts;
}

/// Setting one of a set of alternatives takes the others away.
void drop_alternatives(Node& table, const std::string& key) {
  if (table.path == "parameters" || table.key == "set" || table.key == "values" || table.key == "to" ||
      table.key == "replace")
    return;
  for (const Node::Keys set : {Node::Keys{"rate", "probability", "duration"},
                               {"count", "fraction", "agents"},
                               {"above", "below"},
                               {"to", "leave", "replace"},
                               {"steps", "until"},
                               {"state", "transition"}}) {
    const auto in_set = [&](const std::string& name) { return std::find(set.begin(), set.end(), name) != set.end(); };
    if (in_set(key))
      std::erase_if(table.children, [&](const Node& other) { return other.key != key && in_set(other.key); });
  }
}

/// The child that a part of an override's key names, made if it is new.
Node& reach(Node& parent, const std::string& part, const std::string& place) {
  Node fresh{.path = child_path(parent.path, part), .place = place, .overridden = true};
  std::size_t index = 0;
  const auto [end, error] = std::from_chars(part.data(), part.data() + part.size(), index);
  const bool numbered = error == std::errc() && end == part.data() + part.size();
  if (numbered && parent.path == "interventions" && parent.children.empty()) parent.type = Type::array;
  if (parent.is(Type::array)) {
    if (!numbered || index > parent.children.size()) {
      throw InputError(fmt::format("{}: {} is a list of {}, numbered from 0, and has no item {}", place,
                                   without_controls(parent.path), parent.children.size(), in_quotes(part)));
    }
    return index < parent.children.size() ? parent.children[index] : parent.children.emplace_back(std::move(fresh));
  }
  if (!parent.is(Type::table)) parent = {.key = parent.key, .path = parent.path, .place = place, .overridden = true};
  drop_alternatives(parent, part);
  for (Node& child : parent.children) {
    if (child.key == part) return child;
  }
  fresh.key = part;
  return parent.children.emplace_back(std::move(fresh));
}

}  // namespace

Node parse_document(std::string_view text, const std::string& origin) {
  if (const auto line = endless_key(text)) Origin(origin).at(*line).fail("a key nests more than {} deep", max_depth);
  try {
    return convert(toml::parse(text), "", {origin}, 0);
  } catch (const toml::parse_error& error) {
    const std::string_view line = line_at(text, error.source().begin.line);
    Origin(origin)
        .at(error.source().begin.line)
        .fail("{} is not valid TOML ({}){}", in_quotes(line), without_controls(error.description()), remedy_for(line));
  }
}

void apply_override(Node& document, std::string_view assignment) {
  const TomlSource origin{"--set " + in_quotes(assignment), true};
  const std::size_t equals = assignment.find('=');
  const std::vector<std::string> parts = split_key(assignment.substr(0, equals));
  if (equals == assignment.npos || parts.size() > max_depth || std::count(parts.begin(), parts.end(), "") > 0) {
    throw InputError(origin.name + ": expected dotted.key=value, as in run.steps=100");
  }
  Node* node = &document;
  for (const std::string& part : parts) node = &reach(*node, part, origin.name);

  const std::string text(assignment.substr(equals + 1));
  Node value{.type = Type::string, .path = node->path, .place = origin.name, .overridden = true, .string = text};
  if (const auto parsed = try_parse("value = " + text); parsed && parsed->size() == 1) {
    value = convert(*parsed->get("value"), node->path, origin, parts.size());
  }
  value.key = node->key;
  *node = std::move(value);
}

}  // namespace stochata
