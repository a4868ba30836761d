// The fuzz targets for the readers of data files.
#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include <stochata/io/input/networks/edge_list.hpp>
#include <stochata/io/input/number_tables.hpp>
#include <stochata/io/input/town_table.hpp>
#include <stochata/io/input/unpack.hpp>
#include <stochata/io/scenario/scenario.hpp>

#include "targets.hpp"

namespace stochata::fuzz {
namespace {

constexpr std::uint64_t max_unpacked = 1 << 20;

/// The path of a file in memory that holds the bytes until the next call with that `slot`.
std::string as_file(std::string_view bytes, std::size_t slot = 0) {
  static const std::array files = {memfd_create("input", 0), memfd_create("input", 0)};
  expect(ftruncate(files.at(slot), 0) == 0 &&
         pwrite(files.at(slot), bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  return "/dev/fd/" + std::to_string(files.at(slot));
}

/// A key that is left out, true or false.
std::optional<bool> stated(std::string_view bytes, unsigned bit) {
  return (bytes.size() >> bit) % 3 == 0 ? std::nullopt : std::optional(chosen(bytes, bit));
}

/// What comes before the first form feed, which is removed from `bytes` with it.
std::string_view take_page(std::string_view& bytes) {
  const std::string_view page = bytes.substr(0, bytes.find('\f'));
  bytes.remove_prefix(std::min(page.size() + 1, bytes.size()));
  return page;
}

/// A zip file's checksums would stop nearly every mutation, so the parts of a workbook come as pages, and are packed
/// here.
std::string zipped_workbook(std::string_view pages) {
  std::string packed(pages.size() + 4096, '\0');
  std::size_t size = 0;
  const std::unique_ptr<archive, decltype(&archive_write_free)> writer(archive_write_new(), archive_write_free);
  archive_write_set_format_zip(writer.get());
  archive_write_zip_set_compression_store(writer.get());
  archive_write_set_bytes_in_last_block(writer.get(), 1);
  archive_write_open_memory(writer.get(), packed.data(), packed.size(), &size);
  for (const char* name :
       {"xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/strings", "xl/styles", "xl/a", "xl/b"}) {
    const std::string_view page = take_page(pages);
    const std::unique_ptr<archive_entry, decltype(&archive_entry_free)> entry(archive_entry_new(), archive_entry_free);
    archive_entry_set_pathname(entry.get(), name);
    archive_entry_set_filetype(entry.get(), AE_IFREG);
    archive_entry_set_size(entry.get(), std::ssize(page));
    archive_write_header(writer.get(), entry.get());
    archive_write_data(writer.get(), page.data(), page.size());
  }
  expect(archive_write_close(writer.get()) == ARCHIVE_OK);
  return packed.substr(0, size);
}

/// Scenarios reach what the readers' results go through: the clock, and the matching of names.
void try_scenario(const std::string& keys) {
  may_refuse([&] {
    const Scenario scenario = parse_scenario("model = { preset = 'si', infection.rate = 1 }\nrun.steps = 5\n" + keys,
                                             "file", {}, {.spare_seed = 1});
    for (const Observations& observed : scenario.observations) expect(observed.times.size() == observed.values.size());
  });
}

}  // namespace

void text_file(std::string_view bytes) {
  may_refuse([&] {
    Remarks remarks;
    const std::string text = read_text_file(as_file(bytes), remarks, {.max_bytes = max_unpacked}).text;
    expect(text.find_first_of(std::string_view("\r\0", 2)) == text.npos);
  });
}

void workbook(std::string_view bytes) {
  const std::string packed = zipped_workbook(bytes);
  expect(is_workbook(packed, Origin("file")));
  may_refuse([&] {
    const TextOptions options{
        .sheet = chosen(bytes, 0) ? "" : "1", .hidden_rows = stated(bytes, 1), .max_bytes = max_unpacked};
    expect(sheet_as_csv(packed, Origin("file"), options).ends_with('\n'));
  });
}

void edges(std::string_view bytes) {
  may_refuse([&] {
    const std::string text = decoded(bytes);
    if (text.find_first_of("%*") != text.npos && has_large_size(text, 6)) return;
    const EdgeOptions options{.directed = stated(bytes, 0),
                              .weighted = stated(bytes, 1),
                              .timed = chosen(bytes, 2),
                              .mirrored_once = stated(bytes, 3),
                              .open_ended = chosen(bytes, 4)};
    const EdgeList list = parse_edges(text, Origin("file"), options);
    for (const auto& [source, target] : list.edges) expect(std::max(source, target) < list.agents.ids.size());
    expect(options.weighted != true || list.weights.size() == list.edges.size());
    expect(!options.timed || list.times.size() == list.edges.size());
    expect(list.ends.empty() || list.ends.size() == list.times.size());
    for (std::size_t i = 0; i < list.ends.size(); ++i)
      expect((list.duration_scale ? 0 : list.times[i]) <= list.ends[i]);
  });
}

/// These two keep the fuzzer inside one format.
void gexf(std::string_view bytes) { edges(fmt::format("<gexf>{}</gexf>", bytes)); }
void node_link(std::string_view bytes) {
  edges(fmt::format("{{\"{}", bytes.substr(std::min<std::size_t>(bytes.size(), 2))));
}

/// A matrix, wide or long, as a network and between groups; a second page holds the groups' sizes.
void matrices(std::string_view bytes) {
  const char* const where = chosen(bytes, 0) && chosen(bytes, 1) ? ", where.k = ['a', 1]" : "";
  const std::string_view page = take_page(bytes);
  edges(page);
  may_refuse([&] {
    const SquareMatrix matrix = parse_square_matrix(decoded(page), Origin("file"));
    expect(matrix.values.size() == matrix.size * matrix.size &&
           (matrix.names.empty() || matrix.names.size() == matrix.size));
  });
  try_scenario(fmt::format("population = {{ kind = 'groups', size = 100, matrix = '{}', sizes = '{}'{} }}",
                           as_file(page), as_file(bytes, 1), where));
}

void tables(std::string_view bytes) {
  std::string text;
  may_refuse([&] { text = decoded(bytes); });
  may_refuse([&] {
    const AgentTable table = parse_agent_table(text, Origin("file"));
    for (const AgentTable::Column& column : table.columns) expect(column.values.size() == table.ids.size());
  });
  may_refuse([&] {
    const Towns towns = parse_town_table(text, Origin("file"));
    expect(towns.sites.size() == towns.sizes.names.size());
  });
  may_refuse([&] {
    for (const double value : parse_number_list(text, Origin("file")).values) expect(value >= 0);
  });
}

/// Dates and clocks, in observations and in contacts.
void times(std::string_view bytes) {
  const std::string path = as_file(bytes);
  const char* const keys = std::array{"", "", ", date_format = 'dmy'", ", where.k = 'a'"}.at(bytes.size() % 4);
  try_scenario(fmt::format(
      "population = {{ kind = 'well-mixed', size = 9 }}\nobserved = {{ state = 'I', file = '{}'{} }}", path, keys));
  const char* const series = std::array{"",
                                        ", weeks = 'mmwr'",
                                        ", cumulative = true",
                                        ", line_list = true",
                                        ", repeats = 'add', dated = 'end'",
                                        ", missing = ['negative', '<5'], cumulative = true",
                                        ", dated = 'start', cumulative = false"}
                                 .at(bytes.size() % 7);
  const std::string town = "run.start = 2024-01-01\npopulation = { kind = 'well-mixed', size = 9 }\n";
  try_scenario(fmt::format("{}observed = {{ transition = 'infection', file = '{}'{}{} }}", town, path, keys, series));
  try_scenario(
      fmt::format("{}parameters.n = {{ value = 0, schedule = '{}'{}{}{} }}\n"
                  "interventions = [{{ at = 0, every = 1, move = {{ from = 'S', to = 'I', count = 'n' }} }}]",
                  town, path, keys, series, bytes.size() % 3 == 0 ? ", gaps = 'zero'" : ""));
  // A contact has an entry for each step that it lasts, so only a long window keeps those few.
  const bool far_times = has_large_size(bytes, 11) || std::ranges::search_n(bytes, 11, true, {}, [](char c) {
                                                        return c >= '0' && c <= '9';
                                                      }).begin() != bytes.end();
  if (!far_times)
    try_scenario(
        fmt::format("population = {{ kind = 'temporal', file = '{}', window = 1e8, loop = true{} }}", path, keys));
}

}  // namespace stochata::fuzz
