#include <stochata/io/input/foreign_formats.hpp>

#include <array>

#include <stochata/io/input/row_scanner.hpp>

namespace stochata {
namespace {

struct ForeignFormat {
  std::string_view mark, name, remedy = "save the table as CSV";
};

constexpr std::string_view export_network = "export the network as GraphML, or as an edge list in CSV";

/// Each mark opens the file.
constexpr auto marked_formats = std::to_array<ForeignFormat>({
    {"\xD0\xCF\x11\xE0", "an Excel 97 workbook (xls), or one with a password", "save it as xlsx or CSV"},
    {"ARROW1", "an Arrow or Feather file"},
    {"\x89HDF\r\n", "an HDF5 or netCDF file"},
    {"\x93NUMPY", "a NumPy array (npy)", "write it out with numpy.savetxt"},
    {{"X\n\0", 3}, "an R object (rds)", "write it out with write.csv"},
    {"RDX3\n", "an R workspace (RData)", "write the table out with write.csv"},
    {"MATLAB 5.0 MAT-file", "a MATLAB file", "write the matrix out with writematrix"},
    {"\x80\4\x95", "a Python pickle"},
    {"\x80\5\x95", "a Python pickle"},
    {"<stata_dta>", "a Stata file"},
    {"version https://git-lfs", "a Git LFS pointer, not the file itself", "fetch the file with git lfs pull"},
});

/// Each mark is the name of a file in a zip archive.
constexpr auto zipped_formats = std::to_array<ForeignFormat>({
    {"[Content_Types].xml", "an Office document other than xlsx"},
    {"META-INF/manifest.xml", "an OpenDocument file (ods)", "save it as xlsx or CSV"},
    {"indptr.npy", "a SciPy sparse matrix (npz)", "write it out with scipy.io.mmwrite"},
});

[[noreturn]] void fail_foreign(const Origin& origin, const ForeignFormat& format) {
  origin.fail("it cannot be read here, since it is {}; {}", format.name, format.remedy);
}

/// Whether the text opens with one of the marks, whatever its spaces and letter case.
bool opens_with(std::string_view text, std::initializer_list<std::string_view> marks) {
  std::string opening = folded(text.substr(0, 200));
  std::erase_if(opening, [](char c) { return c == '\n' || c == '\t'; });
  return std::ranges::any_of(marks, [&](std::string_view mark) { return opening.starts_with(mark); });
}

}  // namespace

std::string_view after_comments(std::string_view text) {
  for (;;) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
    if (!is_comment(text)) return text;
    text.remove_prefix(std::min(text.find('\n'), text.size()));
  }
}

bool is_xml(std::string_view body) {
  const std::string_view start = body.substr(0, 4096);
  // An id may stand in angle brackets, but closes no element.
  return opens_with(start, {"<?xml", "<!", "<graphml", "<gexf", "<html"}) ||
         (start.starts_with('<') && (start.find("xmlns") != start.npos || start.find("</") != start.npos));
}

bool is_json(std::string_view body) { return opens_with(body, {"{\"", "{}", "{'", "[{", "[["}); }

void refuse_foreign_bytes(std::string_view bytes, const Origin& origin) {
  if (bytes.starts_with("PAR1") && bytes.ends_with("PAR1")) {
    origin.fail(
        "it is a Parquet file; save it as CSV, or pass it as a data frame from Python, with the key that names it in "
        "place of observed.0.file:\n  table = pandas.read_parquet({})\n"
        R"(  results = stochata.run("scenario.toml", set={{"observed.0.file": table}}))",
        string_literal(origin.name()));
  }
  for (const ForeignFormat& format : marked_formats) {
    if (bytes.starts_with(format.mark)) fail_foreign(origin, format);
  }
}

void refuse_foreign_archive(std::span<const std::string> members, const Origin& origin) {
  for (const ForeignFormat& format : zipped_formats) {
    if (std::ranges::count(members, format.mark) > 0) fail_foreign(origin, format);
  }
}

void refuse_foreign_text(std::string_view text, const Origin& origin) {
  const std::string_view body = after_comments(text), start = body.substr(0, 200);
  const auto has = [&](std::string_view part) { return start.find(part) != start.npos; };
  if (opens_with(body, {"graph", "digraph", "strict", "//", "/*"}) && has("graph") && has("{") && !has("{'") &&
      !has("{}"))
    fail_foreign(origin, {.name = "a Graphviz DOT file", .remedy = export_network});
  if (opens_with(body, {"dln=", "dl,n=", "dlnr=", "nodedef>", "*nodedata", "*tiedata"}))
    fail_foreign(origin, {.name = "a UCINET, VNA or GDF file", .remedy = export_network});
  if (opens_with(body, {"<!doctypehtml", "<html"}))
    fail_foreign(origin, {.name = "a web page", .remedy = "download the file itself"});
  if (is_json(body) || is_xml(body) || opens_with(text, {"%%matrixmarket", "*vertices"}))
    fail_foreign(origin, {.name = "JSON, XML, Matrix Market or Pajek, which are read only as a network"});
}

}  // namespace stochata
