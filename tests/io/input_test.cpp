#include <doctest/doctest.h>
#include <fmt/format.h>

#include <stochata/base/input_error.hpp>
#include <stochata/io/input/cell.hpp>
#include <stochata/io/input/date.hpp>
#include <stochata/io/input/networks/edge_list.hpp>
#include <stochata/io/input/number_tables.hpp>

namespace stochata {
namespace {

using namespace std::string_literals;
using Numbers = std::vector<double>;
using Names = std::vector<std::string>;

const Origin named_f("f");

std::string outcome(auto read) {
  try {
    return read();
  } catch (const InputError& error) {
    return error.what();
  }
}

/// "a-b:1.5 b-c:2", or the error.
std::string edges(const std::string& bytes, const EdgeOptions& options = {.weighted = true}) {
  return outcome([&] {
    const EdgeList list = parse_edges(decode_text(bytes, named_f), named_f, options);
    std::string text;
    for (std::size_t i = 0; i < list.edges.size(); ++i) {
      text += fmt::format("{}{}-{}", i ? " " : "", list.agents.ids[list.edges[i].source],
                          list.agents.ids[list.edges[i].target]);
      if (options.weighted == true) text += fmt::format(":{}", list.weights[i]);
      if (options.timed) text += fmt::format("@{}", list.times[i]);
    }
    return text;
  });
}

void check_says(const std::string& message, const std::string& part) {
  CAPTURE(message);
  CHECK(message.find(part) != message.npos);
}

TEST_CASE("text is UTF-8 unless its encoding is named") {
  for (const char* bytes : {"\xEF\xBB\xBFé,1\r\n", "é,1\r", "é,1\r\r\n"}) CHECK(decode_text(bytes, named_f) == "é,1\n");
  CHECK(decode_text("\xC4\xE0", named_f, "windows-1251") == "Да");
  CHECK(decode_text("\xEF\xBB\xBFé", named_f, "windows-1251") == "é");
  CHECK(decode_text("\xFF\xFE\xE9\0,\0\x31\0\r\0"s, named_f, "UTF-16") == "é,1\n");
  check_says(edges("é\n\xE9\x80"), "f:2: this is not UTF-8 text; save it as UTF-8, or name a data file's encoding");
  check_says(edges("\xFF\xFE\x31\0"s), R"(encoding = "UTF-16")");
  check_says(edges("1 2\n3 4\n5 6\0\1"s), "f:3: this is binary");
}

TEST_CASE("a cell is a number or a date only if it is wholly one") {
  CHECK(local_number("1.234,5", ',') == 1234.5);
  CHECK(local_number("1\u00A0234,5", ',') == 1234.5);
  CHECK(local_number("-1,234,567.5e1", '.') == -12345675);
  for (const char* text : {"", "1,23,456", "0x10", "nan", "inf", "1e999", "1,", "3 kg", "31.01.2024", "--1"})
    CHECK_FALSE(is_number(text));
  CHECK(date_seconds("2001-09-09T01:46:40Z") == 1e9);
  CHECK(date_seconds("2001-09-09 03:46:40.5+02:00") == 1e9 + 0.5);
  CHECK(date_seconds("1969/12/31") == -86400);
  for (const char* text : {"2023-02-29", "2024-01-01T25:00", "01/02/2024", "2024-01-01 noon"})
    CHECK_FALSE(date_seconds(text));
}

TEST_CASE("one weighted graph reads alike in every dress") {
  for (const char* text : {
           "source,target,weight\na,b,1.5\nb,c,1200\n",
           "WEIGHT;Target ;Source\r\n1,5;b;a\r\n;;\r\n1.200;c;b",
           "sep=;\nfrom;to;value;note\na;b;1,5;\"x;\"\"y\"\"\nz\"\nb;c;1 200;\n",
           "Contacts, 2024\nExported,2024-01-01\n\nfrom\tto\tweight\n a \tb\t1.5\nb\tc\t\"1,200\"\nTotal\t\t1201.5\n",
           "\"\",\"who\",\"whom\",\"weight\"\n\"1\",\"a\",\"b\",1.5\n\"2\",\"b\",\"c\",1200\n",
           "\"source\" \"target\" \"weight\"\n\"1\" \"a\" \"b\" 1.5\n\"2\" \"b\" \"c\" 1200\n",
           "# a comment\na   b 1.5 # another\nb\tc 1.2e3\n",
           "a b 1,5\nb c 1200\n",
           "a b {'weight': 1.5, 'kind': 'x'}\nb c {'weight': np.float64(1200.0)}\n",
           "% sym positive\n% 2 3 3\na b 1.5 77\nb c 1200 78\n",
           "*Vertices 3\n1 \"a\" 0.1 0.2\n2 b\n3 c\n*Edges\n1 2 1.5\n2 3 1200 c Red\n",
           "*vertices 3\n1 a\n2 b\n3 c\n*matrix\n0 1.5 0\n1.5 0 1200\n0 1200 0\n",
           "from,to,weight\na,b,1.5\nb,a,1.5\nb,c,1200\nfrom,to,weight\nc,b,1200\n",
           R"(Creator "x" graph [ node [ id 0 label "&#97;" graphics [ x 1 ] ] node [ id 1 label "b" ]
              node [ id 2 label "c" ] edge [ source 0 target 1 value 1.5 ] edge [ source 1 target 2 value 1200 ] ])",
           R"(<graphml><key id='d' for='edge' attr.name='Weight'><default>1200</default></key><graph>
              <edge source='a' target='b'><data key='d'>1.5</data></edge><edge source='b' target='c'/>
              <node id='a'/><node id='b'/><node id='c'/></graph></graphml>)",
       }) {
    CAPTURE(std::string(text));
    CHECK(edges(text) == "a-b:1.5 b-c:1200");
  }
}

TEST_CASE("ids are labels, and the first row is not lost") {
  CHECK(edges("1 2\n2 10\n", {}) == "1-2 2-10");
  CHECK(edges("7,007\n12345678901234567890,12345678901234567891\n", {}) ==
        "7-007 12345678901234567890-12345678901234567891");
  CHECK(edges("hub 1\n2 hub\n3 4\n4 5\n", {}) == "hub-1 2-hub 3-4 4-5");
  CHECK(edges("1 2\n\n2 3\n", {}) == "1-2 2-3");
  CHECK(edges("u v\nv w\n", {}) == "u-v v-w");
  CHECK(edges("u v\n1 2\n", {}) == "1-2");
  CHECK(edges("Jon Snow,Arya Stark\nArya Stark,Hot Pie\n", {}) == "Jon Snow-Arya Stark Arya Stark-Hot Pie");
  CHECK(edges("Jon Snow\tArya\nArya\tHot Pie\n", {}) == "Jon Snow-Arya Arya-Hot Pie");
  CHECK(edges("8 1.10\n8.0 1e+05\n100000 1.1\n", {}) == "8-1.10 8-100000 100000-1.1");
  CHECK(edges("#a,#b\n", {.table = {.comments = false}}) == "#a-#b");
  CHECK(edges("% bip unweighted\n1 1\n", {}) == "u1-v1");
  std::string many;
  for (int i = 0; i < 1000; ++i) many += fmt::format("n{} n{}\n", i, (i + 1) % 1000);
  CHECK(parse_edges(many, named_f).agents.ids.size() == 1000);
}

TEST_CASE("a directed reading keeps what the file says of each edge") {
  const EdgeOptions directed{.directed = true};
  CHECK(edges("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", directed) == "a-b b-c c-b");
  CHECK(edges("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", {}) == "a-b b-c c-b");
  CHECK(edges("*Vertices 3\n*Arcslist\n1 2 3\n*Edges\n2 3\n", directed) == "1-2 1-3 2-3 3-2");
  CHECK(edges("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", directed) == "2-1 1-2");
  CHECK(edges("%%MatrixMarket matrix array real general\n2 2\n0\n5\n0\n0\n", directed) == "2-1");
}

TEST_CASE("times are numbers or dates") {
  const EdgeOptions timed{.timed = true};
  CHECK(edges("t,i,j\n40,1,2\n20,2,3\n", timed) == "1-2@40 2-3@20");
  CHECK(edges("1 2 1970-01-02 00:00:01\n2 3 1970-01-01 00:01:00\n", timed) == "1-2@86401 2-3@60");
  check_says(edges("time,from,to\n01/02/2024,a,b\n", timed), "more than one order");
  check_says(edges("time,from,to\n2024-01-02,a,b\n5,a,b\n", timed), "f:3: the time is \"5\"");
}

TEST_CASE("what is ambiguous or broken gets its cause and its remedy") {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"3 1 2\n1 2 3\n", R"(columns = ["source", "target", "weight"])"},
      {"source,target,weight\na,b,\"1,234\"\n", "f:2: the weight \"1,234\" could be 1234 or 1.234; set decimal"},
      {"source;target;weight\na;b;1.234\n", "set decimal"},
      {"source,target,weight\n1,2,0,5\n2,3,1,5\n", "f:2: this row has 4 cells"},
      {"source,target,weight\na,b,n/a\nb,c,1\nc,d,1\n", "f:2: the weight is \"n/a\""},
      {"source,target,weight\na,b,-1\n", "must not be negative"},
      {"source,target,minutes\na,b,3\n", R"(choose among minutes with weighted = "NAME")"},
      {"1 2\n3 4\n5\n", "f:3: this row has 1 of the 2 cells"},
      {"a,b\n\"c,d\n", "f:2: a quote opens here"},
      {"source,target\n", "no rows"},
      {"\n# nothing\n", "is empty"},
      {std::string(2 << 20, 'x'), "longer than 1 MiB"},
      {"%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", "ends after 1 of the 2 entries"},
      {"%%MatrixMarket matrix coordinate pattern general\n3 3 1\n0 2\n", "f:3: the index is 0"},
      {"*Vertices 4000000000\n", "the number of nodes"},
      {"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", "f:2: this edge ends at \"2\""},
      {"graph [ x " + std::string(100'000, '['), "ends in the middle"},
      {"<!DOCTYPE html>\n<html><p></html>", "web page"},
      {"<graphml><graph>\n<node id='a'>", "not valid XML"},
  };
  for (const auto& [text, part] : cases) check_says(edges(text), part);
  CHECK(edges("source;target;weight\na;b;1.234\n", {.table = {.decimal = ','}, .weighted = true}) == "a-b:1234");
}

TEST_CASE("a matrix may have names on either side") {
  const std::vector<std::pair<std::string, Names>> cases = {
      {"1,2.5\n3,4\n", {}},
      {"1 2,5\n3 4\n", {}},
      {"Contacts;\n\n1;2,5\n3;4\n", {}},
      {"0-4,5+\n1,2.5\n3,4\n", {"0-4", "5+"}},
      {"a,1,2.5\nb,3,4\n", {"a", "b"}},
      {",0,1\n0,1,2.5\n1,3,4\n", {"0", "1"}},
      {"age,0,5\n0,1,2.5\n5,3,4\n", {"0", "5"}},
      {",b,a\na,2.5,1\nb,4,3\n", {"a", "b"}},
      {"\"a\" \"b\"\n\"a\" 1 2.5\n\"b\" 3 4\n", {"a", "b"}},
  };
  for (const auto& [text, names] : cases) {
    const std::string& shown = text;
    CAPTURE(shown);
    const SquareMatrix matrix = parse_square_matrix(text, named_f);
    CHECK(matrix.values == Numbers{1, 2.5, 3, 4});
    CHECK(matrix.names == names);
  }
  const auto error = [&](const char* text) {
    return outcome([&] { return std::to_string(parse_square_matrix(text, named_f).size); });
  };
  check_says(error("0.5,2,3\n0.7,5,6\n"), "2 rows and 3 columns");
  check_says(error("0,5\n1,2\n3,4\n"), "set header = true");
  CHECK(error("0,5\n1,2.5\n3.5,4\n") == "2");
  check_says(error("1,2\n3,\n"), "f:2: column 2 is missing");
}

TEST_CASE("sizes come as a row, a column or a table") {
  const std::vector<std::pair<std::string, Names>> cases = {
      {"10\n2000\n", {}},
      {"10,2000\n", {}},
      {"people\n10\n2000\n", {}},
      {"a,b\n10,2000\n", {"a", "b"}},
      {"0.0,10.0\n1.0,2000.0\n", {"0", "1"}},
      {",Group,Size\n0,a,10\n1,b,2000\n,Total,2010\n", {"a", "b"}},
      {"age;people\na;10\nb;2 000\nTotal;2 010\n", {"a", "b"}},
  };
  for (const auto& [text, names] : cases) {
    const std::string& shown = text;
    CAPTURE(shown);
    const NumberList list = parse_number_list(text, named_f);
    CHECK(list.values == Numbers{10, 2000});
    CHECK(list.names == names);
  }
}

}  // namespace
}  // namespace stochata
