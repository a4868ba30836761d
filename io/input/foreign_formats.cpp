#include <stochata/io/input/foreign_formats.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/table_layout.hpp>

namespace stochata {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view save_as_csv = "save the table as CSV", save_as_xlsx = "save it as xlsx or CSV",
                           unpack_first = "unpack it, or pack it with gzip or zip",
                           export_network = "export the network as GraphML, or as an edge list in CSV",
                           download_itself = "download the file itself";

struct ForeignFormat {
  std::string_view mark, name, remedy;
};

/// Each mark opens the file.
constexpr auto binary_formats = std::to_array<ForeignFormat>({
    {"\xD0\xCF\x11\xE0", "an Excel 97 workbook (xls), or one with a password", save_as_xlsx},
    {"PAR1\x15", "a Parquet file", save_as_csv},
    {"ARROW1\0"sv, "an Arrow or Feather file", save_as_csv},
    {"\x89HDF\r\n", "an HDF5 or netCDF file", save_as_csv},
    {"CDF\1", "a netCDF file", save_as_csv},
    {"CDF\2", "a netCDF file", save_as_csv},
    {"\x93NUMPY", "a NumPy array (npy)", "write it out with numpy.savetxt"},
    {"\x80\2", "a Python pickle", save_as_csv},
    {"\x80\3", "a Python pickle", save_as_csv},
    {"\x80\4", "a Python pickle", save_as_csv},
    {"\x80\5", "a Python pickle", save_as_csv},
    {"X\n\0\0\0"sv, "an R object (rds)", "write it out with write.csv"},
    {"RDX2\n", "an R workspace (RData)", "write the table out with write.csv"},
    {"RDX3\n", "an R workspace (RData)", "write the table out with write.csv"},
    {"MATLAB 5.0 MAT-file", "a MATLAB file", "write the matrix out with writematrix"},
    {"MATLAB 7.3 MAT-file", "a MATLAB file", "write the matrix out with writematrix"},
    {"<stata_dta>", "a Stata file", save_as_csv},
    {"$FL2@", "an SPSS file", save_as_csv},
    {"\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA\x81\x60"sv, "a SAS data set", save_as_csv},
    {"SQLite format 3", "an SQLite database", save_as_csv},
    {"\xE2\x9B\xBE gt", "a graph-tool file (gt)", export_network},
    {"%PDF-", "a PDF document", save_as_csv},
    {"{\\rtf", "an RTF document", "save it as plain text"},
    {"\x89PNG", "a PNG picture", save_as_csv},
    {"\xFF\xD8\xFF", "a JPEG picture", save_as_csv},
    {"7z\xBC\xAF", "a 7-Zip archive", unpack_first},
    {"Rar!\x1A", "a RAR archive", unpack_first},
    {"\x04\x22\x4D\x18", "an LZ4 file", unpack_first},
    {"LZIP\1", "an lzip file", unpack_first},
    {"\x1F\x9D", "a file packed by compress (.Z)", unpack_first},
});

/// Each mark is the name of a file in a zip archive.
constexpr auto zipped_formats = std::to_array<ForeignFormat>({
    {"xl/workbook.bin", "a binary Excel workbook (xlsb)", save_as_xlsx},
    {"[Content_Types].xml", "a Word or PowerPoint document", save_as_csv},
    {"META-INF/manifest.xml", "an OpenDocument file (ods)", save_as_xlsx},
    {"Index/Document.iwa", "a Numbers document", save_as_xlsx},
    {"indptr.npy", "a SciPy sparse matrix (npz)", "write it out with scipy.io.mmwrite"},
});

/// Each mark opens the first line, once that is in lower case and without spaces. '#' stands for a run of digits, and
/// '$' for the end of the line.
constexpr auto text_formats = std::to_array<ForeignFormat>({
    {"versionhttps://git-lfs", "a Git LFS pointer, not the file itself", "fetch the file with git lfs pull"},
    {"dln=", "a UCINET DL file", export_network},
    {"dl,n=", "a UCINET DL file", export_network},
    {"dlnr=", "a UCINET DL file", export_network},
    {"dl$", "a UCINET DL file", export_network},
    {"nodedef>", "a GDF file", export_network},
    {"*nodedata", "a VNA file", export_network},
    {"*tiedata", "a VNA file", export_network},
    {"(tlp\"", "a Tulip file", export_network},
    {"leda.graph", "a LEDA file", export_network},
    {">>graph6<<", "a graph6 file", export_network},
    {">>sparse6<<", "a sparse6 file", export_network},
    {"@relation", "an ARFF file", save_as_csv},
    {"---$", "a YAML file", save_as_csv},
    {"nodes:$", "a YAML file", export_network},
    {"edges:$", "a YAML file", export_network},
    {"%%matrixmarket", "a Matrix Market file, which is read only as a network", save_as_csv},
    {"*vertices#", "a Pajek file, which is read only as a network", save_as_csv},
});

[[noreturn]] void fail_foreign(const std::string& origin, std::string_view name, std::string_view remedy) {
  throw InputError(fmt::format("{} cannot be read here, since it is {}; {}", origin, name, remedy));
}

bool is_space(char c) { return c == ' ' || c == '\t' || c == '\n'; }

std::string_view first_line(std::string_view text) { return text.substr(0, text.find('\n')); }

std::string squeezed(std::string_view text) {
  std::string result;
  for (const unsigned char c : text.substr(0, 200)) {
    if (!is_space(c)) result += static_cast<char>(std::tolower(c));
  }
  return result;
}

bool opens_with(std::string_view line, std::string_view mark) {
  if (mark.ends_with('$')) return line == mark.substr(0, mark.size() - 1);
  if (!mark.ends_with('#')) return line.starts_with(mark);
  mark.remove_suffix(1);
  return line.starts_with(mark) && line.find_first_of("0123456789") == mark.size();
}

/// "graph {" or "strict digraph NAME {".
bool is_dot(std::string_view text) {
  const std::size_t brace = text.substr(0, 200).find('{');
  const std::string head = squeezed(text.substr(0, brace));
  const bool keyword = head.starts_with("graph") || head.starts_with("digraph") || head.starts_with("strict");
  const bool edge_data =
      text.substr(std::min(brace, text.size())).starts_with("{'") || first_line(text).ends_with("{}");
  return brace != text.npos && keyword && !edge_data;
}

/// Comments that start with c, and then "p edge 5 4".
bool is_dimacs(std::string_view text) {
  while (text.starts_with("c ") || text.starts_with("c\n"))
    text.remove_prefix(std::min(first_line(text).size() + 1, text.size()));
  const std::string_view line = first_line(text);
  return std::ranges::count(line, ' ') >= 3 && std::ranges::any_of(std::array{"p edge ", "p sp ", "p col ", "p max "},
                                                                   [&](auto mark) { return line.starts_with(mark); });
}

/// Passes over the comments of DOT and of JSON with comments.
std::string_view after_slashed_comments(std::string_view text) {
  while (text.starts_with("//") || text.starts_with("/*")) {
    const std::string_view close = text.starts_with("//") ? "\n" : "*/";
    const std::size_t end = text.find(close, 2);
    text = end == text.npos ? "" : after_comments(text.substr(end + close.size()));
  }
  return text;
}

}  // namespace

std::string_view after_comments(std::string_view text) {
  for (;;) {
    while (!text.empty() && is_space(text[0])) text.remove_prefix(1);
    if (!is_comment(text)) return text;
    text.remove_prefix(first_line(text).size());
  }
}

bool is_xml(std::string_view text) {
  const std::string_view start = after_comments(text).substr(0, 4096);
  if (start.size() < 2 || start[0] != '<') return false;
  const std::string opening = squeezed(start);
  const auto opens = [&](const char* mark) { return opening.starts_with(mark); };
  const auto has = [&](const char* mark) { return start.find(mark) != start.npos; };
  // An id may stand in angle brackets, but closes no element.
  return std::ranges::any_of(std::array{"<?xml", "<!", "<graphml", "<gexf", "<html"}, opens) ||
         (std::isalpha(static_cast<unsigned char>(start[1])) && (has("xmlns") || has("</")));
}

bool is_json(std::string_view text) {
  const std::string opening = squeezed(after_slashed_comments(after_comments(text)));
  return std::ranges::any_of(std::array{"{\"", "{}", "{'", "{//", "{/*", "[{", "[["},
                             [&](const char* mark) { return opening.starts_with(mark); });
}

void refuse_foreign_bytes(std::string_view bytes, const std::string& origin) {
  for (const auto& [mark, name, remedy] : binary_formats) {
    if (bytes.starts_with(mark)) fail_foreign(origin, name, remedy);
  }
}

void refuse_foreign_archive(std::span<const std::string> members, const std::string& origin) {
  for (const ForeignFormat& format : zipped_formats) {
    if (std::ranges::find(members, format.mark) != members.end()) fail_foreign(origin, format.name, format.remedy);
  }
}

void refuse_foreign_text(std::string_view text, const std::string& origin) {
  const std::string_view body = after_slashed_comments(after_comments(text));
  for (const std::string& line : {squeezed(first_line(text)), squeezed(first_line(body))}) {
    for (const auto& [mark, name, remedy] : text_formats) {
      if (opens_with(line, mark)) fail_foreign(origin, name, remedy);
    }
  }
  if (is_dot(body)) fail_foreign(origin, "a Graphviz DOT file", export_network);
  if (is_dimacs(body)) fail_foreign(origin, "a DIMACS file", export_network);
  if (is_json(text)) fail_foreign(origin, "JSON, which is read only as a network", save_as_csv);
  if (!is_xml(text)) return;
  if (squeezed(body).find("html") != std::string::npos) fail_foreign(origin, "a web page", download_itself);
  fail_foreign(origin, "XML, which is read only as a network", save_as_csv);
}

}  // namespace stochata
