// GML, the Graph Modelling Language: nested lists of keys and values.

#include <boost/algorithm/string/replace.hpp>

#include <stochata/io/input/networks/edge_formats.hpp>

namespace stochata {
namespace {

/// HTML's names for the letters of ISO 8859-1, in their order from 160.
constexpr Words latin_entities =
    "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn sup2 sup3 acute "
    "micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc Atilde Auml Aring AElig "
    "Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash "
    "Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute "
    "ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc "
    "uuml yacute thorn yuml";

/// A value without its quotes. GML writes those letters by name, and XML knows them only by number.
std::string text_of(std::string_view value) {
  if (!value.starts_with('"')) return std::string(value);
  if (value.find('&') == value.npos) return std::string(trimmed(value.substr(1, value.size() - 2)));
  std::string xml = fmt::format("<a b={}/>", value);
  int code = 160;
  for (Words names = latin_entities; !names.empty(); ++code) {
    if (const Words name = take_word(names); xml.find(name) != xml.npos)
      boost::replace_all(xml, fmt::format("&{};", name), fmt::format("&#{};", code));
  }
  pugi::xml_document element;
  element.load_string(xml.c_str());
  return element.child("a").attribute("b").value();
}

class GmlReader {
 public:
  GmlReader(std::string_view text, const Origin& origin) : text_(text), origin_(origin), lines_(text) {}

  GraphFile read() {
    bool found = false;
    for (std::string_view key; !(key = token()).empty();) {
      const std::string_view value = needed_token();
      if (value != "[") continue;
      if (key == "graph" && std::exchange(found, true)) fail("a second graph starts here; give each its own file");
      key == "graph" ? read_graph() : skip_list();
    }
    for (auto& link : graph_.links) link.direction = directed_ ? Direction::one_way : Direction::both_ways;
    return std::move(graph_);
  }

 private:
  [[noreturn]] void fail(std::string_view problem) { origin_.at(lines_.at(at_)).fail("{}", problem); }

  /// A bracket, a word or a string with its quotes; empty at the end.
  std::string_view token() {
    while ((at_ = std::min(text_.find_first_not_of(" \t\n", at_), text_.size())) < text_.size() && text_[at_] == '#')
      at_ = text_.find('\n', at_);
    if (at_ == text_.size()) return {};
    std::size_t end = std::min(text_.find_first_of(" \t\n[]", at_), text_.size());
    if (text_[at_] == '"') end = text_.find('"', at_ + 1) + 1;
    if (text_[at_] == '"' && end == 0) fail("a quote opens here and never closes; close it");
    const std::string_view result = text_.substr(at_, std::max<std::size_t>(end - at_, 1));
    if (result[0] != '"' && result.find("\u00A0") != result.npos) fail("replace the no-break space with a plain one");
    at_ += result.size();
    return result;
  }

  std::string_view needed_token() {
    const std::string_view result = token();
    if (result.empty()) fail("the file ends in the middle of a list; is it complete?");
    return result;
  }

  void skip_list() {
    for (std::size_t depth = 1; depth > 0;) {
      const std::string_view next = needed_token();
      depth += (next == "[") - (next == "]");
    }
  }

  /// Calls `take(key, value)` for each pair up to the end of the list.
  void read_pairs(auto take) {
    for (std::string_view key; (key = needed_token()) != "]";) {
      const std::string_view value = needed_token();
      if (key == "[" || key.starts_with('"') || value == "]")
        fail(fmt::format("expected a key and a value, but found {} and {}; put text with spaces in quotes",
                         in_quotes(key), in_quotes(value)));
      take(key, value);
    }
  }

  void read_graph() {
    read_pairs([&](std::string_view key, std::string_view value) {
      if (key == "directed") directed_ = value == "1";
      if (value != "[") return;
      if (key == "node") {
        auto& vertex = graph_.vertices.emplace_back(lines_.at(at_));
        read_fields(vertex.fields, {{"id", &vertex.id}});
      } else if (key == "edge") {
        auto& link = graph_.links.emplace_back(lines_.at(at_));
        read_fields(link.fields, {{"source", &link.source}, {"target", &link.target}});
      } else {
        skip_list();
      }
    });
  }

  void read_fields(GraphFile::Fields& fields, std::initializer_list<std::pair<std::string_view, std::string*>> own) {
    read_pairs([&](std::string_view key, std::string_view value) {
      if (value == "[") return skip_list();
      const auto* const found = std::ranges::find(own, key, [](auto& entry) { return entry.first; });
      (found != own.end() ? *found->second : fields.emplace_back(key, "").second) = text_of(value);
    });
  }

  std::string_view text_;
  const Origin& origin_;
  LineCounter lines_;
  std::size_t at_ = 0;
  GraphFile graph_;
  bool directed_ = false;
};

}  // namespace

GraphFile parse_gml(std::string_view text, const Origin& origin) { return GmlReader(text, origin).read(); }

}  // namespace stochata
