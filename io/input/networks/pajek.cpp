// Pajek's .net files: numbered vertices, then edges or arcs as pairs, lists or a matrix.
#include <stochata/io/input/networks/edge_formats.hpp>

namespace stochata {
namespace {

using Cells = std::span<const std::string_view>;

class PajekReader {
 public:
  PajekReader(std::string_view text, const Origin& origin) : scanner_(text, origin, ' ') {}

  GraphFile read() {
    while (!scanner_.done()) {
      if (is_comment(scanner_.rest())) {
        scanner_.skip_line();
      } else if (const Cells cells = scanner_.split(); !cells.empty()) {
        cells[0].starts_with('*') ? open_section(cells) : read_row(cells);
      }
    }
    close_section();
    return std::move(graph_);
  }

 private:
  /// A two-mode network's matrix has a row for each vertex of the first mode, and a column for each of the second.
  std::size_t matrix_rows() const { return two_mode_ ? first_mode_ : graph_.vertices.size(); }
  std::size_t matrix_columns() const { return graph_.vertices.size() - (two_mode_ ? first_mode_ : 0); }

  void close_section() const {
    if (section_ != "matrix" || matrix_row_ == matrix_rows()) return;
    scanner_.here().fail("the matrix ends after {} of its {} rows; is the file complete?", matrix_row_, matrix_rows());
  }

  void read_matrix_row(Cells cells) {
    if (matrix_row_ == 0) two_mode_ = first_mode_ > 0 && cells.size() != graph_.vertices.size();
    if (cells.size() != matrix_columns())
      scanner_.here().fail("this row has {} values, but the matrix has {} columns", cells.size(), matrix_columns());
    if (matrix_row_ == matrix_rows()) scanner_.here().fail("this is one more than the matrix's {} rows", matrix_rows());
    const std::string source = std::to_string(++matrix_row_);
    const std::size_t first = graph_.vertices.size() - matrix_columns() + 1;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const auto value = plain_number(cells[i]);
      if (!value) scanner_.here().fail("{} must be a number such as 1 or 0.5", in_quotes(cells[i]));
      if (*value != 0) link(source, std::to_string(first + i), cells[i]);
    }
  }

  void open_section(Cells cells) {
    close_section();
    const std::string name = folded(cells[0].substr(1));
    // In a project file, partitions and vectors list the vertices again.
    if (section_ == "other" && name == "vertices") return;
    section_ = name;
    matrix_row_ = 0;
    if (name == "vertices") {
      if (!graph_.vertices.empty()) scanner_.here().fail("a second network starts here; give each its own file");
      const auto count = cells.size() > 1 ? plain_number(cells[1]) : std::nullopt;
      if (!count) scanner_.here().fail("*Vertices must be followed by their number");
      graph_.vertices.resize(declared_agents(*count, scanner_.here()));
      for (std::size_t i = 0; i < graph_.vertices.size(); ++i) graph_.vertices[i].id = std::to_string(i + 1);
      const double first_mode = cells.size() > 2 ? plain_number(cells[2]).value_or(0) : 0;
      first_mode_ = first_mode > 0 && first_mode < *count ? static_cast<std::size_t>(first_mode) : 0;
    } else if (is_named(name, "partition vector permutation cluster")) {
      section_ = "other";
      scanner_.here().note("skipped a {}", name);
    }
  }

  GraphFile::Vertex& vertex(std::string_view number) {
    const double place = plain_number(number).value_or(0);
    if (place < 1 || place > static_cast<double>(graph_.vertices.size()) || place != std::floor(place)) {
      scanner_.here().fail("the vertex is {}, but must be a number from 1 to {}, as *Vertices says", in_quotes(number),
                           graph_.vertices.size());
    }
    return graph_.vertices[static_cast<std::size_t>(place) - 1];
  }

  void link(std::string_view source, std::string_view target, std::string_view weight) {
    const bool mutual = section_.starts_with("edges") || (section_ == "matrix" && two_mode_);
    const auto direction = mutual ? Direction::both_ways : section_ == "matrix" ? Direction::entry : Direction::one_way;
    auto& added = graph_.links.emplace_back(scanner_.line(), vertex(source).id, vertex(target).id, direction);
    // Drawing options, which start with a letter, may follow in place of a weight.
    const bool option = !weight.empty() && std::isalpha(static_cast<unsigned char>(weight[0])) && weight.size() <= 2;
    if (!weight.empty() && !option) added.fields.emplace_back("weight", weight);
  }

  void read_row(Cells cells) {
    if (section_ == "vertices") {
      GraphFile::Vertex& named = vertex(cells[0]);
      if (cells.size() > 1) named.fields = {{"label", std::string(cells[1])}};
    } else if (section_ == "edgeslist" || section_ == "arcslist") {
      for (const std::string_view target : cells.subspan(1)) link(cells[0], target, "");
    } else if (section_ == "matrix") {
      read_matrix_row(cells);
    } else if (section_ == "edges" || section_ == "arcs") {
      if (cells.size() < 2) scanner_.here().fail("an edge needs two vertices");
      link(cells[0], cells[1], cells.size() > 2 ? cells[2] : "");
    } else if (section_ != "other" && section_ != "description") {
      scanner_.here().fail("this row is not under *Vertices, *Edges, *Arcs, *Edgeslist, *Arcslist or *Matrix");
    }
  }

  RowScanner scanner_;
  GraphFile graph_{.implies_weights = true};
  std::string section_;
  std::size_t matrix_row_ = 0, first_mode_ = 0;
  bool two_mode_ = false;
};

}  // namespace

GraphFile parse_pajek(std::string_view text, const Origin& origin) { return PajekReader(text, origin).read(); }

}  // namespace stochata
