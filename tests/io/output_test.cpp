#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <filesystem>

#include <stochata/base/escaping.hpp>
#include <stochata/base/input_error.hpp>
#include <stochata/base/number_text.hpp>
#include <stochata/base/utf8.hpp>
#include <stochata/io/hdf5/hdf5.hpp>
#include <stochata/io/hdf5/storage.hpp>

#include "support/scratch_folder.hpp"

namespace stochata {
namespace {

namespace fs = std::filesystem;

void put(const std::string& path, const std::string& text, OutputFile::Draft draft = OutputFile::Draft::named) {
  OutputFile file(path, {}, draft);
  file.write(text);
  file.commit();
}

std::string content(const std::string& path) {
  std::string text(fs::file_size(path), '\0');
  std::FILE* const file = std::fopen(path.c_str(), "rb");
  REQUIRE(std::fread(text.data(), 1, text.size(), file) == text.size());
  std::fclose(file);
  return text;
}

TEST_CASE("an output file is replaced whole or not at all") {
  for (const auto draft : {OutputFile::Draft::nameless_if_possible, OutputFile::Draft::named}) {
    const ScratchFolder folder;
    const std::string path = folder.path + "/out";
    put(path, "old", draft);

    OutputFile(path, {}, draft).write("given up");
    CHECK(folder.files() == 1);

    const pid_t child = fork();
    if (child == 0) {
      OutputFile file(path, {}, draft);
      file.write("killed");
      std::raise(SIGKILL);
    }
    waitpid(child, nullptr, 0);
    CHECK(content(path) == "old");

    OutputFile slow(path, {}, draft);
    slow.write("slow");
    put(path, "quick", draft);
    CHECK(content(path) == "quick");
    slow.commit();
    CHECK(content(path) == "slow");
    CHECK(folder.files() == 1);
  }
}

TEST_CASE("an output file follows links, keeps permissions and spares inputs") {
  const ScratchFolder folder;
  const std::string path = folder.path + "/out", link = folder.path + "/link";
  fs::create_symlink("out", link);
  put(link, "first");
  fs::permissions(path, fs::perms::owner_read | fs::perms::owner_write);
  put(link, "second");
  CHECK(fs::is_symlink(link));
  CHECK(content(path) == "second");
  CHECK(fs::status(path).permissions() == (fs::perms::owner_read | fs::perms::owner_write));

  CHECK_THROWS_AS(OutputFile(link, {path}), InputError);
  CHECK_THROWS_AS(OutputFile(folder.path), InputError);
  CHECK_THROWS_AS(OutputFile(folder.path + "/absent/out"), InputError);
  CHECK_THROWS_AS(OutputFile(""), InputError);
}

TEST_CASE("labelled arrays come back as they were written") {
  const ScratchFolder folder;
  const std::string path = folder.path + "/out.h5";
  const std::vector<double> values = {1, 2, 3, 4, 5, 6};
  hdf5::Writer writer(path, "stochata-test", 2);
  writer.root().add_axis("state", hdf5::Names{"S", "Ü"});
  writer.root().add_axis("nothing", hdf5::Names{});
  writer.root().set_texts("notes", {"a", ""});
  const hdf5::Group inner = writer.root().add_group("inner");
  inner.add_index_axis("replicate", 3, 7);
  inner.write<double>("values", {"replicate", "state"}, values);
  inner.write<double>("empty", {"replicate", "nothing"}, {});
  inner.write_labels("verdict", {"state"}, {"yes", "no"});
  inner.set_number("level", 0.95);
  CHECK_THROWS_AS(inner.write<double>("misfit", {"state"}, values), std::logic_error);
  writer.commit();

  const hdf5::Group root = hdf5::open(path, "stochata-test", 2), read = root.group("inner");
  CHECK(root.members() == hdf5::Names{"state", "nothing", "inner"});
  CHECK(root.texts("notes") == hdf5::Names{"a", ""});
  CHECK(root.read_labels("state") == hdf5::Names{"S", "Ü"});
  CHECK(read.read_labels("replicate") == hdf5::Names{"7", "8", "9"});
  CHECK(read.read_labels("verdict") == hdf5::Names{"yes", "no"});
  CHECK(read.number("level") == 0.95);
  CHECK(read.dataset("values", {3, 2}).read<std::int32_t>({1, 1}, {2, 1}) == std::vector{4, 6});
  CHECK(read.read<double>("empty").empty());
  CHECK_THROWS_AS(read.dataset("values", {2, 3}), InputError);
  CHECK_THROWS_AS(read.dataset("absent"), InputError);
  CHECK_THROWS_AS(hdf5::open(path, "stochata-test", 1), InputError);
  CHECK_THROWS_AS(hdf5::open(path, "stochata-other", 2), InputError);
}

TEST_CASE("after a failed write, the HDF5 library still reads what it wrote") {
  const ScratchFolder folder;
  const std::string path = folder.path + "/out";
  put(path, "abcdef");
  hdf5::Storage storage(open(path.c_str(), O_RDONLY));
  storage.write(4, std::as_bytes(std::span(std::string_view("WXYZ"))));
  storage.write(0, std::as_bytes(std::span(std::string_view("12"))));
  storage.write(5, std::as_bytes(std::span(std::string_view("!"))));
  std::string seen(8, '?');
  CHECK(storage.read(1, std::as_writable_bytes(std::span(seen))));
  CHECK(seen == std::string("2cdW!YZ") + '\0');
  CHECK(storage.error() == EBADF);
  CHECK(storage.size() == 8);
}

TEST_CASE("users' text stays text") {
  CHECK(printable("é\x1b[2J\xff\xc2\x9b") == "é\uFFFD[2J\uFFFD\uFFFD\uFFFD");
  CHECK(markup_text("<a href='x'>&\"") == "&lt;a href=&#39;x&#39;&gt;&amp;&quot;");
  CHECK(csv_field("S") == "S");
  CHECK(csv_field("-12") == "-12");
  CHECK(csv_field("-1+2") == "\"'-1+2\"");
  CHECK(csv_field("=A1") == "\"'=A1\"");
  CHECK(csv_field("a,\"b\"") == "\"a,\"\"b\"\"\"");
  CHECK(shell_word("it's $HOME") == "'it'\\''s $HOME'");
  CHECK(shortened("ééééé", 3) == "éé…");
  CHECK(readable(1234567.8) == "1234568");
  CHECK(readable(0.1 + 0.2) == "0.3");
  CHECK(readable(100) == "100");
}

}  // namespace
}  // namespace stochata
